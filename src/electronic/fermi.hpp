// Occupations of levels, as functions of x = (level - chemical potential) / kT.
#pragma once

#include "peano/algebra.hpp"

#include <cmath>
#include <numeric>

namespace peano::electronic {

inline double fermi(double x) {
    return 1 / (1 + std::exp(x));
}

inline double entropy_of(double f) {
    return f > 0 && f < 1 ? -f * std::log(f) - (1 - f) * std::log1p(-f) : 0;
}

/// Where in `range` a rising function comes to 0.
template <class Rising>
double root_of(Rising rising, Interval range) {
    constexpr int most_halvings = 200; // only a root at 0 would take more
    for (int halving = 0; halving < most_halvings; ++halving) {
        const double middle = std::midpoint(range.low, range.high);
        const double value = rising(middle);
        if (value == 0 || middle == range.low || middle == range.high) {
            break;
        }
        (value < 0 ? range.low : range.high) = middle;
    }
    return std::midpoint(range.low, range.high);
}

} // namespace peano::electronic
