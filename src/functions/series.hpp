// Functions of a matrix as Chebyshev series. Their high terms are small, and so cheap to filter.
#pragma once

#include "linalg/algebra.hpp"
#include "peano/algebra.hpp"

namespace peano::solvers {

/// The coefficients of `f` on `range`, until the rest sum to `error` or there are `most` + 1.
std::vector<double> chebyshev_series(const std::function<double(double)>& f, Interval range,
                                     double error, size_t most);

/// Evaluates series of one matrix by the method of Paterson and Stockmeyer: with the first `stride`
/// Chebyshev polynomials at hand, a series takes one product for every so many terms.
class Polynomials {
public:
    /// The eigenvalues of A lie in `range`. `error` is that of each polynomial.
    Polynomials(Algebra& algebra, const Symmetric& a, Interval range, size_t stride = 1,
                double error = 0);

    Symmetric operator()(std::vector<double> series, double error);

private:
    /// matrix + shift I. The matrix may be empty.
    struct Sum {
        Symmetric matrix;
        double shift = 0;
    };

    Sum sum_of(std::span<const double> terms);

    Algebra* algebra_;
    std::vector<Symmetric> polynomials_; // from T_1 on
};

/// About the degree that x^(-1/2) needs for a relative `error`, if the ends of its range have this
/// ratio.
double inverse_root_degree(double condition, double error);

/// A^(-1/2), as a series.
Symmetric inverse_root_series(Algebra& algebra, const Symmetric& a, Interval range, double error);

} // namespace peano::solvers
