#pragma once

#include "core/base/estimate.hpp"

#include <vector>

namespace peano::experiment {

/// With fewer samples, even their whole range holds the median with less than 95% confidence.
inline constexpr std::size_t fewest_for_an_interval = 6;

/// The median, between the two order statistics that enclose the true one with 95% confidence
/// whatever the distribution. Too few samples give their range.
Estimate median_of(std::vector<double> samples);

/// With its interval. The factor must be above 0.
inline Estimate scaled(const Estimate& estimate, double factor) {
    return {factor * estimate.value, factor * estimate.low, factor * estimate.high,
            estimate.is_range};
}

} // namespace peano::experiment
