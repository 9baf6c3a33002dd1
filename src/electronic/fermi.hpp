// Occupations of levels, as functions of x = (level - chemical potential) / kT.
#pragma once

#include "peano/algebra.hpp"

#include <cmath>
#include <numeric>

namespace peano::solvers {

inline double fermi(double x) {
    return 1 / (1 + std::exp(x));
}

inline double entropy_of(double f) {
    return f > 0 && f < 1 ? -f * std::log(f) - (1 - f) * std::log1p(-f) : 0;
}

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

/// Where in `range` a rising function comes to 0.
template <class Rising>
double root_of(Rising rising, Interval range) {
    for (int halving = 0; halving < 200; ++halving) {
        const double middle = std::midpoint(range.low, range.high);
        const double value = rising(middle);
        if (value == 0 || middle == range.low || middle == range.high) {
            break;
        }
        (value < 0 ? range.low : range.high) = middle;
    }
    return std::midpoint(range.low, range.high);
}

} // namespace peano::solvers
