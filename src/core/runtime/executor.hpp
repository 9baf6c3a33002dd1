#pragma once

#include "core/base/immovable.hpp"
#include "core/base/stopwatch.hpp"
#include "core/runtime/counters.hpp"
#include "core/runtime/placement.hpp"
#include "core/runtime/task_graph.hpp"

#include <functional>
#include <memory>

namespace peano::runtime {

class ThreadPool;

/// Runs task graphs through a oneTBB flow graph, on a team of threads that includes the caller.
/// Callers take turns.
class Executor : Immovable {
public:
    /// `worker` is below threads(), and no two tasks that run at once have the same.
    using Body = std::function<void(TaskId task, size_t worker)>;

    Executor(const Topology& topology, const Team& team);
    ~Executor();

    [[nodiscard]] size_t threads() const { return threads_; }

    /// Tasks start in the order in which they were added, and one that has to wait starts as soon
    /// as it can. So one thread runs them in exactly that order. Rethrows the first exception of a
    /// task.
    ///
    /// If the caller has a listener for progress, the graph pauses every few seconds to tell it.
    void run(const TaskGraph& graph, const Body& body);

    /// Calls `work` as the team's first thread. Graphs run from inside it pay for no new binding.
    void enter(const std::function<void()>& work);

    /// Likewise, and counts what happens to the team's threads meanwhile.
    Counts count(const std::function<void()>& work, const EventCodes& codes = hardware_codes());

    /// The CPU time of each worker from now on. To be called from inside `enter`.
    [[nodiscard]] std::vector<Stopwatch> cpu_clocks() const;

private:
    std::unique_ptr<ThreadPool> pool_;
    size_t threads_;
};

std::string tbb_version();

} // namespace peano::runtime
