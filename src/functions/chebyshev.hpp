// Functions of an operator as Chebyshev series. Their high terms are small, and so cheap to filter.
#pragma once

#include "functions/setup.hpp"
#include "peano/algebra.hpp"

namespace peano::functions {

/// The coefficients of `f` on `range`, until the rest sum to `error` or there are `most` + 1.
std::vector<double> chebyshev_coefficients(const std::function<double(double)>& f, Interval range,
                                           double error, size_t most);

/// Sums series in one operator by the method of Paterson and Stockmeyer: with the first `stride`
/// Chebyshev polynomials at hand, a series takes one product for every so many terms.
class ChebyshevBasis {
public:
    /// The eigenvalues of A lie in `range`. `error` is that of each polynomial.
    ChebyshevBasis(Workspace& space, Monitor& monitor, const Operator& a, Interval range,
                   size_t stride = 1, double error = 0);

    /// `error` is that of each product.
    [[nodiscard]] Operator sum(std::vector<double> coefficients, double error) const;

private:
    Workspace* space_;
    Monitor* monitor_;
    std::vector<Expression> t_; // from T_0 on
};

} // namespace peano::functions
