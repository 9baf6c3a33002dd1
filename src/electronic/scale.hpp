#pragma once

#include "linalg/algebra.hpp"

namespace peano::solvers {

/// The sparse solvers work on (H - centre S) / unit, whose gap is near 0 and whose levels are
/// mostly about 1.
struct Scale {
    double centre = 0;
    double unit = 0; ///< 0 if all levels are the same.

    [[nodiscard]] double level(double scaled) const {
        return std::isfinite(scaled) ? centre + unit * scaled : scaled;
    }
};

/// `s` is null for an orthogonal basis. The scale that is given stays if it is about right.
Symmetric rescaled(Algebra& algebra, const Symmetric& h, const Symmetric* s, size_t occupied,
                   Scale& scale);

} // namespace peano::solvers
