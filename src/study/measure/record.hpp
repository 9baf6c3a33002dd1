#pragma once

#include "study/measure/results.hpp"
#include "study/measure/trial.hpp"

namespace peano::experiment {

/// What is known of one case so far, over all its batches.
struct Record {
    struct Timing {
        Sample sample;
        size_t round = 0;
        double reference_gflops = 0;
    };

    std::vector<Timing> timings;
    std::vector<double> peaks; ///< Of one core, in GFLOP/s, after repeats of dense.
    double whole_seconds = 0;  ///< For one multiplication, by the latest stretch.
    GraphShape shape;
    Excerpt excerpt;
    std::string route;
    size_t position = 0; ///< Where the next slice starts.
    bool check_failed = false;
    std::optional<double> model_misses;
};

/// Scales each sample to the whole multiplication, and takes medians. There must be a sample.
Result summarise(const Case& what, const Record& record);

/// All its samples together.
Sample total_of(const Record& record);

} // namespace peano::experiment
