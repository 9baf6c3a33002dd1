#pragma once

#include "solvers/algebra.hpp"

#include <cmath>

namespace peano::solvers {

/// How much more than the last step an earlier one may leave out, for a gap of 1.
inline constexpr double roughness = 2.4;

struct Projector {
    Symmetric x;
    size_t iterations = 0;
    double gap = HUGE_VAL; ///< A close lower bound, in the units of H.
    /// The largest gap that could have been assumed. It is less if the gap opened slowly.
    double safe_gap = HUGE_VAL;
};

/// The projector on the `occupied` lowest eigenvectors of H, which has been shifted to put the gap
/// near 0. If the gap is at least `assumed_gap`, the elements are off by about `error`. It is an
/// Error if there is no gap.
Projector project(Algebra& algebra, const Symmetric& h, size_t occupied, double assumed_gap,
                  double error);

} // namespace peano::solvers
