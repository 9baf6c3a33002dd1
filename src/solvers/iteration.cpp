#include "solvers/iteration.hpp"

#include "multiply/sparse_product.hpp"

#include <cmath>

namespace peano::solvers {
namespace {

double fill_of(const SparseMatrix& a) {
    return real(a.elements()) / std::max(1.0, real(a.rows.length()) * real(a.cols.length()));
}

} // namespace

// A matrix that is nearly full has little to gain from truncation, so it starts with caution.
double first_assumption(const SparseMatrix& a) {
    return fill_of(a) > 0.5 ? 1e-4 : 0.02;
}

SparseMatrix Iteration::multiply(const SparseMatrix& a, const SparseMatrix& b, double share,
                                 MultiplyOptions how, const SparseMatrix& addend) {
    // Errors spread over the rows, so their Frobenius norm may grow like the root of the size, if
    // no single one is large. Whatever the tolerance, eigenvalues and the trace must stay
    // recognisable.
    const double root = std::sqrt(real(a.rows.length()));
    how.largest_omission = share * std::min(tolerance(), 1e-2);
    how.tolerance =
        std::min(how.largest_omission * std::max(1.0, root / 10), 0.1 / std::max(10.0, root));
    auto [c, done] = product::multiply_sparse(*context_, a, b, addend, how);
    truncated_ = truncated_ || done.error_bound > 0;
    flops_ += done.flops;
    return std::move(c);
}

void Iteration::report(size_t step, double error, double trace, const SparseMatrix& iterate) {
    if (options_->on_step) {
        options_->on_step({solver_, step, error, trace, fill_of(iterate),
                           real(flops_) / std::max(1.0, 1e9 * clock_.seconds())});
    }
    clock_ = Stopwatch();
    flops_ = 0;
}

} // namespace peano::solvers
