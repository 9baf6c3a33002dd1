#pragma once

#include "sparse/matrix/algebra.hpp"

namespace peano::matrix {

struct Truncation {
    Selection selection; ///< Empty if this rank drops nothing.
    double error = 0;    ///< The Frobenius norm of what all drop.
};

/// Drops the smallest of the blocks with these norms, none above `largest`, while the error stays
/// within `tolerance`. A tolerance of 0 drops nothing.
Truncation choose_truncation(Ranks& ranks, const Pattern& pattern, const memory::Buffer& norms,
                             double tolerance, double largest);

} // namespace peano::matrix
