// Products for which a plan would cost more than the arithmetic.
#include "sparse/multiply/exact_product.hpp"
#include "sparse/multiply/scalar_accumulator.hpp"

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

/// One worker's rows of a product of 1 x 1 blocks. Their values are found with their columns.
class ScalarRows {
public:
    ScalarRows(Context& context, const SparseMatrix& a, const SparseMatrix& b)
        : context_(&context), a_(&a), b_(&b), sums_(a.rows, a.cols, b.cols), set_(b.cols.blocks()),
          values_(context.array<double>(2 * (a.blocks() + b.blocks()) / context.threads())) {}

    /// Appends the columns of row `i`, and returns the place of its values.
    size_t add(size_t i, std::vector<Index>& columns) {
        for (size_t in_a = a_->starts[i], end = a_->starts[i + 1]; in_a < end; ++in_a) {
            const Range blocks = b_->row(a_->columns[in_a]);
            products += blocks.size;
            sums_.add_row(a_->values[in_a], *b_, blocks, b_->values.data() + blocks.begin,
                          [&](size_t j) { set_.insert(j); });
        }
        const size_t before = columns.size();
        set_.drain(columns);
        const std::span found = std::span(columns).subspan(before);
        if (used_ + found.size() > values_.size()) {
            context_->enlarge(values_, used_, 2 * (used_ + found.size()));
        }
        std::ranges::transform(found, values_.data() + used_,
                               [&](Index j) { return sums_.take(j); });
        return std::exchange(used_, used_ + found.size());
    }

    [[nodiscard]] const double* values(size_t place) const { return values_.data() + place; }

    size_t products = 0;

private:
    Context* context_;
    const SparseMatrix* a_;
    const SparseMatrix* b_;
    ScalarAccumulator sums_;
    matrix::ColumnSet set_;
    memory::Buffer values_; // pooled, since fresh pages would cost a third of the whole time
    size_t used_ = 0;
};

Result multiply_scalars(Context& context, const SparseMatrix& a, const SparseMatrix& b) {
    matrix::PerWorker<ScalarRows> workers(context);
    std::vector<std::pair<ScalarRows*, size_t>> places(a.rows.blocks());
    Result result;
    result.c = {context, find_pattern(context, a.rows, b.cols,
                                      tuning::scalar_pass_factor * visiting_work(a, b),
                                      [&](size_t i, size_t worker, std::vector<Index>& columns) {
                                          ScalarRows& rows = workers.get(worker, context, a, b);
                                          places[i] = {&rows, rows.add(i, columns)};
                                      })};
    const SparseMatrix& c = result.c;
    context.for_each(c.rows, to_double(c.blocks()), [&](size_t i) {
        std::copy_n(places[i].first->values(places[i].second), c.row(i).size,
                    c.values.data() + c.starts[i]);
    });
    workers.for_each([&](const ScalarRows& rows) { result.report.products += rows.products; });
    result.report.flops = 2 * result.report.products;
    return result;
}

} // namespace

std::optional<Result> multiply_directly(Context& context, const SparseMatrix& a,
                                        const SparseMatrix& b, const MultiplyOptions& options) {
    if (options.alpha != 1 || options.beta != 0 || options.transpose_a || options.transpose_b ||
        leaves_out(options) || options.symmetric || options.order == Order::random) {
        return std::nullopt;
    }
    Ranks& ranks = context.ranks(a.rows);
    const bool scalars = ScalarAccumulator::suits(a.rows, a.cols, b.cols);
    if (scalars ? ranks.total(b.blocks()) > tuning::short_row * b.rows.blocks()
                : !is_one_block(ranks, a) || !is_one_block(ranks, b)) {
        return std::nullopt;
    }
    const Operand right(context, b, false, a);
    Result result = (scalars ? multiply_scalars : multiply_one_block)(context, a, right.matrix());
    add_up(context, a.rows, result.report);
    return result;
}

} // namespace peano::product
