// Runs a schedule: sets up each batch, times its cases in turn, and checks what they computed.
// After the last pass, the time that is left goes to the ratios that are still in doubt.
#pragma once

#include "study/measure/results.hpp"
#include "study/measure/schedule.hpp"
#include "study/measure/trial.hpp"

namespace peano::experiment {

struct Progress {
    const Case* current = nullptr;
    size_t pass = 0; ///< From 1. It is past the schedule's last one during the extra rounds.
    double seconds_used = 0;
    double seconds_left = 0;
};

struct Hooks {
    std::function<void(const Progress&)> on_progress = [](const Progress&) {};
    /// Gets the results so far, at the start and after each batch.
    std::function<void(const Results&)> on_results = [](const Results&) {};
    /// If set, it gets the text of a trace at the end, with some tasks of each case that was timed.
    std::function<void(std::string)> on_trace;
    KernelFactory make_kernel = [](KernelBackend backend, const kernel::Shape& shape) {
        return kernel::make_kernel(kernel::usable_backend(backend), shape);
    };
};

/// Ends early if a check fails or `stop` is raised, and the status of the results says so.
Results run_study(const Config& config, const Schedule& schedule, const runtime::Topology& topology,
                  const std::atomic<bool>& stop, const Hooks& hooks = {});

} // namespace peano::experiment
