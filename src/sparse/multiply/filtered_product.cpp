#include "sparse/multiply/filtered_product.hpp"

#include "core/base/lists.hpp"
#include "core/kernel/vectors.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/row_builder.hpp"
#include "sparse/multiply/block_summer.hpp"
#include "sparse/multiply/scalar_accumulator.hpp"

#include <utility>

namespace peano::product {
namespace {

/// Makes rows of C: finds the pairs of blocks that pass, sorts them by column, and sums each column
/// in one call.
class RowWorker {
public:
    RowWorker(Context& context, const SortedRows& a, const SortedRows& b, const Formula& formula,
              const Filter& filter, double work)
        : a_(&a), b_(&b), formula_(formula), filter_(filter),
          scalars_(a.rows(), a.cols(), b.cols()),
          squares_symmetric_(&a == &b && a.view() == View::symmetric),
          summer_(context, a.rows(), a.cols(), b.cols(), work), set_(b.cols().blocks()),
          ends_(b.cols().blocks()), met_(b.cols().blocks() + 1),
          skips_(filter.weights.empty() ? 0 : b.cols().blocks(), unweighted_skip()) {}

    void make_row(size_t i, matrix::RowBuffer& out) {
        first_column_ = formula_.upper_only ? i : 0;
        more_ =
            formula_.beta != 0 ? formula_.addend->row(i, {first_column_, ends_.size()}) : Range{};
        filter_.weights.empty() ? find_pairs(i) : find_weighted_pairs(i);
        find_columns(i);
        if (scalars_) {
            sum_scalars();
        } else {
            fetch_lefts(i);
            sort_terms();
        }
        write_row(i, out);
        for_each_weight(i, [&](size_t j, double) { skips_[j] = unweighted_skip(); });
    }

    size_t products = 0;
    size_t flops = 0;

private:
    struct Left {
        KeyedBlock block;
        const double* values; // the right way round
        std::uint32_t depth;
    };

    struct Pair {
        Index left;
        Index column;
        size_t place; // of B's block
    };

    void find_pairs(size_t i) {
        const std::span row = a_->row(i);
        grow(lefts_, row.size());
        // Mirror images in A and B are taken to be about the same share of their rows' largest.
        const double diagonal_from =
            filter_.diagonal_skip < filter_.skip && !row.empty() && !b_->row(i).empty()
                ? std::sqrt(filter_.diagonal_skip * row.front().norm() / b_->row(i).front().norm())
                : HUGE_VAL;
        const size_t first_column = first_column_;
        const bool banded = filter_.ceiling < HUGE_VAL;
        size_t lefts = 0;
        size_t count = 0;
        for (const KeyedBlock& left : row) {
            const std::span partners = b_->row(left.column);
            if (count + partners.size() >= pairs_.size()) {
                pairs_.resize(2 * (count + partners.size() + 1));
            }
            Pair* const pairs = pairs_.data();
            const NormKey least = SortedRows::key_from(filter_.skip / left.norm());
            const NormKey ceiling =
                banded ? SortedRows::key_from(filter_.ceiling / left.norm()) : ~NormKey{0};
            const size_t before = count;
            for (const KeyedBlock* right = partners.data(); right->key >= least; ++right) {
                pairs[count] = {static_cast<Index>(lefts), right->column, right->place};
                count += static_cast<size_t>(right->column >= first_column) &
                         static_cast<size_t>(right->key < ceiling);
            }
            if (left.norm() > diagonal_from) {
                const auto right = squares_symmetric_
                                       ? KeyedBlock{left.key, static_cast<Index>(i), left.place ^ 1}
                                       : b_->find(left.column, i);
                if (right && right->key < least) {
                    pairs[count++] = {static_cast<Index>(lefts), right->column, right->place};
                }
            }
            lefts_[lefts].block = left;
            lefts += count != before ? 1 : 0;
        }
        left_count_ = lefts;
        pair_count_ = count;
        products += count;
    }

    [[nodiscard]] double unweighted_skip() const {
        return filter_.masked ? HUGE_VAL : filter_.skip;
    }

    template <class Visit>
    void for_each_weight(size_t i, Visit visit) const {
        for (const auto [rows, factor] : filter_.weights) {
            for (const KeyedBlock& block : rows->row(i)) {
                if (block.column >= first_column_) {
                    visit(block.column, factor * block.norm());
                }
            }
        }
    }

