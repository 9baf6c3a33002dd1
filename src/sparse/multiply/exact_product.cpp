#include "sparse/multiply/exact_product.hpp"

#include "core/base/long_work.hpp"
#include "core/kernel/vectors.hpp"
#include "sparse/matrix/norms.hpp"
#include "sparse/multiply/leaf_worker.hpp"

namespace peano::product {
namespace {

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
    const auto box_of = [&](size_t task) {
        const auto& [i, k, j] = plan.tasks[task];
        return curve::Box{i, k, j};
    };
    context.run(plan.graph, work, box_of, [&](size_t task, size_t worker) {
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

} // namespace

Result multiply_exactly(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                        const SparseMatrix& addend, const MultiplyOptions& options) {
    const Operand left(context, a, options.transpose_a);
    const Operand right(context, b, options.transpose_b, left.matrix());
    Symbolic symbolic = find_product_pattern(
        context, left, right, options.beta != 0 ? &addend : nullptr, options.symmetric);
    const MultiplyReport counts = symbolic.counts;
    announce_if_long("the product", product_work(counts), context.cores());
    const Plan<Leaf> plan =
        plan_product(context, left.matrix(), right.matrix(), symbolic, options.order);

    SparseMatrix c(context, std::move(symbolic.pattern));
    c.norms = context.array<double>(leaves_out(options) ? c.blocks() : 0);
    std::vector<std::uint8_t> written(c.blocks());
    const kernel::ProductSizes sizes{c.rows.kinds(), c.cols.kinds(), left.matrix().cols.kinds()};
    const auto kernels = context.kernels().for_product(sizes.shapes(), product_work(counts));
    const Job job{&left.matrix(),    &right.matrix(), &c,           written.data(),
                  options.symmetric, options.order,   kernels.get()};
    std::function<void(size_t)> finish;
    if (options.alpha != 1 || options.beta != 0 || leaves_out(options)) {
        finish = [&](size_t i) { finish_row(job, i, options.alpha, options.beta, addend); };
    }
    execute(context, job, plan, product_work(counts), finish);
    return {std::move(c), counts};
}

} // namespace peano::product
