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
        context.for_each(pattern.rows.blocks(), tuning::index_ns * to_double(pattern.blocks()),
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

/// One worker's scratch space and counts.
class RowScanner {
public:
    RowScanner(const Operand& a, const Operand& b, bool upper_only)
        : a_(&a), b_(&b), upper_only_(upper_only), width_(b.pattern().cols.blocks()),
          columns_(width_) {}

    /// Every product of row `i`.
    void scan(size_t i, const RowMasks& masks, MultiplyReport& counts) {
        const Pattern& left = a_->pattern();
        const Pattern& right = b_->pattern();
        const Range wanted = wanted_columns(upper_only_, i, {0, width_});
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
                columns_.insert_word(masks.words[at], masks.masks[at]);
            }
            const Range partners = right.row(k, wanted);
            products += partners.size;
            elements += right.offsets[partners.end()] - right.offsets[partners.begin];
        }
        counts = {products, 0, 2 * left.rows.size(i) * elements, 0};
    }

    void finish_row(size_t i, const Pattern* addend, std::vector<Index>& columns) {
        const Range more = addend != nullptr ? addend->row(i) : Range{};
        for (size_t block = more.begin; block < more.end(); ++block) {
            columns_.insert(addend->columns[block]);
        }
        columns_.drain(columns, wanted_columns(upper_only_, i, {0, width_}).begin);
    }

private:
    const Operand* a_;
    const Operand* b_;
    bool upper_only_;
    size_t width_;
    matrix::ColumnSet columns_;
};

} // namespace

Symbolic find_product_pattern(Context& context, const Operand& a, const Operand& b,
                              const Pattern* addend, bool upper_only) {
    const Partition& rows = a.pattern().rows;
    const RowMasks masks(context, b.pattern());
    const auto by_row = context.array<MultiplyReport>(rows.blocks());
    matrix::PerWorker<RowScanner> scanners(context);
    Symbolic symbolic;
    symbolic.pattern =
        find_pattern(context, rows, b.pattern().cols, visiting_work(a.pattern(), b.pattern()),
                     [&](size_t i, size_t worker, std::vector<Index>& columns) {
                         RowScanner& scanner = scanners.get(worker, a, b, upper_only);
                         scanner.scan(i, masks, by_row[i]);
                         scanner.finish_row(i, addend, columns);
                     });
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
