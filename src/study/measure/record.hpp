#pragma once

#include "study/measure/results.hpp"
#include "study/measure/trial.hpp"

#include <set>

namespace peano::experiment {

/// What is known of one case so far, over all its sittings.
struct Record {
    std::vector<Sample> samples;
    runtime::Counts counts; ///< Over all the samples.
    std::set<runtime::CpuId> cpus;
    std::string route;
    size_t position = 0; ///< Where the next slice starts.
    size_t sittings_done = 0;
    bool check_failed = false;
    std::optional<double> model_misses;
};

/// Scales each sample to the whole multiplication, and takes medians. There must be a sample.
Result summarise(const Case& what, const Record& record);

} // namespace peano::experiment
