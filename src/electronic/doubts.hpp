// What no method can mend in double precision, and the user must be told.
#pragma once

#include <cmath>
#include <string>
#include <vector>

namespace peano::solvers {

struct Doubts {
    double condition = 1;  ///< Of S with a diagonal of 1, roughly.
    double largest = 1;    ///< Element of the result.
    double width = 0;      ///< The distance from 0 of the furthest level.
    double typical = 0;    ///< The distance of most levels from the gap.
    double gap = HUGE_VAL; ///< Or what a temperature makes of it.
    double temperature = 0;
    double spectrum = HUGE_VAL; ///< Its width, if the temperature matters.
    double checked = 0;         ///< The error that the checks of a sparse result found.

    /// What the checks found, over the tolerance or over what rounding alone could explain.
    [[nodiscard]] double excess(double tolerance) const;

    /// Whether a result should be made again, after so many attempts. If so, `caution`, which is
    /// the share of the tolerance to aim at, is lowered.
    bool call_for_another(size_t attempts, double tolerance, double& caution) const;

    [[nodiscard]] std::vector<std::string> warnings(std::string_view result,
                                                    double tolerance) const;
};

} // namespace peano::solvers
