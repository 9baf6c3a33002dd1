#include "multiply/sparse_product.hpp"

#include "kernel/vectors.hpp"
#include "matrix/norms.hpp"
#include "matrix/truncation.hpp"
#include "multiply/direct_product.hpp"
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

/// Turns the bare product in row `i` into alpha times that plus beta `addend`, and sets its norms
/// if C has room for them.
void finish_row(const Job& job, size_t i, double alpha, double beta, const SparseMatrix& addend) {
    const SparseMatrix& c = *job.c;
    merge_rows(c, beta != 0 ? addend : c, i, [&](size_t, size_t in_c, size_t in_addend) {
        if (in_c == matrix::absent) {
            return;
        }
        double* const values = c.block(in_c);
        if (beta == 0 || in_addend == matrix::absent) {
            if (alpha != 1) {
                kernel::scale(alpha, values, values, c.elements(in_c));
            }
        } else if (job.written[in_c] == 0) {
            kernel::scale(beta, addend.block(in_addend), values, c.elements(in_c));
        } else {
            kernel::add(alpha, values, beta, addend.block(in_addend), values, c.elements(in_c));
        }
        if (c.norms.size() != 0) {
            c.norms[in_c] = matrix::norm_of(c.span(in_c));
        }
    });
}

/// `finish` is called once for each row, unless it is empty.
void execute(Context& context, const Job& job, const Plan<Leaf>& plan, double work,
             const std::function<void(size_t)>& finish) {
    const SparseMatrix& c = *job.c;
    std::vector<std::uint8_t> finished(finish ? c.rows.blocks() : 0);
    matrix::PerWorker<LeafWorker> workers(context);
    context.run(plan.graph, work, [&](size_t task, size_t worker) {
        const Leaf& leaf = plan.tasks[task];
        workers.get(worker, job).run(leaf);
        // The last leaf of whole rows finishes them while they are still in the cache.
        if (finish && leaf.j.size == c.cols.blocks() && !plan.graph.successor(task)) {
            for (size_t i = leaf.i.begin; i < leaf.i.end(); ++i) {
                finish(i);
                finished[i] = 1;
            }
        }
    });
    if (std::ranges::count(finished, 0) != 0) {
        context.for_each(finished.size(), c.pass_work(), [&](size_t i) {
            if (finished[i] == 0) {
                finish(i);
            }
        });
    }
}

/// All but the dropping of blocks and the mirroring. If there is a tolerance, C gets its norms.
Result accumulate(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                  const SparseMatrix& addend, const MultiplyOptions& options, double tolerance) {
    Operand left(context, a, options.transpose_a);
    Operand right(context, b, options.transpose_b);
    std::array<memory::Buffer, 2> room;
    if (tolerance > 0) {
        const memory::Buffer& a_norms = block_norms(context, a, room[0]);
        left.set_norms(context, a_norms);
        right.set_norms(context, &a == &b ? a_norms : block_norms(context, b, room[1]));
    }
    auto [screen, symbolic] = screened_pattern(
        context, left, right, options.beta != 0 ? &addend : nullptr, options, tolerance);
    const MultiplyReport counts = symbolic.counts;
    const Plan<Leaf> plan =
        plan_product(context, left.pattern(), right.pattern(), symbolic, options.order);

    SparseMatrix c(context, std::move(symbolic.pattern));
    c.norms = context.array<double>(tolerance > 0 ? c.blocks() : 0);
    std::vector<std::uint8_t> written(c.blocks());
    const auto kernels =
        context.kernels().for_product(real(c.rows.kinds().size()) * real(c.cols.kinds().size()) *
                                          real(left.pattern().cols.kinds().size()),
                                      product_work(counts));
    const Job job{&left, &right, &c, written.data(), screen, options.order, kernels.get()};
    std::function<void(size_t)> finish;
    if (options.alpha != 1 || options.beta != 0 || tolerance > 0) {
        finish = [&](size_t i) { finish_row(job, i, options.alpha, options.beta, addend); };
    }
    execute(context, job, plan, product_work(counts), finish);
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
    if (auto result = multiply_directly(context, a, b, options)) {
        return std::move(*result);
    }
    // Mirroring doubles the squares of the errors in the upper triangle.
    const double weight = options.symmetric ? std::numbers::sqrt2 : 1;
    const double tolerance = options.tolerance / weight;
    Result result = accumulate(context, a, b, addend, options, tolerance);
    const memory::Buffer& norms = result.c.norms;

    const auto [selection, dropped] =
        matrix::choose_truncation({norms.data(), norms.size()},
                                  tolerance - result.report.error_bound, options.largest_omission);
    result.report.error_bound =
        std::min(options.tolerance, weight * (result.report.error_bound + dropped));
    if (options.symmetric) {
        result.c = mirror(context, result.c, selection);
    } else if (!selection.empty()) {
        result.c = close_up(context, std::move(result.c), selection);
    }
    return result;
}

} // namespace peano::product
