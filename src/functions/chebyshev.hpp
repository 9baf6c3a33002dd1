// Functions of an operator as Chebyshev series. Their high terms are small, and so cheap to filter.
#pragma once

#include "functions/setup.hpp"
#include "spectral/smooth_spectrum.hpp"

namespace peano::functions {

/// The coefficients of `f` on `range`, until the rest sum to `error` or there are `most` + 1.
std::vector<double> chebyshev_coefficients(const std::function<double(double)>& f, Interval range,
                                           double error, size_t most);

/// Of the series of some functions, whose coefficient k is up to about exp(-k `decay`).
struct SeriesShape {
    size_t terms, stride;
    double decay;
};

/// Why there is no room for such a series in A, if there is none. It goes by a few of its columns.
std::optional<std::string> obstacle_to_series(Workspace& space, const Operator& a, Interval range,
                                              const SeriesShape& shape, double error);

using spectral::QuadratureNode;

/// From the traces of T_0, T_1, ... for eigenvalues in `range`. Summing a function over it gives
/// the trace of its series with one term for each trace.
std::vector<QuadratureNode> quadrature_of(std::span<const double> traces, Interval range);

/// T_1 x, T_2 x, ... for vectors x.
class ChebyshevVectors {
public:
    /// The eigenvalues of A lie in `range`.
    ChebyshevVectors(linalg::LinearMap a, Interval range, linalg::Multivector x)
        : a_(std::move(a)), range_(range), current_(std::move(x)) {}

    const linalg::Multivector& next();

private:
    linalg::LinearMap a_;
    Interval range_;
    linalg::Multivector current_;
    std::optional<linalg::Multivector> before_;
};

/// Sums series in one operator by the method of Paterson and Stockmeyer: with the first `stride`
/// Chebyshev polynomials at hand, a series takes one product for every `stride` terms.
class ChebyshevBasis {
public:
    /// The eigenvalues of A lie in `range`. The stride is 1 so far.
    ChebyshevBasis(Workspace& space, Monitor& monitor, const Operator& a, Interval range);

    /// `error` is that of each polynomial.
    Status widen(size_t stride, double error);

    /// `error` is that of each product.
    Expected<Operator> sum(std::vector<double> coefficients, double error) const;

    /// The trace of such a function is the sum of its values there, times the weights. It costs as
    /// much as one series.
    Expected<std::vector<QuadratureNode>> quadrature(const SeriesShape& shape, double error) const;

private:
    Interval range_;
    Workspace* space_;
    Monitor* monitor_;
    std::vector<Expression> t_; // from T_0 on
};

} // namespace peano::functions