    void find_weighted_pairs(size_t i) {
        double lowest = filter_.skip;
        for_each_weight(i, [&](size_t j, double weight) {
            skips_[j] = std::min({skips_[j], filter_.skip, filter_.weighted_skip / weight});
            lowest = std::min(lowest, skips_[j]);
        });
        grow(lefts_, a_->row(i).size());
        size_t lefts = 0;
        size_t count = 0;
        for (const KeyedBlock& left : a_->row(i)) {
            const std::span partners = b_->row(left.column);
            grow(pairs_, count + partners.size() + 1);
            Pair* const pairs = pairs_.data();
            const double norm = left.norm();
            const NormKey least = SortedRows::key_from(lowest / norm);
            const size_t before = count;
            for (const KeyedBlock* right = partners.data(); right->key >= least; ++right) {
                pairs[count] = {static_cast<Index>(lefts), right->column, right->place};
                count += static_cast<size_t>(right->column >= first_column_) &
                         static_cast<size_t>(norm * right->norm() >= skips_[right->column]);
            }
            lefts_[lefts].block = left;
            lefts += count != before ? 1 : 0;
        }
        left_count_ = lefts;
        pair_count_ = count;
        products += count;
    }

    void find_columns(size_t i) {
        size_t met = 0;
        for (const Pair& pair : std::span(pairs_).first(pair_count_)) {
            met_[met] = pair.column;
            met += ends_[pair.column]++ == 0 ? 1U : 0U;
        }
        for (const Index column : std::span(met_).first(met)) {
            set_.insert(column);
        }
        for (size_t block = more_.begin; block < more_.end(); ++block) {
            if (const Index j = formula_.addend->columns[block];
                !filter_.masked || skips_[j] < HUGE_VAL) {
                set_.insert(j);
            }
        }
        if (formula_.shift != 0) {
            set_.insert(i);
        }
        columns_.clear();
        set_.drain(columns_);
    }

    void sum_scalars() {
        for (const auto& [left, column, place] : std::span(pairs_).first(pair_count_)) {
            scalars_.add(column, *lefts_[left].block.values(),
                         *KeyedBlock{0, column, place}.values());
        }
        flops += 2 * pair_count_;
    }

    void fetch_lefts(size_t i) {
        const size_t height = a_->rows().size(i);
        const Partition& inner = a_->cols();
        grow(transposed_, height * std::min(inner.length(), left_count_ * inner.largest()));
        double* room = transposed_.data();
        for (size_t at = 0; at < left_count_; ++at) {
            const KeyedBlock& later =
                lefts_[std::min(at + tuning::look_ahead, left_count_ - 1)].block;
            prefetch(later.values(),
                     std::min(height * inner.size(later.column), tuning::prefetched_c_elements));
            Left& left = lefts_[at];
            left.depth = static_cast<std::uint32_t>(inner.size(left.block.column));
            left.values = left.block.values();
            if (left.block.transposed()) {
                kernel::transpose(left.values, height, left.depth, room);
                left.values = std::exchange(room, room + height * left.depth);
            }
        }
    }

    /// A stable counting sort. The counts become the starts, and then the ends.
    void sort_terms() {
        size_t start = 0;
        for (const Index column : columns_) {
            start += std::exchange(ends_[column], start);
        }
        grow(terms_, pair_count_ + kernel::terms_ahead);
        for (const auto& [left, column, place] : std::span(pairs_).first(pair_count_)) {
            const KeyedBlock right{0, column, place};
            terms_[ends_[column]++] = {lefts_[left].values, right.values(), lefts_[left].depth,
                                       right.transposed()};
        }
    }

