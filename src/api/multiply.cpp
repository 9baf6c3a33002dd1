#include "api/checks.hpp"
#include "api/collective.hpp"
#include "core/base/floating_point.hpp"
#include "core/base/progress.hpp"
#include "sparse/matrix/algebra.hpp"
#include "sparse/multiply/sparse_product.hpp"

namespace peano {

namespace {

void check_product(const Matrix& a, const Matrix& b, const Matrix& c,
                   const MultiplyOptions& options) {
    api::require_finite(options.alpha, "alpha");
    api::require_finite(options.beta, "beta");
    api::require_amount(options.tolerance, "the tolerance");
    api::require_not_negative(options.largest_omission, "the largest omission");
    if (options.filter) {
        api::require_amount(options.filter->skip, "the threshold for skipping");
        api::require_amount(options.filter->drop, "the threshold for dropping");
        if (options.tolerance != 0) {
            throw InputError("give a tolerance or a filter, not both");
        }
    }
    const matrix::SparseMatrix& left = api::sparse_of(a);
    const matrix::SparseMatrix& right = api::sparse_of(b);
    const matrix::SparseMatrix& addend = api::sparse_of(c);
    const matrix::Partition& rows = options.transpose_a ? left.cols : left.rows;
    const matrix::Partition& cols = options.transpose_b ? right.rows : right.cols;
    api::require_same(options.transpose_a ? left.rows : left.cols,
                      options.transpose_a ? "the rows of A" : "the columns of A",
                      options.transpose_b ? right.cols : right.rows,
                      options.transpose_b ? "the columns of B" : "the rows of B");
    if (product::reads_addend(options)) {
        api::require_same(rows, "the rows of the product", addend.rows, "the rows of C");
        api::require_same(cols, "the columns of the product", addend.cols, "the columns of C");
    }
    if (options.symmetric || options.hermitian) {
        api::require_same(rows, "the rows of a symmetric product", cols, "its columns");
    }
    if (options.order == Order::random && rows.spread()) {
        throw InputError(
            "the random order is for one rank, for its bits would depend on the ranks");
    }
}

/// The engine takes adjoints, so a complex factor that is only to be transposed is conjugated
/// first.
const matrix::SparseMatrix& factor_of(matrix::Context& context, const Matrix& a, bool transposed,
                                      matrix::SparseMatrix& room) {
    return transposed && a.is_complex() ? room = conjugate(context, api::sparse_of(a))
                                        : api::sparse_of(a);
}

} // namespace

MultiplyReport multiply(const Runtime& runtime, const Matrix& a, const Matrix& b, Matrix& c,
                        const MultiplyOptions& options) {
    const OwnFloatingPoint environment;
    const Matrix* const addend = product::reads_addend(options) ? &c : nullptr;
    MultiplyOptions how = options;
    how.transpose_a = options.transpose_a || options.adjoint_a;
    how.transpose_b = options.transpose_b || options.adjoint_b;
    MultiplyReport report;
    c = api::collective(runtime, {&a, &b, addend}, [&] {
        check_product(a, b, c, how);
        const BlockFilter filter = options.filter.value_or(BlockFilter{-1});
        api::require_agreed(runtime, options.alpha, options.beta, options.transpose_a,
                            options.transpose_b, options.tolerance, options.largest_omission,
                            options.symmetric, options.order, options.adjoint_a, options.adjoint_b,
                            options.hermitian, filter.skip, filter.drop, filter.keeps_pattern,
                            &api::sparse_of(a) == &api::sparse_of(b));
        progress::Listener listener({.progress = options.progress});
        progress::begin("multiply");
        const bool real =
            !a.is_complex() && !b.is_complex() && (addend == nullptr || !c.is_complex());
        how.symmetric = options.hermitian || (options.symmetric && real);
        matrix::Context& context = api::context_of(runtime);
        std::array<matrix::SparseMatrix, 2> room;
        const auto& left =
            factor_of(context, a, options.transpose_a && !options.adjoint_a, room[0]);
        const auto& right =
            factor_of(context, b, options.transpose_b && !options.adjoint_b, room[1]);
        product::Result result =
            product::multiply_sparse(context, left, right, api::sparse_of(c), how);
        listener.finish();
        report = result.report;
        return api::wrap(runtime, std::move(result.c), {addend, &a},
                         options.beta != 0 ? api::zeros_of(c) : matrix::Positions());
    });
    return report;
}

} // namespace peano
