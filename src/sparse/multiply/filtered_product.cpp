#include "sparse/multiply/filtered_product.hpp"

#include "core/kernel/vectors.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/matrix/row_builder.hpp"
#include "sparse/multiply/column_summer.hpp"

#include <utility>

namespace peano::product {
namespace {

size_t planes_of_result(const SortedRows& a, const SortedRows& b, const Formula& formula) {
    return std::max({a.planes(), b.planes(), formula.beta != 0 ? formula.addend->planes : 1});
}

/// Makes panels of C: finds the pairs that pass, and then sums and finishes one column at a time.
class PanelWorker {
public:
    PanelWorker(Context& context, const SortedRows& a, const SortedRows& b, const Formula& formula,
                const Filter& filter, double work)
        : finder(a, b, filter, formula.upper_only), rows_(a.rows()), cols_(b.cols()),
          formula_(formula), planes_(planes_of_result(a, b, formula)), drop_(filter.drop),
          summer_(context, a, b, work), set_(cols_.blocks()), added_(cols_.blocks()) {}

    /// The result goes to the rows `names` of `out`.
    void make_panel(std::span<const size_t> panel, std::span<const size_t> names,
                    matrix::RowBuffer& out) {
        finder.find(panel);
        summer_.pack(panel, finder);
        find_columns(panel);
        std::span products = finder.columns();
        for (const Index j : columns_) {
            RowMask summed = 0;
            if (!products.empty() && products.front().j == j) {
                summer_.sum(products.front());
                summed = products.front().rows;
                products = products.subspan(1);
            }
            for (RowMask left = summed | std::exchange(added_[j], 0); left != 0; left &= left - 1) {
                const auto row = static_cast<size_t>(std::countr_zero(left));
                const size_t area = rows_.size(panel[row]) * cols_.size(j);
                const std::span c(out.next_block(planes_ * area), planes_ * area);
                const bool has_terms = (summed >> row & 1) != 0;
                if (has_terms) {
                    summer_.take(row, c.data());
                }
                std::ranges::fill(c.subspan(has_terms ? summer_.planes() * area : 0), 0.0);
                finish_block(panel[row], j, addend_blocks_[row], c);
                out.move_to(names[row]);
                out.keep_from(j == panel[row] ? 0 : drop_, j);
            }
        }
    }

    PairFinder finder;

private:
    /// Lists the columns of the panel, and marks the blocks that the addend or the shift makes.
    void find_columns(std::span<const size_t> panel) {
        for (const PanelColumn& column : finder.columns()) {
            set_.insert(column.j);
        }
        for (size_t row = 0; row < panel.size(); ++row) {
            const size_t i = panel[row];
            const auto mark = [&](size_t j) {
                set_.insert(j);
                added_[j] |= RowMask{1} << row;
            };
            const Range blocks = addend_blocks_[row] =
                formula_.beta != 0
                    ? formula_.addend->row(i, {formula_.upper_only ? i : 0, cols_.blocks()})
                    : Range{};
            for (size_t block = blocks.begin; block < blocks.end(); ++block) {
                if (const Index j = formula_.addend->columns[block]; finder.allows(row, j)) {
                    mark(j);
                }
            }
            if (formula_.shift != 0) {
                mark(i);
            }
        }
        columns_.clear();
        set_.drain(columns_);
    }

    /// Turns the bare product into what the formula says. `rest` is what is left of the addend's
    /// row.
    void finish_block(size_t i, size_t j, Range& rest, std::span<double> c) const {
        const SparseMatrix* const addend = formula_.addend;
        while (rest.size != 0 && addend->columns[rest.begin] < j) {
            rest = {rest.begin + 1, rest.size - 1};
        }
        size_t added = 0;
        if (rest.size != 0 && addend->columns[rest.begin] == j) {
            const double* const more = addend->block(rest.begin);
            added = addend->elements(rest.begin);
            prefetch(more + added, std::min(added, tuning::prefetched_c_elements));
            kernel::add(formula_.alpha, c.data(), formula_.beta, more, c.data(), added);
        }
        if (formula_.alpha != 1 && added < c.size()) {
            kernel::scale(formula_.alpha, &c[added], &c[added], c.size() - added);
        }
        if (j != i) {
            return;
        }
        for (size_t at = 0; formula_.shift != 0 && at < rows_.size(i); ++at) {
            c[at * (rows_.size(i) + 1)] += formula_.shift;
        }
        if (formula_.upper_only) {
            matrix::mirror_within(c.data(), rows_.size(i), planes_);
        }
    }

