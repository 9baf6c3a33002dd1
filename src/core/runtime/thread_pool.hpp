#pragma once

#include "core/base/immovable.hpp"
#include "core/base/stopwatch.hpp"
#include "core/runtime/placement.hpp"

#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <functional>
#include <future>
#include <list>
#include <mutex>

namespace peano::runtime {

/// A oneTBB arena and the threads that serve it. They are our own: oneTBB's workers belong to the
/// whole process, so we could not set their number or their CPUs, nor have them back after a fork.
///
/// The helpers start on first use. A fork waits for the work under way and stops them, and the
/// next use starts them again, in the parent and in the child alike.
class ThreadPool : Immovable {
public:
    ThreadPool(Topology topology, Team team);
    ~ThreadPool();

    /// Calls `work` in the arena, as the team's first thread. Callers take turns, and calls may be
    /// nested.
    void enter(const std::function<void()>& work);

    /// The calling thread's place in the team that it works for.
    static size_t member();

    /// oneTBB hangs or aborts if it cannot allocate inside a flow graph. This throws std::bad_alloc
    /// instead, or leaves room for the `tasks` in oneTBB's own heap, which other code cannot
    /// take.
    void reserve_for_tasks(size_t tasks) const;

    /// The kernel's numbers for the team's threads. To be called from inside `enter`.
    [[nodiscard]] std::vector<pid_t> thread_ids() const;

    /// Likewise, a clock for the CPU time of each.
    [[nodiscard]] std::vector<Stopwatch> cpu_clocks();

private:
    /// It runs the arena's tasks while it waits for a task that is held back.
    struct Helper {
        tbb::task_group waiting;
        tbb::task_handle held; // set once it has started
        std::promise<pid_t> started;
        std::shared_future<pid_t> id = started.get_future();
        std::thread thread;
    };

    void start();
    void serve(Helper& helper, size_t place);
    void stop();
    static void stop_all();
    static void resume_all();

    Topology topology_;
    Team team_;
    tbb::task_arena arena_;
    std::mutex turn_;
    std::list<Helper> helpers_;
};

} // namespace peano::runtime
