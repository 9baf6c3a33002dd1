// The tolerance of each solve in an SCF.
#pragma once

#include <optional>

namespace peano::cp2k {

/// That of PEANO_TOLERANCE, if it is set.
std::optional<double> given_tolerance();

/// CP2K's own iterations are off by 0.4 to 1.2 times EPS_FILTER in some element of D, and ours by
/// about 0.3 times the tolerance.
inline double final_tolerance(double eps_filter) {
    return given_tolerance().value_or(eps_filter);
}

/// For a step of an SCF that began far from its end. `change` is how far H has moved since the last
/// step, as the root mean square of the lengths of the rows. D is then about that far from being
/// self-consistent, and an error that is much smaller changes nothing. A step that could be the
/// last gets at most ten times the final tolerance.
double early_tolerance(double eps_filter, double eps_scf, double change);

} // namespace peano::cp2k
