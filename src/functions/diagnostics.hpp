// How far a result can be trusted: what its checks found, and what no method can mend in double
// precision.
#pragma once

#include "linalg/expected.hpp"

namespace peano::functions {

struct Diagnostics {
    double condition = 1;      ///< Of S with a diagonal of 1, roughly.
    double largest = 1;        ///< Element of the result.
    double width = 0;          ///< The distance from 0 of the furthest level.
    double typical = 0;        ///< The distance of most levels from the gap.
    double gap = HUGE_VAL;     ///< Between the levels that the function tells apart.
    double temperature = 0;    ///< Which smooths the function, as a gap of that size would.
    double checked = 0;        ///< The error that the checks of a sparse result found.
    std::string overlap = "S"; ///< The name of the matrix that has the condition number.

    /// It fails if the checks found more than the tolerance, and than rounding could explain.
    Status verdict(std::string_view result, double tolerance) const;

    [[nodiscard]] std::vector<std::string> warnings(std::string_view result,
                                                    double tolerance) const;
};

} // namespace peano::functions
