#pragma once

#include "matrix/algebra.hpp"

namespace peano::matrix {

struct Truncation {
    Selection selection; ///< Empty if nothing is dropped.
    double error = 0;    ///< The Frobenius norm of what is.
};

/// Drops the smallest of the blocks with these norms, none above `largest`, while the error stays
/// within `tolerance`. A tolerance of 0 drops nothing.
Truncation choose_truncation(std::span<const double> norms, double tolerance, double largest);

} // namespace peano::matrix
