// When and where the tasks of a graph ran. The executor knows nothing of this, so a graph that is
// not logged pays nothing for it.
#pragma once

#include "core/runtime/executor.hpp"

namespace peano::runtime {

/// Times are in seconds.
struct TimedTask {
    TaskId id = 0;
    size_t thread = 0;
    CpuId cpu = 0; ///< On which it started.
    double start = 0;
    double end = 0;
    /// When it could have started: its thread was free, and the tasks that it waits for had ended.
    double due = 0;
    /// The time in the longest chain of tasks that ends with it. The largest is the critical path.
    double path = 0;

    [[nodiscard]] double seconds() const { return end - start; }
};

class TaskLog {
public:
    explicit TaskLog(size_t threads) : by_thread_(threads) {}

    /// Runs `body`, and logs the task by this `clock`. Both must outlive what is returned.
    Executor::Body logging(const Executor::Body& body, const Stopwatch& clock);

    /// The tasks of a `graph` that has run to its end, by their ids. The log is then empty.
    std::vector<TimedTask> take(const TaskGraph& graph);

private:
    struct alignas(64) OfThread {
        std::vector<TimedTask> tasks;
    };

    std::vector<OfThread> by_thread_;
};

} // namespace peano::runtime
