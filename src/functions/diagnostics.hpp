// How far a result is off: what its check measured, and what rounding may have done besides.
#pragma once

#include "linalg/expected.hpp"

namespace peano::functions {

struct Diagnostics {
    double condition = 1;       ///< Of S with a diagonal of 1, roughly.
    double largest = 1;         ///< Element of the result.
    double width = 0;           ///< The distance from 0 of the furthest level.
    double typical = 0;         ///< The distance of most levels from the gap.
    double gap = HUGE_VAL;      ///< Between the levels that the function tells apart.
    double temperature = 0;     ///< Which smooths the function, as a gap of that size would.
    double checked = 0;         ///< The error that was measured.
    bool sees_rounding = false; ///< Whether that includes rounding.
    std::string overlap = "S";  ///< The name of the matrix that has the condition number.

    /// For a D whose check includes rounding. That check may be lucky with a tiny matrix, so this
    /// adds what the last bit of S does in any case: dS changes D by D dS D.
    void set_measured_in_d(double largest_overlap);

    /// An estimate of what rounding does to an element, in any method.
    [[nodiscard]] double rounding() const;

    /// The error, if it is within the tolerance.
    Expected<double> verdict(std::string_view result, double tolerance) const;
};

} // namespace peano::functions
