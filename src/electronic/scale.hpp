#pragma once

#include "electronic/problem.hpp"

namespace peano::electronic {

/// The sparse solvers work on (H - centre S) / unit, whose gap is near 0 and whose levels are
/// mostly about 1.
struct Scale {
    double centre = 0;
    double unit = 0; ///< 0 if all levels are the same.

    bool operator==(const Scale&) const = default;

    [[nodiscard]] Filling scaled(Filling filling) const {
        if (auto& potential = filling.chemical_potential) {
            potential = unit != 0 ? (*potential - centre) / unit : *potential - centre;
        }
        return filling;
    }

    [[nodiscard]] double level(double scaled) const {
        return std::isfinite(scaled) ? centre + unit * scaled : scaled;
    }
};

/// The unit is not 0.
Expected<Operator> on_scale(Workspace& space, const Operator& h, const Operator& s, Scale scale);

/// The scale that is given stays if it is about right, so that H differs little from the last.
Expected<Operator> rescaled(Workspace& space, const Operator& h, const Operator& s,
                            const Filling& filling, Scale& scale);

} // namespace peano::electronic