    void write_row(size_t i, matrix::RowBuffer& out) {
        const size_t height = a_->rows().size(i);
        const SparseMatrix* const addend = formula_.addend;
        size_t begin = 0;
        size_t in_addend = more_.begin;
        for (const size_t j : columns_) {
            const size_t elements = height * b_->cols().size(j);
            double* const c = out.next_block(elements);
            const size_t end = std::exchange(ends_[j], 0);
            if (scalars_) {
                *c = scalars_.take(j);
            } else if (end == begin) {
                std::fill_n(c, elements, 0.0);
            } else {
                const std::span terms(&terms_[begin], end - begin);
                summer_.sum(i, j, terms, c);
                for (const kernel::Term& term : terms) {
                    flops += 2 * elements * term.depth;
                }
            }
            begin = end;
            while (in_addend < more_.end() && addend->columns[in_addend] < j) {
                ++in_addend;
            }
            if (in_addend < more_.end() && addend->columns[in_addend] == j) {
                kernel::add(formula_.alpha, c, formula_.beta, addend->block(in_addend++), c,
                            elements);
            } else if (formula_.alpha != 1) {
                kernel::scale(formula_.alpha, c, c, elements);
            }
            if (j == i) {
                finish_diagonal(c, height);
            }
            out.keep_from(j == i ? 0 : filter_.drop, j);
        }
    }

    void finish_diagonal(double* c, size_t size) const {
        for (size_t at = 0; formula_.shift != 0 && at < size; ++at) {
            c[at * (size + 1)] += formula_.shift;
        }
        if (formula_.upper_only) {
            matrix::mirror_within(c, size);
        }
    }

    const SortedRows* a_;
    const SortedRows* b_;
    Formula formula_;
    Filter filter_;
    ScalarAccumulator scalars_;
    bool squares_symmetric_;
    BlockSummer summer_;

