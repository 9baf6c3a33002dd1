#pragma once

#include "sparse/matrix/context.hpp"
#include "sparse/matrix/partition.hpp"

namespace peano::matrix {

/// In place of a block's number.
inline constexpr size_t absent = ~size_t{0};

/// Which blocks a matrix has, row by row with ascending columns, and where their values lie if
/// they are stored end to end in that order. Blocks are numbered in that order too.
///
/// A complex block has two *planes*: all its real parts, and then all its imaginary parts. Counts
/// of elements count both, so what is linear or a sum of squares need not tell real from complex.
struct Pattern {
    Partition rows, cols;
    memory::Array<size_t> starts;  ///< The first block of each row, and the count of all.
    memory::Array<Index> columns;  ///< By block.
    memory::Array<size_t> offsets; ///< By block, and the count of all elements.
    size_t planes = 1;             ///< The same on all ranks.

    [[nodiscard]] bool is_complex() const { return planes == 2; }
    [[nodiscard]] size_t blocks() const { return columns.size(); }
    [[nodiscard]] size_t elements() const { return blocks() == 0 ? 0 : offsets[blocks()]; }
    [[nodiscard]] size_t elements(size_t block) const {
        return offsets[block + 1] - offsets[block];
    }
    /// The elements in one plane of a block.
    [[nodiscard]] size_t area(size_t block) const { return elements(block) >> (planes - 1); }
    [[nodiscard]] Range row(size_t i) const { return {starts[i], starts[i + 1] - starts[i]}; }

    /// Those blocks of row `i` whose columns are `within`.
    [[nodiscard]] Range row(size_t i, Range within) const {
        const Range all = row(i);
        const size_t begin = within.begin == 0 ? all.begin : first_from(all, within.begin);
        const size_t end =
            within.end() >= cols.blocks() ? all.end() : first_from(all, within.end());
        return {begin, end - begin};
    }

    /// The first of some `blocks` in one row that is in `column` or beyond, or else their end. A
    /// binary search without the branches, which no predictor could guess.
    [[nodiscard]] size_t first_from(Range blocks, size_t column) const {
        size_t first = blocks.begin;
        size_t count = blocks.size;
        for (; count > 1; count -= count / 2) {
            first += static_cast<size_t>(columns[first + count / 2 - 1] < column) * (count / 2);
        }
        return first + (count == 1 && columns[first] < column ? 1 : 0);
    }

    /// The block in row `i` and column `j`, or `absent`.
    [[nodiscard]] size_t find(size_t i, size_t j) const {
        const size_t block = first_from(row(i), j);
        return block < starts[i + 1] && columns[block] == j ? block : absent;
    }

    /// The work of one pass over all blocks and their values.
    [[nodiscard]] double pass_work() const;
};

/// Appends the columns of one block row, ascending.
using RowFinder = std::function<void(size_t row, size_t worker, std::vector<Index>& columns)>;

/// Calls `find` once for each row held here, on the context's threads.
Pattern find_pattern(Context& context, const Partition& rows, const Partition& cols, double work,
                     const RowFinder& find, size_t planes = 1);

struct TransposedPattern {
    Pattern pattern;
    memory::Array<size_t> sources; ///< For each block, the one that it is the transpose of.
};

TransposedPattern transposed(Context& context, const Pattern& pattern);

/// Calls `visit(row, block)` for the blocks in the rows held here. Each block column belongs to one
/// task, which goes down it.
template <class Visit>
void for_each_by_columns(Context& context, const Pattern& a, double work, Visit&& visit) {
    // Each task searches every row, which must be little beside the blocks that it finds.
    constexpr size_t blocks_per_search = 6;
    const size_t width = a.cols.blocks();
    const size_t tasks = std::min(context.cut(width, work).size(),
                                  1 + a.blocks() / (blocks_per_search * (a.rows.held() + 1)));
    const std::vector<Range> ranges = Context::stretches(a.cols.unspread(), tasks);
    context.run(ranges, work, [&](size_t task, size_t /*worker*/) {
        const Range columns = ranges[task];
        for (size_t at = 0; at < a.rows.held(); ++at) {
            const size_t i = a.rows.held_block(at);
            const Range row = a.row(i);
            for (size_t block = columns.begin == 0 ? row.begin : a.first_from(row, columns.begin);
                 block < row.end() && a.columns[block] < columns.end(); ++block) {
                visit(i, block);
            }
        }
    });
}

/// Collects columns in any order, and gives each back once, ascending. The cost follows the
/// columns collected, not the width of the matrix.
class ColumnSet {
public:
    explicit ColumnSet(size_t width) : words_(divide_up(width, 64)), used_(words_.size() + 1) {}

    /// The columns 64 * `word` + each set bit of `mask`, which is not 0.
    void insert_word(size_t word, std::uint64_t mask) {
        used_[used_count_] = static_cast<Index>(word);
        used_count_ += words_[word] == 0 ? 1U : 0U;
        words_[word] |= mask;
    }

    void insert(size_t column) { insert_word(column / 64, std::uint64_t{1} << column % 64); }

    /// Appends those from `first` on, and becomes empty.
    void drain(std::vector<Index>& columns, size_t first = 0);

private:
    std::vector<std::uint64_t> words_;
    std::vector<Index> used_;
    size_t used_count_ = 0;
};

/// Calls `visit(column, block of a, block of b)` along row `i` of both; a block may be `absent`.
template <class Visit>
void merge_rows(const Pattern& a, const Pattern& b, size_t i, Visit&& visit) {
    size_t in_a = a.starts[i];
    size_t in_b = b.starts[i];
    while (in_a < a.starts[i + 1] || in_b < b.starts[i + 1]) {
        const size_t of_a = in_a < a.starts[i + 1] ? a.columns[in_a] : absent;
        const size_t of_b = in_b < b.starts[i + 1] ? b.columns[in_b] : absent;
        visit(std::min(of_a, of_b), of_a <= of_b ? in_a++ : absent, of_b <= of_a ? in_b++ : absent);
    }
}

} // namespace peano::matrix
