#include "core/runtime/task_log.hpp"

#include <algorithm>

#include <sched.h>

namespace peano::runtime {

Executor::Body TaskLog::logging(const Executor::Body& body, const Stopwatch& clock) {
    return [this, &body, &clock](TaskId task, size_t worker) {
        const auto cpu = static_cast<CpuId>(std::max(0, sched_getcpu()));
        const double start = clock.seconds();
        body(task, worker);
        by_thread_[worker].tasks.push_back({task, worker, cpu, start, clock.seconds()});
    };
}

std::vector<TimedTask> TaskLog::take(const TaskGraph& graph) {
    std::vector<TimedTask> all(graph.size());
    for (auto& [tasks] : by_thread_) {
        for (size_t at = 0; at < tasks.size(); ++at) {
            tasks[at].due = at == 0 ? tasks[at].start : tasks[at - 1].end;
            all[tasks[at].id] = tasks[at];
        }
        tasks.clear();
    }
    for (TimedTask& task : all) {
        task.path += task.seconds();
        graph.for_each_follower(task.id, [&](TaskId follower) {
            all[follower].due = std::max(all[follower].due, task.end);
            all[follower].path = std::max(all[follower].path, task.path);
        });
    }
    return all;
}

} // namespace peano::runtime
