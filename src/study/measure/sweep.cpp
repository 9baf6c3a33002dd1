#include "study/measure/sweep.hpp"

#include "core/base/lists.hpp"

namespace peano::experiment {
namespace {

using Warnings = std::vector<std::string>;

struct PlacedTeam {
    Placement placement;
    runtime::Team team;

    bool operator==(const PlacedTeam&) const = default;
};

std::vector<PlacedTeam> teams_of(const LoadedConfig& loaded, const runtime::Topology& topology,
                                 Warnings& warnings) {
    const Config& config = loaded.config;
    try {
        runtime::place(topology, Placement::pinned, 1, config.core);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: core: {}", loaded.origin("runtime.core"), error.what()));
    }
    const size_t allowed = topology.cpus().size();
    const size_t most = std::ranges::max(config.threads);
    if (most > allowed && contains(config.placements, Placement::spread)) {
        warnings.push_back(fmt::format("{} were asked for, but this process may use only {}",
                                       count_of(most, "thread"), count_of(allowed, "CPU")));
    }
    std::vector<PlacedTeam> teams;
    for (const Placement placement : config.placements) {
        for (const size_t asked : config.threads) {
            const size_t threads = asked == Config::all ? runtime::all_threads(topology) : asked;
            add_once(teams, {placement, runtime::place(topology, placement,
                                                       std::min(threads, allowed), config.core)});
        }
    }
    return teams;
}

/// The allocators that the system grants.
std::vector<AllocatorKind> allocators_of(const LoadedConfig& loaded,
                                         const runtime::Topology& topology, Warnings& warnings) {
    std::string refusal;
    auto granted = filtered(loaded.config.allocators, [&](AllocatorKind kind) {
        try {
            return memory::make_allocator(kind, topology, topology.cpus()) != nullptr;
        } catch (const memory::Denied& denied) {
            refusal = denied.what();
            warnings.push_back(refusal + "; its cases are left out");
            return false;
        }
    });
    if (granted.empty()) {
        throw memory::Denied(fmt::format("{}: {}", loaded.origin("memory.allocator"), refusal));
    }
    return granted;
}

/// The localities and block sizes of one variant.
std::vector<Case> cases_of(const Config& config, const Variant& variant,
                           const runtime::Topology& topology) {
    const size_t n = variant.requested_size;
    std::vector<Case> cases;
    for (const size_t b : config.block_sizes) {
        for (const Locality locality : config.localities) {
            if (locality != Locality::dense && b <= n) {
                cases.push_back({locality, b, (n + b / 2) / b * b, variant,
                                 locality == Locality::tiled ? tile_blocks_for(b, topology) : 0});
            }
        }
    }
    if (contains(config.localities, Locality::dense)) {
        cases.push_back({Locality::dense, 0, n, variant});
    }
    return cases;
}

void warn_of_sizes(const Config& config, Warnings& warnings) {
    // A fixed size, because virtual machines misreport their caches.
    constexpr size_t large_cache = 64 * mib;
    const auto small = filtered(config.matrix_sizes,
                                [](size_t n) { return 3 * n * n * sizeof(double) < large_cache; });
    if (!small.empty()) {
        warnings.push_back(fmt::format("at N = {} the matrices are small enough to stay in cache, "
                                       "which hides the effect of order; the paper has N >= 2000",
                                       format_ranges(small)));
    }
    if (config.block_sizes.back() > config.matrix_sizes.front() &&
        config.localities != std::vector{Locality::dense}) {
        warnings.emplace_back(
            "block sizes are left out for the matrices that are smaller than them");
    }
}

} // namespace

std::vector<PlannedCase> sweep(const LoadedConfig& loaded, const runtime::Topology& topology,
                               Warnings& warnings) {
    const Config& config = loaded.config;
    try {
        const bool blocked = config.localities != std::vector{Locality::dense};
        for (const KernelBackend backend : config.backends) {
            if (const auto slow = kernel::slow_route(kernel::usable_backend(backend));
                slow && blocked) {
                add_once(warnings, *slow);
            }
        }
    } catch (const InputError& error) {
        throw InputError(
            fmt::format("{}: backend: {}", loaded.origin("kernel.backend"), error.what()));
    }
    const auto teams = teams_of(loaded, topology, warnings);
    const auto allocators = allocators_of(loaded, topology, warnings);
    warn_of_sizes(config, warnings);

    std::vector<PlannedCase> planned;
    const auto add = [&](const Variant& variant, const runtime::Team& team) {
        const auto nodes = topology.numa_nodes(runtime::cpus_of(topology, team));
        for (const Case& what : cases_of(config, variant, topology)) {
            planned.push_back({what, team, layout_for(what, nodes)});
        }
        if (planned.size() > limits::cases) {
            throw InputError(fmt::format("{}: the lists make more than the limit of {} cases",
                                         loaded.origin("experiment.block_sizes"), limits::cases));
        }
    };
    for (const size_t n : config.matrix_sizes) {
        for (const auto& [placement, team] : teams) {
            for (const AllocatorKind allocator : allocators) {
                for (const KernelBackend backend : config.backends) {
                    add({n, placement, team.threads, allocator, backend}, team);
                }
            }
        }
    }
    return planned;
}

} // namespace peano::experiment
