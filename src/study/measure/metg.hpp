// The minimum effective task granularity (METG) of Task Bench (Slaughter et al., 2020): the
// shortest task at which a runtime still reaches half its best rate.
#pragma once

#include <vector>

namespace peano::experiment {

/// One grain of a sweep.
struct GrainPoint {
    double task_seconds = 0; ///< Wall time times threads, over the tasks: overhead is included.
    double rate = 0;
};

struct Metg {
    double seconds = 0;
    bool is_upper_bound = false; ///< Even the finest grain reached half the best rate.
};

/// The `points` go from the finest grain to the coarsest, and there must be one. The result is
/// interpolated between the first that reaches half the best rate and the one before.
Metg metg_of(const std::vector<GrainPoint>& points);

} // namespace peano::experiment
