#pragma once

#include "study/measure/trial.hpp"

#include <deque>

namespace peano::experiment {

/// The excerpts of a run's cases as one trace. They lie end to end, each in a stage with its name.
class StudyTrace {
public:
    void add(const Case& what, Excerpt excerpt) {
        trace_.begin_stage(names_.emplace_back(describe(what)), seconds_);
        const double origin = seconds_;
        for (runtime::TimedTask& task : excerpt.tasks) {
            task.start += origin;
            task.end += origin;
            seconds_ = std::max(seconds_, task.end);
        }
        trace_.add(excerpt.tasks, [&](runtime::TaskId task) { return excerpt.boxes.at(task); });
    }

    /// The text of the file.
    std::string finish() {
        const runtime::TraceTotals totals = trace_.finish(seconds_);
        return runtime::trace_file(trace_.events(0), totals);
    }

private:
    std::deque<std::string> names_;
    runtime::Trace trace_;
    double seconds_ = 0;
};

} // namespace peano::experiment
