#include "multiply/sparse_product.hpp"

#include "matrix/norms.hpp"
#include "matrix/truncation.hpp"
#include "multiply/leaf_worker.hpp"
#include "multiply/threshold.hpp"

#include <cmath>
#include <numbers>

namespace peano::product {
namespace {

/// Skipping products aims at this share of the tolerance, and dropping blocks gets what it leaves.
constexpr double skipping_share = 0.75;

/// The threshold is judged from a sample of the rows, and from all if the sample has misled.
std::pair<Screen, Symbolic> screened_pattern(Context& context, const Operand& a, const Operand& b,
                                             const Pattern* addend, const MultiplyOptions& options,
                                             double tolerance) {
    const double scale = std::abs(options.alpha);
    const double budget = std::min(tolerance / scale, 1e300);
    const size_t sampling = std::clamp<size_t>(a.pattern().rows.blocks() / 16, 1, 32);
    Screen screen{0, options.symmetric};
    for (const size_t stride : {sampling, size_t{1}}) {
        if (budget == 0) {
            break;
        }
        const double threshold =
            choose_threshold(context, a, b, options.symmetric, skipping_share * budget, stride);
        screen.threshold = std::min(threshold, options.largest_omission / scale);
        Symbolic symbolic = find_product_pattern(context, a, b, addend, screen);
        symbolic.counts.error_bound *= scale;
        if (symbolic.counts.error_bound <= tolerance) {
            return {screen, std::move(symbolic)};
        }
    }
    screen.threshold = 0;
    return {screen, find_product_pattern(context, a, b, addend, screen)};
}

/// Turns the bare product in row `i` into alpha times that plus beta `addend`.
void finish_row(const SparseMatrix& c, size_t i, const std::uint8_t* written, double alpha,
                double beta, const SparseMatrix& addend) {
    merge_rows(c, beta != 0 ? addend : c, i, [&](size_t, size_t in_c, size_t in_addend) {
        if (in_c == matrix::absent) {
            return;
        }
        const std::span<double> values = c.span(in_c);
        if (beta == 0 || in_addend == matrix::absent) {
            if (alpha != 1) {
                std::ranges::transform(values, values.begin(), [=](double x) { return alpha * x; });
            }
        } else if (written[in_c] == 0) {
            std::ranges::transform(addend.span(in_addend), values.begin(),
                                   [=](double y) { return beta * y; });
        } else {
            std::ranges::transform(values, addend.span(in_addend), values.begin(),
                                   [=](double x, double y) { return alpha * x + beta * y; });
        }
    });
}

/// All but the dropping of blocks and the mirroring. If there is a tolerance, `norms` gets C's.
Result accumulate(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                  const SparseMatrix& addend, const MultiplyOptions& options, double tolerance,
                  memory::Buffer& norms) {
    Operand left(context, a, options.transpose_a);
    Operand right(context, b, options.transpose_b);
    memory::Buffer a_norms;
    memory::Buffer b_norms;
    if (tolerance > 0) {
        a_norms = block_norms(context, a);
        b_norms = &a == &b ? memory::Buffer() : block_norms(context, b);
        left.set_norms(context, a_norms);
        right.set_norms(context, &a == &b ? a_norms : b_norms);
    }
    auto [screen, symbolic] = screened_pattern(
        context, left, right, options.beta != 0 ? &addend : nullptr, options, tolerance);
    const MultiplyReport counts = symbolic.counts;
    const Plan<Leaf> plan =
        counts.products == 0
            ? Plan<Leaf>{}
            : plan_sparse(context, left.pattern(), right.pattern(), symbolic,
                          choose_leaf_size(left.pattern(), right.pattern(), counts, options.order));

    SparseMatrix c(context, std::move(symbolic.pattern));
    const auto written = context.array<std::uint8_t>(c.blocks());
    std::fill_n(written.data(), written.size(), 0);
    const Job job{&left, &right, &c, written.data(), screen, options.order, &context.kernels()};
    matrix::PerWorker<LeafWorker> workers(context);
    context.run(plan.graph, product_work(counts), [&](size_t task, size_t worker) {
        workers.get(worker, job).run(plan.tasks[task]);
    });

    norms = context.array<double>(tolerance > 0 ? c.blocks() : 0);
    if (options.alpha != 1 || options.beta != 0 || tolerance > 0) {
        context.for_each(c.rows.blocks(), c.pass_work(), [&](size_t i) {
            finish_row(c, i, written.data(), options.alpha, options.beta, addend);
            for (size_t block = c.starts[i]; tolerance > 0 && block < c.starts[i + 1]; ++block) {
                norms[block] = matrix::norm_of(c.span(block));
            }
        });
    }
    return {std::move(c), counts};
}

} // namespace

Result multiply_sparse(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                       const SparseMatrix& addend, const MultiplyOptions& options) {
    if (options.alpha == 0) {
        // As in the BLAS, A is not even looked at.
        const SparseMatrix nothing(
            context, find_pattern(context, a.rows, a.cols, 0, [](size_t, size_t, auto&) {}));
        MultiplyOptions plain = options;
        plain.alpha = 1;
        return multiply_sparse(context, nothing, b, addend, plain);
    }
    // Mirroring doubles the squares of the errors in the upper triangle.
    const double weight = options.symmetric ? std::numbers::sqrt2 : 1;
    const double tolerance = options.tolerance / weight;
    memory::Buffer norms;
    Result result = accumulate(context, a, b, addend, options, tolerance, norms);

    const auto [selection, dropped] =
        matrix::choose_truncation({norms.data(), norms.size()},
                                  tolerance - result.report.error_bound, options.largest_omission);
    result.report.error_bound =
        std::min(options.tolerance, weight * (result.report.error_bound + dropped));
    if (options.symmetric) {
        result.c = mirror(context, result.c, selection);
    } else if (!selection.empty()) {
        result.c = select(context, result.c, selection);
    }
    return result;
}

} // namespace peano::product
