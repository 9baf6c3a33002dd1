#pragma once

#include "core/base/numbers.hpp"

#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

namespace peano::runtime {

using TaskId = size_t;

/// Tasks, numbered as they were added, and the edges between them, which lead to later tasks. A
/// task belongs to a lane, which stands for the data that it writes; an edge leads to the next task
/// of the same lane. Or else the edges are given one by one, and a task may have many.
class TaskGraph {
public:
    /// Tasks with no edges.
    static TaskGraph independent(size_t tasks) {
        TaskGraph graph;
        graph.successors_.resize(tasks);
        graph.awaited_.resize(tasks);
        return graph;
    }

    void add(size_t lane) {
        const TaskId task = size();
        const auto [last, is_first] = last_of_lane_.try_emplace(lane, task);
        successors_.emplace_back();
        awaited_.push_back(is_first ? 0 : 1);
        if (!is_first) {
            successors_[last->second] = task;
            last->second = task;
        }
    }

    /// A task that waits for all the `earlier` ones, none of which belongs to a lane.
    TaskId add_after(std::span<const TaskId> earlier) {
        const TaskId task = size();
        successors_.emplace_back();
        awaited_.push_back(static_cast<std::uint32_t>(earlier.size()));
        followers_.resize(size());
        for (const TaskId other : earlier) {
            followers_[other].push_back(task);
        }
        return task;
    }

    [[nodiscard]] size_t size() const { return successors_.size(); }
    /// The next task of its lane.
    [[nodiscard]] std::optional<TaskId> successor(TaskId task) const {
        return successors_[task] != 0 ? std::optional(successors_[task]) : std::nullopt;
    }
    /// How many edges come to each task.
    [[nodiscard]] const std::vector<std::uint32_t>& awaited() const { return awaited_; }

    /// Visits the tasks to which its edges lead.
    template <class Visit>
    void for_each_follower(TaskId task, Visit&& visit) const {
        if (const auto next = successor(task)) {
            visit(*next);
        }
        if (task < followers_.size()) {
            for (const TaskId follower : followers_[task]) {
                visit(follower);
            }
        }
    }

private:
    std::vector<TaskId> successors_; // 0, which follows no task, for none
    std::vector<std::vector<TaskId>> followers_;
    std::vector<std::uint32_t> awaited_;
    std::unordered_map<size_t, TaskId> last_of_lane_;
};

} // namespace peano::runtime
