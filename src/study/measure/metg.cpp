#include "study/measure/metg.hpp"

#include <algorithm>
#include <cmath>

namespace peano::experiment {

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
