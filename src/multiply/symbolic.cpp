#include "multiply/symbolic.hpp"

#include "matrix/norms.hpp"
#include "multiply/threshold.hpp"

#include <bit>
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
        context.for_each(pattern.rows.blocks(), 2 * real(pattern.blocks()), [&](size_t k) {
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
    RowScanner(const Operand& a, const Operand& b, const Screen& screen)
        : a_(&a), b_(&b), screen_(screen), width_(b.pattern().cols.blocks()), columns_(width_) {
        if (screen.threshold > 0) {
            skipped_sums_.resize(width_);
            states_.resize(width_);
            met_.resize(width_ + 1);
        }
    }

    /// Every product of row `i`.
    void scan(size_t i, const RowMasks& masks, MultiplyReport& counts) {
        const Pattern& left = a_->pattern();
        const Pattern& right = b_->pattern();
        const Range wanted = screen_.wanted(i, {0, width_});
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

    /// Those that pass the threshold. The loop has no branch that depends on a norm.
    void scan_screened(size_t i, MultiplyReport& counts) {
        const Pattern& left = a_->pattern();
        const Pattern& right = b_->pattern();
        const Range wanted = screen_.wanted(i, {0, width_});
        const Screen screen = screen_;
        const Index* const columns = right.columns.data();
        const size_t* const offsets = right.offsets.data();
        const double* const norms = b_->norms();
        size_t all = 0;
        size_t products = 0;
        size_t elements = 0;
        size_t met = 0;
        for (size_t in_a = left.starts[i]; in_a < left.starts[i + 1]; ++in_a) {
            const Range partners = right.row(left.columns[in_a], wanted);
            const double norm_a = a_->norms()[in_a];
            all += partners.size;
            for (size_t in_b = partners.begin; in_b < partners.end(); ++in_b) {
                const Index j = columns[in_b];
                const double norm = norm_a * norms[in_b];
                const size_t done = screen.passes(norm) ? 1 : 0;
                skipped_sums_[j] +=
                    std::bit_cast<double>(std::bit_cast<std::uint64_t>(norm) & (done - 1));
                met_[met] = j;
                met += states_[j] == 0 ? 1U : 0U;
                states_[j] |= static_cast<Index>(1 + done);
                products += done;
                elements += done * (offsets[in_b + 1] - offsets[in_b]);
            }
        }
        errors_.clear();
        for (const Index j : std::span(met_).first(met)) {
            errors_.push_back(std::exchange(skipped_sums_[j], 0));
            if ((std::exchange(states_[j], 0) & 2) != 0) {
                columns_.insert(j);
            }
        }
        counts = {products, all - products, 2 * left.rows.size(i) * elements,
                  matrix::norm_of(errors_)};
    }

    void finish_row(size_t i, const Pattern* addend, std::vector<Index>& columns) {
        const Range more = addend != nullptr ? addend->row(i) : Range{};
        for (size_t block = more.begin; block < more.end(); ++block) {
            columns_.insert(addend->columns[block]);
        }
        columns_.drain(columns, screen_.wanted(i, {0, width_}).begin);
    }

private:
    const Operand* a_;
    const Operand* b_;
    Screen screen_;
    size_t width_;
    matrix::ColumnSet columns_;
    std::vector<double> skipped_sums_; // by column, like the next
    std::vector<Index> states_;        // bit 0: a product was skipped; bit 1: one is done
    std::vector<Index> met_;
    std::vector<double> errors_;
};

} // namespace

Symbolic find_product_pattern(Context& context, const Operand& a, const Operand& b,
                              const Pattern* addend, const Screen& screen) {
    const Partition& rows = a.pattern().rows;
    const auto masks =
        screen.threshold > 0 ? std::nullopt : std::make_optional<RowMasks>(context, b.pattern());
    const auto by_row = context.array<MultiplyReport>(rows.blocks());
    matrix::PerWorker<RowScanner> scanners(context);
    Symbolic symbolic;
    symbolic.pattern =
        find_pattern(context, rows, b.pattern().cols, visiting_work(a.pattern(), b.pattern()),
                     [&](size_t i, size_t worker, std::vector<Index>& columns) {
                         RowScanner& scanner = scanners.get(worker, a, b, screen);
                         if (masks) {
                             scanner.scan(i, *masks, by_row[i]);
                         } else {
                             scanner.scan_screened(i, by_row[i]);
                         }
                         scanner.finish_row(i, addend, columns);
                     });
    std::vector<double> errors;
    for (const MultiplyReport& row : std::span(by_row.data(), by_row.size())) {
        symbolic.counts.products += row.products;
        symbolic.counts.products_skipped += row.products_skipped;
        symbolic.counts.flops += row.flops;
        if (row.error_bound != 0) {
            errors.push_back(row.error_bound);
        }
    }
    symbolic.counts.error_bound = matrix::norm_of(errors);
    return symbolic;
}

} // namespace peano::product