    size_t first_column_ = 0;
    Range more_; // the row's blocks of the addend
    std::vector<Left> lefts_;
    size_t left_count_ = 0;
    std::vector<Pair> pairs_;
    size_t pair_count_ = 0;
    std::vector<kernel::Term> terms_;
    std::vector<double> transposed_;
    std::vector<Index> columns_;
    matrix::ColumnSet set_;
    std::vector<size_t> ends_; // of each column's terms; all 0 between rows
    std::vector<Index> met_;
    std::vector<double> skips_; // by column, if there are weights
};

/// Of the skipped products, those within this factor of the threshold are measured. The smaller
/// ones are many more, and cost too much to do.
constexpr double measured_band = 6;

/// A measured row costs several ordinary ones, so only one in 96 is taken, but from 3 to 24 in all.
size_t measuring_stride(size_t rows) {
    constexpr size_t usual_stride = 96;
    constexpr size_t fewest_rows = 3;
    constexpr size_t most_rows = 24;
    return std::max<size_t>({1, std::min(rows / fewest_rows, usual_stride), rows / most_rows});
}

/// Brings here the values that the rows of C will need for which `makes(row)` holds.
template <class Makes>
void fetch_for(SortedRows& a, SortedRows& b, bool upper_only, const Filter& filter, Makes makes) {
    if (!a.rows().spread()) {
        return;
    }
    // By row of B: the largest block of A that it meets, and the first column that is wanted.
    std::vector<KeyedBlock> needs(b.rows().blocks(), {0, ~Index{0}, 0});
    const auto made_here = [&](size_t i) { return a.rows().holds(i) && makes(i); };
    for (Index i = 0; i < a.rows().blocks(); ++i) {
        for (const KeyedBlock& left : made_here(i) ? a.row(i) : std::span<const KeyedBlock>()) {
            KeyedBlock& need = needs[left.column];
            need.key = std::max(need.key, left.key);
            need.column = std::min(need.column, upper_only ? i : 0);
        }
    }
    double skip = filter.skip;
    for (const auto [rows, factor] : filter.weights) {
        for (size_t i = 0; i < a.rows().blocks(); ++i) {
            for (const KeyedBlock& block : rows->row(i)) {
                skip = std::min(skip, filter.weighted_skip / (factor * block.norm()));
            }
        }
    }
    std::vector<NormKey> least(needs.size());
    std::ranges::transform(needs, least.begin(), [&](const KeyedBlock& need) {
        return SortedRows::key_from(skip / need.norm());
    });
    const bool looks_further =
        filter.diagonal_skip < filter.skip && !(&a == &b && a.view() == View::symmetric);
    const auto wanted = [&](size_t k, const KeyedBlock& right) {
        return right.column >= needs[k].column &&
               (right.key >= least[k] || (looks_further && made_here(right.column)));
    };
    if (&a == &b) {
        b.fetch(
            [&](size_t i, const KeyedBlock& block) { return made_here(i) || wanted(i, block); });
    } else {
        a.fetch([&](size_t i, const KeyedBlock&) { return made_here(i); });
        b.fetch(wanted);
    }
}

} // namespace

Survey survey(const SortedRows& a, const SortedRows& b, bool upper_only, double skip) {
    const RowSample sample(a.rows().blocks());
    const double weight = sample.weight();
    std::vector<Index> last_seen(b.cols().blocks());
    std::array<size_t, 3> sums{}; // products, flops and elements
    for (const size_t i : sample.held(a.rows())) {
        const auto mark = static_cast<Index>(i + 1);
        size_t products = 0;
        size_t area = 0;
        size_t width = 0;
        for (const KeyedBlock& left : a.row(i)) {
            const NormKey least = SortedRows::key_from(skip / left.norm());
            for (const KeyedBlock* right = b.row(left.column).data(); right->key >= least;
                 ++right) {
                const size_t wanted = !upper_only || right->column >= i ? 1 : 0;
                const size_t size = wanted * b.cols().size(right->column);
                products += wanted;
                area += a.cols().size(left.column) * size;
                width += std::exchange(last_seen[right->column], mark) != mark ? size : 0;
            }
        }
        sums[0] += products;
        sums[1] += 2 * a.rows().size(i) * area;
        sums[2] += a.rows().size(i) * width;
    }
    const double held = weight * to_double(sums[2]);
    a.ranks().add_up(sums);
    return {weight * to_double(sums[0]), weight * to_double(sums[1]), weight * to_double(sums[2]),
            held};
}

double measure_skipping(Context& context, SortedRows& a, SortedRows& b, double skip) {
    const size_t rows = a.rows().blocks();
    const RowSample sample(rows, measuring_stride(rows));
    const std::vector<size_t> held = sample.held(a.rows());
    std::vector<size_t> heights(held.size());
    std::ranges::transform(held, heights.begin(), [&](size_t i) { return a.rows().size(i); });
    const Filter band{.skip = skip / measured_band, .ceiling = skip};
    fetch_for(a, b, false, band, [&](size_t i) { return std::ranges::binary_search(held, i); });
    const double work = tuning::measuring_products * tuning::product_ns *
                        to_double(a.all_blocks()) / sample.weight();
    matrix::PerWorker<RowWorker> workers(context);
    const SparseMatrix skipped = build_rows(
        context, Partition(heights), b.cols(), {work, b.rows().largest() * b.blocks() / rows},
        [&](size_t at, size_t worker, matrix::RowBuffer& out) {
            workers.get(worker, context, a, b, Formula{}, band, work).make_row(held[at], out);
        });

    std::vector<double> largest(held.size());
    for (size_t at = 0; at < held.size(); ++at) {
        for (size_t block = skipped.starts[at]; block < skipped.starts[at + 1]; ++block) {
            if (skipped.columns[block] != held[at] && skipped.norms[block] > largest[at]) {
                for (const double value : skipped.span(block)) {
                    largest[at] = std::max(largest[at], std::abs(value));
                }
            }
        }
    }
    return a.ranks().norm(largest) / std::sqrt(to_double(sample.size()));
}

Result multiply_filtered(Context& context, SortedRows& a, SortedRows& b, const Formula& formula,
                         const Filter& filter) {
    fetch_for(a, b, formula.upper_only, filter, [](size_t) { return true; });
    const Survey guess = survey(a, b, formula.upper_only, filter.skip);
    const size_t added = formula.beta != 0 ? formula.addend->elements() : 0;
    // That of all ranks, for it has a say in the choice of kernels.
    const double work =
        tuning::product_ns * (guess.products + to_double(a.all_blocks())) +
        tuning::flop_ns * guess.flops +
        tuning::element_ns * std::max(guess.elements, to_double(a.ranks().total(added)));
    const matrix::Forecast forecast{
        work / to_double(a.ranks().size()),
        static_cast<size_t>(tuning::forecast_margin *
                            std::max(guess.held_elements, to_double(added)))};

    matrix::PerWorker<RowWorker> workers(context);
    Result result;
    result.c =
        build_rows(context, a.rows(), b.cols(), forecast,
                   [&](size_t i, size_t worker, matrix::RowBuffer& out) {
                       workers.get(worker, context, a, b, formula, filter, work).make_row(i, out);
                   });
    workers.for_each([&](const RowWorker& worker) {
        result.report.products += worker.products;
        result.report.flops += worker.flops;
    });
    add_up(context, a.rows(), result.report);
    return result;
}

} // namespace peano::product
