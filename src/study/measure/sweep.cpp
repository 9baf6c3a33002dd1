// From the lists of a configuration to its cases. Files are read and patterns are counted here, so
// that a bad or oversized one is refused before anything is timed.
#include "study/measure/schedule.hpp"

#include "core/base/lists.hpp"
#include "core/base/tuning.hpp"
#include "sparse/formats/matrix_file.hpp"
#include "sparse/matrix/blocking.hpp"
#include "study/product/cloud.hpp"
#include "study/product/sparsity.hpp"

#include <limits>
#include <map>

namespace peano::experiment {
namespace {

using Warnings = std::vector<std::string>;

struct PlannedMatrix {
    /// The matrix, cut into blocks of one size.
    struct Blocking {
        size_t block_size = 0;
        size_t size = 0; ///< N: a file's own, or else the nearest multiple of the block size.
        std::shared_ptr<const SparseInput> sparse; ///< Null if the matrix is full.
    };

    MatrixSource source;
    size_t requested_size = 0;
    size_t neighbours = 0;
    std::vector<Blocking> blockings{};
};

size_t nearest_multiple(size_t size, size_t block_size) {
    return (size + block_size / 2) / block_size * block_size;
}

/// The size that `multiply` would choose. If its blocks differ, the size that most rows have.
size_t library_block_size(const matrix::Entries& entries) {
    matrix::Ranks alone;
    const matrix::Partition blocks =
        matrix::choose_blocks(alone, matrix::Factor{&entries}, matrix::Factor{&entries},
                              machine::product_ns)
            .inner;
    std::map<size_t, size_t> rows;
    for (size_t block = 0; block < blocks.blocks(); ++block) {
        rows[blocks.size(block)] += blocks.size(block);
    }
    return std::ranges::max_element(rows, {}, [](const auto& kind) { return kind.second; })->first;
}

struct FilePattern {
    ElementPattern pattern;
    size_t library_size;
};

/// Its errors start with the file's name.
FilePattern read_pattern(const MatrixSource& source) {
    if (std::error_code error; !std::filesystem::exists(source.path, error) && !error) {
        const auto word = nearest(lower_case(source.name), name_list("full", "cloud"));
        throw InputError(fmt::format("{}: there is no such file{}", source.path,
                                     word ? fmt::format("; did you mean '{}'?", *word) : ""));
    }
    matrix::Ranks alone;
    const matrix::Entries entries = formats::read_entries(alone, source.path);
    if (entries.rows != entries.cols) {
        throw InputError(fmt::format("{}: the matrix is {} x {}, and only a square one can be "
                                     "multiplied by itself",
                                     source.path, entries.rows, entries.cols));
    }
    ElementPattern pattern(entries);
    if (pattern.empty()) {
        throw InputError(
            fmt::format("{}: the matrix is empty: it has no nonzero element", source.path));
    }
    return {pattern, library_block_size(entries)};
}

class MatrixPlanner {
public:
    MatrixPlanner(const Config& config, const runtime::Topology& topology,
                  const runtime::MemoryLimit& limit, Warnings& warnings)
        : config_(config), topology_(topology), limit_(limit), warnings_(warnings) {}

    void add_full(const MatrixSource& source, size_t size) {
        PlannedMatrix& full = matrices.emplace_back(PlannedMatrix{source, size});
        for (const size_t b : block_sizes_for(source, size)) {
            full.blockings.push_back({b, nearest_multiple(size, b), nullptr});
        }
    }

    /// Once the neighbours are all the points, more of them would give the same matrix again.
    void add_clouds(const MatrixSource& source, size_t size) {
        size_t fewer = 0;
        for (const size_t neighbours : config_.neighbours) {
            PlannedMatrix& cloud = matrices.emplace_back(PlannedMatrix{source, size, neighbours});
            for (const size_t b : block_sizes_for(source, size)) {
                const size_t points = nearest_multiple(size, b) / b;
                if (fewer >= points) {
                    continue;
                }
                if (neighbours > points) {
                    warnings_.push_back(fmt::format("at N = {} and b = {} a cloud has only {}, so "
                                                    "with {} neighbours it is full",
                                                    size, b, count_of(points, "point"),
                                                    neighbours));
                }
                const std::uint64_t seed = random_bits(config_.seed, 8);
                cloud.blockings.push_back(
                    {b, points * b, counted(cloud, cloud_input(points, neighbours, b, seed))});
            }
            fewer = neighbours;
        }
    }

