#include "sparse/multiply/direct_product.hpp"

#include <utility>

namespace peano::product {
namespace {

bool is_one_block(Ranks& ranks, const Pattern& pattern) {
    return pattern.rows.blocks() == 1 && pattern.cols.blocks() == 1 &&
           ranks.any(pattern.blocks() == 1);
}

Result multiply_one_block(Context& context, const SparseMatrix& a, const SparseMatrix& b) {
    if (!a.rows.holds(0)) {
        return {{context, find_pattern(context, a.rows, b.cols, 0, [](size_t, size_t, auto&) {})},
                {}};
    }
    const size_t m = a.rows.length();
    const size_t n = b.cols.length();
    const size_t k = a.cols.length();
    Pattern pattern{a.rows, b.cols, context.array<size_t>(2), context.array<Index>(1),
                    context.array<size_t>(2)};
    pattern.starts[0] = pattern.offsets[0] = pattern.columns[0] = 0;
    pattern.starts[1] = 1;
    pattern.offsets[1] = m * n;
    Result result{{context, std::move(pattern)}, {.products = 1, .flops = 2 * m * n * k}};
    const double* left = a.block(0);
    const double* right = b.block(0);
    context.kernels().for_product(1, 0)->get(m, n, k).reduce(
        {&left, &right, 1, result.c.block(0), true});
    return result;
}

/// One worker's rows of a product of lone numbers. Their values are found with their columns.
class NumberRows {
public:
    NumberRows(Context& context, const SparseMatrix& a, const SparseMatrix& b)
        : context_(&context), a_(&a), b_(&b), sums_(b.cols.blocks()), set_(b.cols.blocks()),
          values_(context.array<double>(2 * (a.blocks() + b.blocks()) / context.threads())) {}

    /// Appends the columns of row `i`, and returns the place of its values.
    size_t add(size_t i, std::vector<Index>& columns) {
        const size_t* const starts = b_->starts.data();
        const Index* const b_columns = b_->columns.data();
        const double* const b_values = b_->values.data();
        double* const sums = sums_.data();
        for (size_t in_a = a_->starts[i], end = a_->starts[i + 1]; in_a < end; ++in_a) {
            const double factor = a_->values[in_a];
            const size_t k = a_->columns[in_a];
            products_ += starts[k + 1] - starts[k];
            for (size_t in_b = starts[k], stop = starts[k + 1]; in_b < stop; ++in_b) {
                sums[b_columns[in_b]] += factor * b_values[in_b];
                set_.insert(b_columns[in_b]);
            }
        }
        const size_t before = columns.size();
        set_.drain(columns);
        const std::span found = std::span(columns).subspan(before);
        make_room(found.size());
        std::ranges::transform(found, values_.data() + used_,
                               [&](Index j) { return std::exchange(sums[j], 0); });
        return std::exchange(used_, used_ + found.size());
    }

    [[nodiscard]] const double* values(size_t place) const { return values_.data() + place; }

    /// Since the last call.
    size_t take_products() { return std::exchange(products_, 0); }

private:
    // From the pool, since a vector's fresh pages would cost a third of the whole time.
    void make_room(size_t count) {
        if (used_ + count > values_.size()) {
            memory::Buffer larger = context_->array<double>(2 * (used_ + count));
            std::copy_n(values_.data(), used_, larger.data());
            values_ = std::move(larger);
        }
    }

    Context* context_;
    const SparseMatrix* a_;
    const SparseMatrix* b_;
    std::vector<double> sums_; // by column; all 0 between rows
    matrix::ColumnSet set_;
    memory::Buffer values_;
    size_t used_ = 0;
    size_t products_ = 0;
};

Result multiply_numbers(Context& context, const SparseMatrix& a, const SparseMatrix& b) {
    matrix::PerWorker<NumberRows> workers(context);
    std::vector<std::pair<NumberRows*, size_t>> places(a.rows.blocks());
    Result result;
    result.c = {context, find_pattern(context, a.rows, b.cols,
                                      tuning::scalar_pass_factor * visiting_work(a, b),
                                      [&](size_t i, size_t worker, std::vector<Index>& columns) {
                                          NumberRows& rows = workers.get(worker, context, a, b);
                                          places[i] = {&rows, rows.add(i, columns)};
                                      })};
    const SparseMatrix& c = result.c;
    context.for_each(c.rows, to_double(c.blocks()), [&](size_t i) {
        std::copy_n(places[i].first->values(places[i].second), c.row(i).size,
                    c.values.data() + c.starts[i]);
    });
    for (const auto& place : places) {
        result.report.products += place.first != nullptr ? place.first->take_products() : 0;
    }
    result.report.flops = 2 * result.report.products;
    return result;
}

} // namespace

std::optional<Result> multiply_directly(Context& context, const SparseMatrix& a,
                                        const SparseMatrix& b, const MultiplyOptions& options) {
    if (options.alpha != 1 || options.beta != 0 || options.transpose_a || options.transpose_b ||
        options.tolerance != 0 || options.symmetric || options.order == Order::random) {
        return std::nullopt;
    }
    Ranks& ranks = context.ranks(a.rows);
    const bool numbers = std::max({a.rows.largest(), a.cols.largest(), b.cols.largest()}) == 1;
    if (numbers ? ranks.total(b.blocks()) > tuning::short_row * b.rows.blocks()
                : !is_one_block(ranks, a) || !is_one_block(ranks, b)) {
        return std::nullopt;
    }
    const Operand right(context, b, false, a);
    Result result = (numbers ? multiply_numbers : multiply_one_block)(context, a, right.matrix());
    add_up(context, a.rows, result.report);
    return result;
}

} // namespace peano::product
