#include "study/measure/matrices.hpp"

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

size_t nearest_multiple(size_t size, size_t block_size) {
    return (size + block_size / 2) / block_size * block_size;
}

/// The size that `multiply` would choose. If its blocks differ, the size that most rows have.
size_t library_block_size(const matrix::Entries& entries) {
    matrix::Ranks alone;
    const matrix::Partition blocks =
        matrix::choose_blocks(alone, matrix::Factor{&entries}, matrix::Factor{&entries},
                              tuning::product_ns)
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
                  const runtime::MemoryLimit& limit, std::vector<std::string>& warnings)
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
    std::vector<std::string>& warnings_;
};

} // namespace

std::vector<PlannedMatrix> matrices_of(const LoadedConfig& loaded,
                                       const runtime::Topology& topology,
                                       const runtime::MemoryLimit& limit,
                                       std::vector<std::string>& warnings) {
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

} // namespace peano::experiment
