#pragma once

#include "electronic/fermi.hpp"
#include "linalg/algebra.hpp"
#include "peano/algebra.hpp"

#include <cmath>

namespace peano::solvers {

/// How much more than the last step an earlier one may leave out, for a gap of 1.
inline constexpr double roughness = 2.4;

/// A level beside the gap counts as full or empty if it is within this share of the error of that.
inline constexpr double negligible_tail = 0.15;

/// H has been shifted to put the gap near 0, and scaled to make most levels about 1.
struct Projection {
    size_t occupied = 0;
    double assumed_gap = 0;
    double error = 0;     ///< Of the elements, if the gap is at least that.
    double least_gap = 0; ///< A smaller one is of no use.
    /// The HOMO is known not to be below this, and the LUMO not above.
    Interval outer{-HUGE_VAL, HUGE_VAL};
    bool finds_levels = false;
    double temperature = 0;    ///< For which the levels beside the gap are counted.
    double products_after = 0; ///< What the caller has still to do.
};

struct Projector {
    Symmetric x;
    size_t iterations = 0;
    double width = 0;      ///< Of the spectrum.
    double gap = HUGE_VAL; ///< A close lower bound.
    /// The largest gap that could have been assumed. It is less if the gap opened slowly.
    double safe_gap = HUGE_VAL;
    /// The HOMO and the LUMO, if they were asked for and exist. They err away from the gap.
    BandEdges edges = {};
};

class NoGap : public Unsuitable {
public:
    explicit NoGap(size_t occupied);
};

/// The projector on the lowest eigenvectors of H.
Projector project(Algebra& algebra, const Symmetric& h, const Projection& task);

} // namespace peano::solvers
