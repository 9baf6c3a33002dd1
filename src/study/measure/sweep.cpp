#include "study/measure/schedule.hpp"

#include "core/base/lists.hpp"
#include "study/measure/matrices.hpp"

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
        runtime::place(topology, Placement::pinned, 1, config.cores);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", loaded.blame("runtime.core"), error.what()));
    }
    // One CPU is for one thread, so that a spread beside a pinned thread keeps all of them.
    const bool listed = config.cores.size() > 1;
    const size_t allowed = listed ? config.cores.size() : topology.cpus().size();
    const size_t most = std::ranges::max(config.threads);
    if (most > allowed && contains(config.placements, Placement::spread)) {
        warnings.push_back(fmt::format(
            "{} were asked for, but {} only {}", count_of(most, "thread"),
            listed ? "runtime.core lists" : "this process may use", count_of(allowed, "CPU")));
    }
    std::vector<PlacedTeam> teams;
    for (const Placement placement : config.placements) {
        for (const size_t asked : config.threads) {
            const size_t threads =
                std::min(allowed, asked == Config::all ? runtime::all_threads(topology) : asked);
            const bool chosen = listed || threads == 1 || placement == Placement::pinned;
            add_once(teams,
                     {placement, runtime::place(topology, placement, threads,
                                                chosen ? config.cores : std::vector<size_t>())});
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

/// Adds the localities and block sizes of one variant. Dense comes with the last grain.
void add_cases(std::vector<PlannedCase>& planned, const Config& config, const PlannedMatrix& matrix,
               const Variant& variant, const runtime::Team& team,
               const runtime::Topology& topology) {
    const auto nodes = topology.numa_nodes(runtime::cpus_of(topology, team));
    const bool with_dense = variant.grain == config.grains.back();
    for (const auto& [b, size, sparse] : matrix.blockings) {
        for (const Locality locality : config.localities) {
            Case what{locality, b, size, locality == Locality::dense ? variant.of_dense() : variant,
                      locality == Locality::tiled ? tile_blocks_for(b, topology) : 0};
            if (sparse) {
                what.fill =
                    to_double(sparse->counts.a_blocks) / to_double(sparse->side * sparse->side);
                what.sparse_products = sparse->counts.products;
            }
            if (!what.dense() || (sparse && with_dense)) {
                planned.push_back(
                    {what, team, layout_for(what, nodes, sparse), what.dense() ? nullptr : sparse});
            }
        }
    }
    if (with_dense && !matrix.source.sparse() && contains(config.localities, Locality::dense)) {
        const Case what{Locality::dense, 0, variant.requested_size, variant.of_dense()};
        planned.push_back({what, team, layout_for(what, nodes), nullptr});
    }
}

void warn_of_sizes(const Config& config, Warnings& warnings) {
    // A fixed size, because virtual machines misreport their caches.
    constexpr size_t large_cache = 64 * mib;
    const auto small = filtered(config.matrix_sizes,
                                [](size_t n) { return 3 * n * n * sizeof(double) < large_cache; });
    // Beside larger ones, they are what a sweep of N is for.
    if (small == config.matrix_sizes && contains(config.matrices, MatrixSource{})) {
        warnings.push_back(fmt::format("at N = {} the matrices are small enough to stay in cache, "
                                       "which hides the effect of order; the paper has N >= 2000",
                                       format_ranges(small)));
    }
}

} // namespace

std::vector<PlannedCase> sweep(const LoadedConfig& loaded, const runtime::Topology& topology,
                               const runtime::MemoryLimit& limit, Warnings& warnings) {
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
        throw InputError(fmt::format("{}: {}", loaded.blame("kernel.backend"), error.what()));
    }
    std::ranges::copy(settings_without_effect(loaded), std::back_inserter(warnings));
    const auto teams = teams_of(loaded, topology, warnings);
    const auto allocators = allocators_of(loaded, topology, warnings);
    warn_of_sizes(config, warnings);

    std::vector<PlannedCase> planned;
    for (const PlannedMatrix& matrix : matrices_of(loaded, topology, limit, warnings)) {
        for (const auto& [placement, team] : teams) {
            for (const AllocatorKind allocator : allocators) {
                for (const KernelBackend backend : config.backends) {
                    for (const size_t grain : config.grains) {
                        const Variant variant{matrix.requested_size,
                                              placement,
                                              team.threads,
                                              allocator,
                                              backend,
                                              matrix.source,
                                              matrix.neighbours,
                                              grain};
                        add_cases(planned, config, matrix, variant, team, topology);
                        limit_cases(loaded, planned.size());
                    }
                }
            }
        }
    }
    return planned;
}

} // namespace peano::experiment
