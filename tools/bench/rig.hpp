#pragma once

#include "study/measure/study.hpp"

namespace peano::bench {

/// One case of the experiment, set up as a study would, for a benchmark to time.
struct Rig {
    Rig(experiment::Locality locality, size_t size, size_t b, const runtime::Team& team,
        KernelBackend backend = KernelBackend::blis)
        : what{locality,
               b,
               b == 0 ? size : (size + b / 2) / b * b,
               {size, Placement::spread, team.threads, AllocatorKind::system, backend},
               locality == experiment::Locality::tiled ? experiment::tile_blocks_for(b, topology)
                                                       : 0},
          executor(topology, team),
          workspace(layout_for(what, {}),
                    memory::make_allocator(what.variant.allocator, topology, {}), executor, 1),
          trial(what, {&workspace, &executor, 1, experiment::Hooks{}.make_kernel}) {}

    static runtime::Team pinned() {
        return place(runtime::Topology::detect(), Placement::pinned, 1);
    }

    /// The wall seconds of the whole product, as estimated from `products` of it.
    double time(size_t products) {
        const experiment::Sample sample = trial.time(products, false).value();
        seconds_per_product = sample.wall_seconds / to_double(sample.products);
        return seconds_per_product * to_double(what.products());
    }

    /// Likewise, from a slice of about `seconds`.
    double time_slice(double seconds) {
        if (seconds_per_product == 0) {
            time(1);
        }
        return time(1 + static_cast<size_t>(seconds / seconds_per_product));
    }

    [[nodiscard]] double gflops(double whole_seconds) const {
        return what.flops() / whole_seconds * 1e-9;
    }

    runtime::Topology topology = runtime::Topology::detect();
    experiment::Case what;
    runtime::Executor executor;
    experiment::Workspace workspace;
    experiment::Trial trial;
    double seconds_per_product = 0;
};

} // namespace peano::bench
