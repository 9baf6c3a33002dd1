#include "study/settings/keys.hpp"

#include "study/settings/ini.hpp"
#include "study/settings/values.hpp"

#include <bit>
#include <limits>

namespace peano::experiment {
namespace {

using Text = std::string_view;

template <class Enum>
std::string format_names(const std::vector<Enum>& values) {
    return join(distinct(values, [](Enum value) { return name(value); }));
}

bool is_matrix_keyword(Text item) {
    return lower_case(item) == "full" || lower_case(item) == "cloud";
}

std::vector<MatrixSource> parse_matrices(Text text) {
    std::vector<std::string> items = parse_quoted_list(text);
    // As for every other key, quotes around a whole list of words make no difference.
    if (items.size() == 1 && std::ranges::all_of(split(items[0], ','), [](Text word) {
            return is_matrix_keyword(trim(word));
        })) {
        items = parse_list(items[0]);
    }
    std::vector<MatrixSource> matrices;
    for (const std::string& item : items) {
        add_once(matrices, is_matrix_keyword(item) ? MatrixSource{lower_case(item)}
                                                   : MatrixSource{item, item});
    }
    return matrices;
}

std::string format_matrices(const std::vector<MatrixSource>& matrices) {
    return join(distinct(matrices, [](const MatrixSource& matrix) {
        return matrix.is_file() ? in_double_quotes(matrix.path) : matrix.name;
    }));
}

/// Counts from 1 up, and last a 0 if the `keyword` is among them.
std::vector<size_t> parse_counts_or(Text keyword, Text text, size_t most) {
    std::vector<std::string> items = parse_list(text);
    const bool named =
        std::erase_if(items, [&](Text item) { return lower_case(item) == keyword; }) != 0;
    std::vector<size_t> counts;
    if (!items.empty()) {
        counts = parse_counts(join(items), {1, most, keyword});
    }
    if (named) {
        counts.push_back(0);
    }
    return counts;
}

std::string format_counts_or(Text keyword, const std::vector<size_t>& counts) {
    return join(distinct(counts, [&](size_t count) {
        return count == 0 ? std::string(keyword) : std::to_string(count);
    }));
}

std::vector<runtime::CpuId> parse_cores(Text text) {
    return lower_case(trim(text)) == "auto" ? std::vector<runtime::CpuId>()
                                            : parse_counts(text, {0, limits::cpu_number, "auto"});
}

size_t parse_line_size(Text text) {
    const size_t bytes = parse_bytes(text, {sizeof(double), memory::page_bytes});
    if (!std::has_single_bit(bytes)) {
        throw InputError(fmt::format("expected a power of two, found {}", bytes));
    }
    return bytes;
}

std::string format_exact_bytes(size_t bytes) {
    if (bytes % kib != 0) {
        return std::to_string(bytes);
    }
    return bytes % mib == 0 ? fmt::format("{} MiB", bytes / mib)
                            : fmt::format("{} KiB", bytes / kib);
}

constexpr Bounds sizes{1, limits::matrix_size};

constexpr std::array keys{
    Key{"experiment", "title",
        [](Config& c, Text v) { c.title = parse_text(v, limits::title_bytes); },
        [](const Config& c) { return quoted_if_needed(c.title); }},
    Key{"experiment", "localities",
        [](Config& c, Text v) { c.localities = parse_names<Locality>(v, "locality"); },
        [](const Config& c) { return format_names(c.localities); }},
    Key{"experiment", "matrix", [](Config& c, Text v) { c.matrices = parse_matrices(v); },
        [](const Config& c) { return format_matrices(c.matrices); }, true},
    Key{"experiment", "neighbours",
        [](Config& c, Text v) { c.neighbours = parse_counts(v, sizes); },
        [](const Config& c) { return format_ranges(c.neighbours); }},
    Key{"experiment", "matrix_size",
        [](Config& c, Text v) { c.matrix_sizes = parse_counts(v, sizes); },
        [](const Config& c) { return format_ranges(c.matrix_sizes); }},
    Key{"experiment", "block_sizes",
        [](Config& c, Text v) { c.block_sizes = parse_counts(v, sizes); },
        [](const Config& c) { return format_ranges(c.block_sizes); }},
    Key{"experiment", "repeats",
        [](Config& c, Text v) {
            c.repeats = parse_count(v, {1, limits::repeats});
        },
        [](const Config& c) { return std::to_string(c.repeats); }},
    Key{"experiment", "time_budget", [](Config& c, Text v) { c.time_budget = parse_seconds(v); },
        [](const Config& c) { return fmt::format("{}", c.time_budget); }},
    Key{"experiment", "seed",
        [](Config& c, Text v) {
            c.seed = parse_count(v, {0, std::numeric_limits<size_t>::max()});
        },
        [](const Config& c) { return std::to_string(c.seed); }},
    Key{"runtime", "placement",
        [](Config& c, Text v) { c.placements = parse_names<Placement>(v, "placement"); },
        [](const Config& c) { return format_names(c.placements); }},
    Key{"runtime", "threads",
        [](Config& c, Text v) { c.threads = parse_counts_or("all", v, limits::threads); },
        [](const Config& c) { return format_counts_or("all", c.threads); }},
    Key{"runtime", "core", [](Config& c, Text v) { c.cores = parse_cores(v); },
        [](const Config& c) { return c.cores.empty() ? "auto" : format_ranges(c.cores); }},
    Key{"runtime", "grain",
        [](Config& c, Text v) { c.grains = parse_counts_or("auto", v, limits::grain); },
        [](const Config& c) { return format_counts_or("auto", c.grains); }},
    Key{"memory", "allocator",
        [](Config& c, Text v) { c.allocators = parse_names<AllocatorKind>(v, "allocator"); },
        [](const Config& c) { return format_names(c.allocators); }},
    Key{"kernel", "backend",
        [](Config& c, Text v) { c.backends = parse_names<KernelBackend>(v, "backend"); },
        [](const Config& c) { return format_names(c.backends); }},
    Key{cache_section, "size",
        [](Config& c, Text v) {
            c.cache_model->size = parse_bytes(v, {8, limits::cache_bytes});
        },
        [](const Config& c) { return format_exact_bytes(c.cache_model->size); }},
    Key{cache_section, "line", [](Config& c, Text v) { c.cache_model->line = parse_line_size(v); },
        [](const Config& c) { return std::to_string(c.cache_model->line); }},
    Key{cache_section, "ways",
        [](Config& c, Text v) {
            c.cache_model->ways = parse_count(v, {1, 1024});
        },
        [](const Config& c) { return std::to_string(c.cache_model->ways); }},
};

} // namespace

std::span<const Key> all_keys() {
    return keys;
}

} // namespace peano::experiment
