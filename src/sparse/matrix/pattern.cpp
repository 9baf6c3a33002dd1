#include "sparse/matrix/pattern.hpp"

#include "core/base/tuning.hpp"

#include <bit>
#include <numeric>
#include <utility>

namespace peano::matrix {
namespace {

/// Returns the offset after the last block.
size_t set_offsets(const Pattern& pattern, Range rows, size_t offset) {
    size_t* const offsets = pattern.offsets.data();
    const Index* const columns = pattern.columns.data();
    const Partition& cols = pattern.cols;
    const size_t same_width = cols.kinds().size() == 1 ? cols.largest() : 0;
    for (size_t i = rows.begin; i < rows.end(); ++i) {
        const size_t height = pattern.planes * pattern.rows.size(i);
        for (size_t block = pattern.starts[i], end = pattern.starts[i + 1]; block < end; ++block) {
            offsets[block] = offset;
            offset += height * (same_width != 0 ? same_width : cols.size(columns[block]));
        }
    }
    return offset;
}

size_t total_width(const Partition& cols, std::span<const Index> columns) {
    if (cols.kinds().size() == 1) {
        return columns.size() * cols.largest();
    }
    size_t width = 0;
    for (const Index column : columns) {
        width += cols.size(column);
    }
    return width;
}

} // namespace

double Pattern::pass_work() const {
    return machine::product_ns * to_double(blocks() + rows.blocks()) +
           machine::element_ns * to_double(elements());
}

Pattern find_pattern(Context& context, const Partition& rows, const Partition& cols, double work,
                     const RowFinder& find, size_t planes) {
    struct Part {
        std::vector<Index> columns;
        size_t elements = 0;
        size_t first_offset = 0;
    };
    const std::vector<Range> ranges = context.cut(rows, work);
    std::vector<Part> parts(ranges.size());
    Pattern pattern{rows, cols, context.array<size_t>(rows.blocks() + 1), {}, {}, planes};
    pattern.starts[0] = 0;
    context.run(ranges, work, [&](size_t task, size_t worker) {
        Part part;
        for (size_t i = ranges[task].begin; i < ranges[task].end(); ++i) {
            const size_t before = part.columns.size();
            if (rows.holds(i)) {
                find(i, worker, part.columns);
            }
            pattern.starts[i + 1] = part.columns.size() - before;
            part.elements +=
                planes * rows.size(i) * total_width(cols, std::span(part.columns).subspan(before));
        }
        parts[task] = std::move(part);
    });

    std::partial_sum(pattern.starts.data(), pattern.starts.data() + rows.blocks() + 1,
                     pattern.starts.data());
    size_t elements = 0;
    for (Part& part : parts) {
        part.first_offset = std::exchange(elements, elements + part.elements);
    }
    const size_t blocks = pattern.starts[rows.blocks()];
    pattern.columns = context.array<Index>(blocks);
    pattern.offsets = context.array<size_t>(blocks + 1);
    pattern.offsets[blocks] = elements;
    context.run(ranges, 2 * to_double(blocks), [&](size_t task, size_t /*worker*/) {
        std::ranges::copy(parts[task].columns,
                          pattern.columns.data() + pattern.starts[ranges[task].begin]);
        set_offsets(pattern, ranges[task], parts[task].first_offset);
    });
    return pattern;
}

TransposedPattern transposed(Context& context, const Pattern& pattern) {
    const size_t rows = pattern.cols.blocks();
    const size_t blocks = pattern.blocks();
    TransposedPattern result{{pattern.cols, pattern.rows, context.array<size_t>(rows + 1),
                              context.array<Index>(blocks), context.array<size_t>(blocks + 1),
                              pattern.planes},
                             context.array<size_t>(blocks)};
    // A counting sort. Each row's start is kept one place late, where filling moves it to its end.
    size_t* const next = result.pattern.starts.data() + 1;
    std::fill_n(next - 1, rows + 1, 0);
    for (size_t block = 0; block < blocks; ++block) {
        ++next[pattern.columns[block]];
    }
    for (size_t row = 0, sum = 0; row < rows; ++row) {
        sum += std::exchange(next[row], sum);
    }
    for (size_t i = 0; i < pattern.rows.blocks(); ++i) {
        for (size_t block = pattern.starts[i]; block < pattern.starts[i + 1]; ++block) {
            const size_t place = next[pattern.columns[block]]++;
            result.pattern.columns[place] = static_cast<Index>(i);
            result.sources[place] = block;
        }
    }
    result.pattern.offsets[blocks] = set_offsets(result.pattern, {0, rows}, 0);
    return result;
}

void ColumnSet::drain(std::vector<Index>& columns, size_t first) {
    const std::span used(used_.data(), std::exchange(used_count_, 0));
    if (!std::ranges::is_sorted(used)) {
        std::ranges::sort(used);
    }
    for (const size_t word : used) {
        for (std::uint64_t bits = std::exchange(words_[word], 0); bits != 0; bits &= bits - 1) {
            if (const size_t column = 64 * word + static_cast<size_t>(std::countr_zero(bits));
                column >= first) {
                columns.push_back(static_cast<Index>(column));
            }
        }
    }
}

} // namespace peano::matrix
