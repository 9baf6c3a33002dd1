#pragma once

#include "linalg/algebra.hpp"

namespace peano::solvers {

struct Root {
    Symmetric z;
    size_t iterations = 0;
    double least_eigenvalue = 1; ///< Of S, roughly.
};

/// The error allowed in the elements of Z, given the least eigenvalue of S.
using Allowance = std::function<double(double least_eigenvalue)>;

/// A smaller eigenvalue, relative to the largest, cannot be told from rounding errors.
inline constexpr double least_resolved = 1e-13;

/// S is singular or worse, as far as the sparse solvers can tell.
class BadOverlap : public InputError {
public:
    using InputError::InputError;
};

/// Z = S^(-1/2), for an S whose eigenvalues have a mean square of about 1. If its rows differ in
/// scale, rounding does too, and `least_diagonal` lets smaller eigenvalues count.
Root inverse_root(Algebra& algebra, const Symmetric& s, const Allowance& allowance,
                  double least_diagonal = 1);

/// For an S whose least eigenvalue is this share of its largest.
[[noreturn]] void refuse_overlap(double least);

} // namespace peano::solvers
