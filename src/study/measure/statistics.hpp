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

/// One grain of a sweep.
struct GrainPoint {
    double task_seconds = 0; ///< Wall time times threads, over the tasks: overhead is included.
    double rate = 0;
};

/// The minimum effective task granularity of Task Bench (Slaughter et al., 2020): the shortest task
/// at which a runtime still reaches half its best rate.
struct Metg {
    double seconds = 0;
    bool is_upper_bound = false; ///< Even the finest grain reached half the best rate.
};

/// The `points` go from the finest grain to the coarsest, and there must be one. The result is
/// interpolated between the first that reaches half the best rate and the one before.
Metg metg_of(const std::vector<GrainPoint>& points);

} // namespace peano::experiment
