// Selected inversion with 32 digits, for matrices whose small pivots cost too many of 16. It walks
// the same tree as `Factor`, in plain loops and far more slowly.
#pragma once

#include "sparse/factor/factor.hpp"

namespace peano::factor {

/// The unit of its rounding.
inline constexpr double wide_epsilon = 0x1p-102;

/// About the most that it takes.
inline double wide_bytes(const Analysis& analysis) {
    return Factor::bytes(analysis, 4);
}

/// Fills in the inverse of z S - H, as `Factor` does, and returns the pivots. It works on a
/// `multiple` of that matrix, which changes only the rounding.
std::vector<Complex> invert_widely(matrix::Context& context, const Pencil& pencil, Complex z,
                                   double multiple, std::span<Complex> inverse);

} // namespace peano::factor
