// Functions of a matrix as Chebyshev series. Their high terms are small, and so cheap to filter.
#pragma once

#include "peano/algebra.hpp"
#include "solvers/algebra.hpp"

namespace peano::solvers {

/// The coefficients of `f` on `range`, until the rest sum to `error` or there are `most` + 1.
std::vector<double> chebyshev_series(const std::function<double(double)>& f, Interval range,
                                     double error, size_t most);

/// The series of A, whose eigenvalues lie in `range`.
Symmetric evaluate(Algebra& algebra, const std::vector<double>& series, const Symmetric& a,
                   Interval range, double error);

/// About the degree that x^(-1/2) needs for a relative `error`, if the ends of its range have this
/// ratio.
double inverse_root_degree(double condition, double error);

/// A^(-1/2), as a series.
Symmetric inverse_root_series(Algebra& algebra, const Symmetric& a, Interval range, double error);

} // namespace peano::solvers
