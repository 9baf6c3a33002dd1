// Runs a schedule: sets up each sitting, times its cases in turn, and checks what they computed.
#pragma once

#include "study/measure/results.hpp"
#include "study/measure/schedule.hpp"
#include "study/measure/trial.hpp"

namespace peano::experiment {

struct Progress {
    const Case* current = nullptr;
    size_t cases_done = 0;
    double seconds_used = 0;
    double seconds_left = 0;
};

struct Hooks {
    std::function<void(const Progress&)> on_progress = [](const Progress&) {};
    /// Gets the results so far, at the start and whenever cases have finished.
    std::function<void(const Results&)> on_results = [](const Results&) {};
    KernelFactory make_kernel = [](KernelBackend backend, const kernel::Shape& shape) {
        return kernel::make_kernel(kernel::usable_backend(backend), shape);
    };
};

/// Ends early if a check fails or `stop` is raised, and the status of the results says so.
Results run_study(const Config& config, const Schedule& schedule, const runtime::Topology& topology,
                  const std::atomic<bool>& stop, const Hooks& hooks = {});

} // namespace peano::experiment
