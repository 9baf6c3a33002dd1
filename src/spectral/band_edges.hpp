#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

namespace peano::spectral {

/// The two sides of a gap that is many kT wide, where the tails of the Fermi function are
/// exponentials. Each side then acts like some number of levels at its edge.
struct BandEdges {
    double homo = -HUGE_VAL;
    double lumo = HUGE_VAL;
    double occupied_levels = 1; ///< The sum of exp((level - homo) / kT) below the gap.
    double empty_levels = 1;    ///< The sum of exp((lumo - level) / kT) above it.

    [[nodiscard]] double gap() const { return lumo - homo; }

    /// At which there are as many electrons above the gap as holes below it.
    [[nodiscard]] double chemical_potential(double temperature) const {
        return std::midpoint(homo, lumo) +
               temperature / 2 * std::log(occupied_levels / empty_levels);
    }

    /// Those electrons and holes together.
    [[nodiscard]] double carriers(double temperature) const {
        return 2 * std::sqrt(occupied_levels * empty_levels) * std::exp(-gap() / temperature / 2);
    }

    /// The most that one level has of them.
    [[nodiscard]] double largest_tail(double temperature) const {
        return carriers(temperature) / 2 / std::min(occupied_levels, empty_levels);
    }
};

} // namespace peano::spectral
