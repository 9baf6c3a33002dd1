#include "sparse/multiply/symbolic.hpp"

#include <utility>

namespace peano::product {
namespace {

/// The rows of a pattern as bit masks, 64 columns to a word. The words of row k that are not 0
/// start at the place of the row's first block, and end with the row or at a 0.
struct RowMasks {
    memory::Array<Index> words;
    memory::Array<std::uint64_t> masks;

    RowMasks(Context& context, const Pattern& pattern)
        : words(context.array<Index>(pattern.blocks())),
          masks(context.array<std::uint64_t>(pattern.blocks())) {
        context.for_each(pattern.rows.blocks(), machine::index_ns * to_double(pattern.blocks()),
                         [&](size_t k) {
                             const Range row = pattern.row(k);
                             size_t next = row.begin;
                             size_t word = matrix::absent;
                             std::uint64_t mask = 0;
                             for (size_t block = row.begin; block < row.end(); ++block) {
                                 const size_t column = pattern.columns[block];
                                 const bool same = std::exchange(word, column / 64) == column / 64;
                                 next += same ? 0 : 1;
                                 mask = (same ? mask : 0) | std::uint64_t{1} << column % 64;
                                 words[next - 1] = static_cast<Index>(word);
                                 masks[next - 1] = mask;
                             }
                             if (next < row.end()) {
                                 masks[next] = 0;
                             }
                         });
    }
};

/// Adds the columns that the products of row `i` reach to the set, and counts those that are
/// `wanted`.
MultiplyReport scan_row(const Pattern& left, const Pattern& right, const RowMasks& masks, size_t i,
                        Range wanted, matrix::ColumnSet& set) {
    size_t products = 0;
    size_t elements = 0;
    for (size_t in_a = left.starts[i], end = left.starts[i + 1]; in_a < end; ++in_a) {
        if (right.blocks() >= tuning::look_ahead_from) {
            const size_t soon = look_ahead(left, right, in_a);
            __builtin_prefetch(masks.words.data() + soon);
            __builtin_prefetch(masks.masks.data() + soon);
        }
        const size_t k = left.columns[in_a];
        for (size_t at = right.starts[k], stop = right.starts[k + 1];
             at < stop && masks.masks[at] != 0; ++at) {
            set.insert_word(masks.words[at], masks.masks[at]);
        }
        const Range partners = right.row(k, wanted);
        products += partners.size;
        elements += right.offsets[partners.end()] - right.offsets[partners.begin];
    }
    return {products, 0, 2 * left.rows.size(i) * elements, 0};
}

} // namespace

Symbolic find_product_pattern(Context& context, const Operand& a, const Operand& b,
                              const Pattern* addend, bool upper_only) {
    const Partition& rows = a.matrix().rows;
    const Partition& cols = b.matrix().cols;
    const RowMasks masks(context, b.matrix());
    const auto by_row = context.array<MultiplyReport>(rows.blocks());
    matrix::PerWorker<matrix::ColumnSet> sets(context);
    const auto find = [&](size_t i, size_t worker, std::vector<Index>& columns) {
        matrix::ColumnSet& set = sets.get(worker, cols.blocks());
        const Range wanted = wanted_columns(upper_only, i, {0, cols.blocks()});
        by_row[i] = scan_row(a.matrix(), b.matrix(), masks, i, wanted, set);
        const Range more = addend != nullptr ? addend->row(i) : Range{};
        for (size_t block = more.begin; addend != nullptr && block < more.end(); ++block) {
            set.insert(addend->columns[block]);
        }
        set.drain(columns, wanted.begin);
    };
    Symbolic symbolic{
        find_pattern(context, rows, cols, visiting_work(a.matrix(), b.matrix()), find), {}};
    for (size_t i = 0; i < rows.blocks(); ++i) {
        if (rows.holds(i)) {
            symbolic.counts.products += by_row[i].products;
            symbolic.counts.flops += by_row[i].flops;
        }
    }
    add_up(context, rows, symbolic.counts);
    return symbolic;
}

} // namespace peano::product
