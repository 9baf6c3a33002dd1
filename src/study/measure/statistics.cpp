#include "study/measure/statistics.hpp"

#include "core/base/numbers.hpp"

#include <algorithm>
#include <cmath>

namespace peano::experiment {

Estimate median_of(std::vector<double> samples) {
    std::ranges::sort(samples);
    const size_t n = samples.size();
    // The samples below the true median are binomial. Leave out as many as keep each tail at 2.5%.
    size_t left_out = 0;
    double log_term = to_double(n) * std::log(0.5);
    double tail = std::exp(log_term);
    for (size_t below = 1; below < n / 2; ++below) {
        log_term += std::log(to_double(n - below + 1) / to_double(below));
        tail += std::exp(log_term);
        left_out = tail <= 0.025 ? below : left_out;
    }
    return {(samples[(n - 1) / 2] + samples[n / 2]) / 2, samples[left_out],
            samples[n - 1 - left_out], n < fewest_for_an_interval};
}

// With a fixed overhead for each task, the rate is linear in the tasks per second.
Metg metg_of(const std::vector<GrainPoint>& points) {
    const double half = std::ranges::max(points, {}, &GrainPoint::rate).rate / 2;
    const auto above =
        std::ranges::find_if(points, [&](const GrainPoint& point) { return point.rate >= half; });
    if (above == points.begin()) {
        return {above->task_seconds, true};
    }
    const GrainPoint& below = *std::prev(above);
    const double way = (half - below.rate) / (above->rate - below.rate);
    return {1 / std::lerp(1 / below.task_seconds, 1 / above->task_seconds, way)};
}

} // namespace peano::experiment
