#pragma once

#include "functions/setup.hpp"

namespace peano::functions {

/// A sparse operator with a smaller condition number has its powers from a series at once.
inline constexpr double widest_series = 300;

struct Root {
    Operator z; ///< Empty if S is not positive definite.
    size_t iterations = 0;
    double least_eigenvalue = 1; ///< Of S, roughly.
};

/// The error allowed in the elements of Z, given the least eigenvalue of S.
using AllowedError = std::function<double(double least_eigenvalue)>;

/// Z = S^(-1/2), for an S whose eigenvalues have a mean square of about 1. If its rows differ in
/// scale, rounding does too, and `least_diagonal` lets smaller eigenvalues count.
Expected<Root> inverse_root(Workspace& space, Monitor& monitor, const Operator& s,
                            const AllowedError& allowed, double least_diagonal = 1);

/// The largest error in an element of Z, as a few columns of Z S Z - I show it.
double error_in_root(Workspace& space, const Operator& z, const Operator& s);

} // namespace peano::functions