    Partition rows_, cols_;
    Formula formula_;
    size_t planes_;
    double drop_;
    ColumnSummer summer_;

    matrix::ColumnSet set_;
    std::vector<Index> columns_;
    std::vector<RowMask> added_; // by column; all 0 between panels
    std::array<Range, tallest_panel> addend_blocks_;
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

} // namespace

double measure_skipping(Context& context, SortedRows& a, SortedRows& b, double skip) {
    const size_t rows = a.rows().blocks();
    const RowSample sample(rows, measuring_stride(rows));
    const std::vector<size_t> held = sample.held(a.rows());
    std::vector<size_t> heights(held.size());
    std::ranges::transform(held, heights.begin(), [&](size_t i) { return a.rows().size(i); });
    const Filter band{.skip = skip / measured_band, .ceiling = skip};
    fetch_for(a, b, false, band, [&](size_t i) { return std::ranges::binary_search(held, i); });
    const double work = tuning::measuring_products * machine::product_ns *
                        to_double(a.all_blocks()) / sample.weight();
    matrix::PerWorker<PanelWorker> workers(context);
    const SparseMatrix skipped =
        build_rows(context, Partition(heights), b.cols(),
                   {work, b.rows().largest() * b.blocks() / rows, planes_of_result(a, b, {})},
                   [&](size_t at, size_t worker, matrix::RowBuffer& out) {
                       workers.get(worker, context, a, b, Formula{}, band, work)
                           .make_panel({&held[at], 1}, {&at, 1}, out);
                   });

    std::vector<double> largest(held.size());
    for (size_t at = 0; at < held.size(); ++at) {
        for (size_t block = skipped.starts[at]; block < skipped.starts[at + 1]; ++block) {
            if (skipped.columns[block] != held[at] && skipped.norms[block] > largest[at]) {
                const size_t area = skipped.area(block);
                for (const double& first : skipped.span(block).first(area)) {
                    largest[at] = std::max(largest[at], skipped.modulus_at(&first, area));
                }
            }
        }
    }
    return a.ranks().norm(largest) / std::sqrt(to_double(sample.size()));
}

Result multiply_filtered(Context& context, SortedRows& a, SortedRows& b, const Formula& formula,
                         const Filter& filter, size_t panel_rows) {
    fetch_for(a, b, formula.upper_only, filter, [](size_t) { return true; });
    const Survey guess = survey(a, b, formula.upper_only, filter.skip);
    const size_t added = formula.beta != 0 ? formula.addend->elements() : 0;
    // This is the work of all ranks: it chooses the kernels, and so must not depend on their
    // number.
    const double work =
        machine::product_ns * (guess.products + to_double(a.all_blocks())) +
        machine::flop_ns * guess.flops +
        machine::element_ns * std::max(guess.elements, to_double(a.ranks().total(added)));
    const matrix::Forecast forecast{
        work / to_double(a.ranks().size()),
        static_cast<size_t>(tuning::forecast_margin *
                            std::max(guess.held_elements, to_double(added))),
        planes_of_result(a, b, formula)};

    const size_t height = std::clamp<size_t>(panel_rows / forecast.planes * a.rows().blocks() /
                                                 std::max<size_t>(1, a.rows().length()),
                                             1, tallest_panel);

    matrix::PerWorker<PanelWorker> workers(context);
    Result result;
    result.c = build_panels(
        context, a.rows(), b.cols(), forecast, height,
        [&](std::span<const size_t> panel, size_t worker, matrix::RowBuffer& out) {
            workers.get(worker, context, a, b, formula, filter, work).make_panel(panel, panel, out);
        });
    workers.for_each([&](const PanelWorker& worker) {
        result.report.products += worker.finder.products;
        result.report.flops += worker.finder.flops;
    });
    add_up(context, a.rows(), result.report);
    return result;
}

} // namespace peano::product
