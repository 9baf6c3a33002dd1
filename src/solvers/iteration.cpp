#include "solvers/iteration.hpp"

#include "api/checks.hpp"

#include <cmath>

namespace peano::solvers {
namespace {

double fill_of(const Matrix& a) {
    return real(a.stored_elements()) / std::max(1.0, real(a.rows()) * real(a.cols()));
}

} // namespace

// A matrix that is nearly full has little to gain from truncation, so it starts with caution.
double first_assumption(const Matrix& a) {
    return fill_of(a) > 0.5 ? 1e-4 : 0.02;
}

void check_options(const SolverOptions& options) {
    api::require_finite(options.tolerance, "the tolerance");
    api::require_not_negative(options.tolerance, "the tolerance");
}

Matrix Iteration::multiply(const Matrix& a, const Matrix& b, double share, MultiplyOptions how,
                           Matrix addend) {
    // Errors spread over the rows, so their Frobenius norm may grow like the root of the size, if
    // no single one is large. Whatever the tolerance, eigenvalues and the trace must stay
    // recognisable.
    const double root = std::sqrt(real(a.rows()));
    how.largest_omission = share * std::min(tolerance(), 1e-2);
    how.tolerance =
        std::min(how.largest_omission * std::max(1.0, root / 10), 0.1 / std::max(10.0, root));
    const MultiplyReport done = peano::multiply(runtime_, a, b, addend, how);
    truncated_ = truncated_ || done.error_bound > 0;
    flops_ += done.flops;
    return addend;
}

void Iteration::report(size_t step, double error, double trace, const Matrix& iterate) {
    if (options_->on_step) {
        options_->on_step({solver_, step, error, trace, fill_of(iterate),
                           real(flops_) / std::max(1.0, 1e9 * clock_.seconds())});
    }
    clock_ = Stopwatch();
    flops_ = 0;
}

} // namespace peano::solvers