    void add_file(const MatrixSource& source) {
        const auto [pattern, library_size] = read_pattern(source);
        PlannedMatrix& file = matrices.emplace_back(PlannedMatrix{source, pattern.size()});
        if (config_.block_sizes.front() > pattern.size()) {
            throw InputError(fmt::format(
                "{}: the matrix has {}, and every one of block_sizes is larger than that",
                source.path, count_of(pattern.size(), "row")));
        }
        for (const size_t b : block_sizes_for(source, pattern.size())) {
            if (const auto input = counted(file, pattern.in_blocks(b));
                input->counts.products != 0) {
                file.blockings.push_back({b, pattern.size(), input});
            } else {
                warnings_.push_back(fmt::format("b = {} is left out for {}, whose square then has "
                                                "no block products",
                                                b, source.label()));
            }
        }
        if (file.blockings.empty()) {
            throw InputError(fmt::format("{}: the square of the matrix is empty, so there is no "
                                         "block product to time",
                                         source.path));
        }
        if (!contains(config_.block_sizes, library_size)) {
            add_unasked_size(file, pattern, library_size);
        }
        if (pattern.one_sided()) {
            warnings_.push_back(fmt::format(
                "{} has elements on one side of the diagonal only, and is timed as a triangular "
                "matrix, which is also how multiply reads it. If it is half of a symmetric matrix, "
                "save both halves",
                source.label()));
        }
    }

    std::vector<PlannedMatrix> matrices;

private:
    /// The settings do not list this size, so the run goes on without it if it is too large.
    void add_unasked_size(PlannedMatrix& file, const ElementPattern& pattern, size_t b) {
        try {
            if (const auto input = counted(file, pattern.in_blocks(b));
                input->counts.products != 0) {
                const auto larger = std::ranges::find_if(file.blockings, [&](const auto& known) {
                    return known.sparse->block_size > b;
                });
                file.blockings.insert(larger, {b, pattern.size(), input});
            }
        } catch (const InputError&) {
            warnings_.push_back(fmt::format("b = {}, which multiply would choose for {}, is left "
                                            "out, since the square would be too large",
                                            b, file.source.label()));
        }
    }

    std::vector<size_t> block_sizes_for(const MatrixSource& source, size_t size) {
        const auto too_large = filtered(config_.block_sizes, [&](size_t b) { return b > size; });
        if (!too_large.empty() && config_.localities != std::vector{Locality::dense}) {
            add_once(warnings_,
                     fmt::format("b = {} is left out for {}, which has only {}",
                                 format_ranges(too_large),
                                 source.is_file() ? source.label()
                                                  : fmt::format("the {} matrix", source.name),
                                 count_of(size, "row")));
        }
        return filtered(config_.block_sizes, [&](size_t b) { return b <= size; });
    }

    std::shared_ptr<const SparseInput> counted(const PlannedMatrix& matrix, SparseInput input) {
        const size_t b = input.block_size;
        const auto refuse = [&](const std::string& cause) {
            const std::string_view cure = matrix.source.is_file()
                                              ? "choose other block_sizes"
                                              : "lower neighbours or matrix_size";
            throw InputError(fmt::format("in blocks of {}, the square of {} {}; {}", b,
                                         matrix.source.name, cause, cure));
        };
        const double bytes = to_double(least_c_blocks(input)) *
                             to_double(b * b * sizeof(double) + index_bytes_per_block);
        if (bytes > to_double(limit_.bytes)) {
            refuse(fmt::format("needs more than the {} of memory that is {}",
                               format_bytes(limit_.bytes), limit_.source));
        }
        input.counts = Sparsity(input, topology_).counts();
        if (std::max(input.counts.a_blocks, input.counts.c_blocks) >
            std::numeric_limits<Index>::max()) {
            refuse("has more than 2^32 blocks");
        }
        return std::make_shared<const SparseInput>(std::move(input));
    }

    const Config& config_;
    const runtime::Topology& topology_;
    const runtime::MemoryLimit& limit_;
    Warnings& warnings_;
};

/// Throws an InputError if the run would have more cases than it may, and blames the longest list.
void limit_cases(const LoadedConfig& loaded, size_t cases) {
    if (cases <= limits::cases) {
        return;
    }
    const Config& config = loaded.config;
    const auto longest =
        std::max({std::pair{config.block_sizes.size(), std::string("experiment.block_sizes")},
                  {config.matrix_sizes.size(), "experiment.matrix_size"},
                  {config.neighbours.size(), "experiment.neighbours"},
                  {config.threads.size(), "runtime.threads"},
                  {config.grains.size(), "runtime.grain"}});
    throw InputError(fmt::format("{}: the lists make more than the limit of {} cases",
                                 loaded.blame(longest.second), limits::cases));
}

/// One for each file, each size of a full matrix, and each size and density of a cloud.
std::vector<PlannedMatrix> matrices_of(const LoadedConfig& loaded,
                                       const runtime::Topology& topology,
                                       const runtime::MemoryLimit& limit, Warnings& warnings) {
    const Config& config = loaded.config;
    // Counting patterns takes time, so a sweep that is far too long is refused first.
    if (std::ranges::any_of(config.matrices, &MatrixSource::is_cloud)) {
        limit_cases(loaded, config.matrix_sizes.size() * config.neighbours.size() *
                                config.block_sizes.size());
    }
    MatrixPlanner planner(config, topology, limit, warnings);
    try {
        for (const MatrixSource& source : config.matrices) {
            if (source.is_file()) {
                planner.add_file(source);
                continue;
            }
            for (const size_t size : config.matrix_sizes) {
                source.is_cloud() ? planner.add_clouds(source, size)
                                  : planner.add_full(source, size);
            }
        }
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", loaded.blame("experiment.matrix"), error.what()));
    }
    return std::move(planner.matrices);
}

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
