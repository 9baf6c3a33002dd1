#include "core/runtime/executor.hpp"
#include "support/support.hpp"

#include <atomic>
#include <latch>
#include <numeric>

#include <pthread.h>

namespace peano::runtime {
namespace {

constexpr size_t lanes = 17;

struct Tasks {
    TaskGraph graph;
    std::vector<size_t> lane_of;
};

Tasks random_tasks(size_t count) {
    test::Random random(4);
    Tasks tasks;
    for (size_t task = 0; task < count; ++task) {
        tasks.graph.add(tasks.lane_of.emplace_back(random.between(0, lanes - 1)));
    }
    return tasks;
}

TEST_CASE("on one thread, tasks run in the order in which they were emitted") {
    const auto machine = Topology::detect();
    std::vector<TaskId> emitted(2000);
    std::iota(emitted.begin(), emitted.end(), 0);
    for (const Placement placement : {Placement::unpinned, Placement::pinned, Placement::spread}) {
        for (const TaskGraph& graph : {random_tasks(2000).graph, TaskGraph::independent(2000)}) {
            std::vector<TaskId> executed;
            Executor(machine, place(machine, placement, 1)).run(graph, [&](TaskId task, size_t) {
                executed.push_back(task);
            });
            CHECK(executed == emitted);
        }
    }
}

TEST_CASE("on any number of threads, the tasks of a lane run once each and in order") {
    const auto machine = Topology::detect();
    const Tasks tasks = random_tasks(3000);
    std::vector<std::vector<TaskId>> expected(lanes);
    for (TaskId task = 0; task < tasks.graph.size(); ++task) {
        expected[tasks.lane_of[task]].push_back(task);
    }
    for (const size_t threads : {2U, 3U, 70U}) {
        std::vector<std::vector<TaskId>> executed(lanes);
        std::vector<std::atomic<int>> users(threads);
        std::atomic<bool> shared_a_worker = false;
        Executor(machine, place(machine, Placement::spread, threads))
            .run(tasks.graph, [&](TaskId task, size_t worker) {
                if (++users.at(worker) != 1) {
                    shared_a_worker = true;
                }
                executed[tasks.lane_of[task]].push_back(task);
                --users[worker];
            });
        CHECK(executed == expected);
        CHECK(!shared_a_worker);
    }
}

TEST_CASE("a task runs once, and after all those that it waits for") {
    const auto machine = Topology::detect();
    test::Random random(5);
    for (const size_t threads : {1U, 2U, 5U}) {
        Executor executor(machine, place(machine, Placement::spread, threads));
        for (const size_t count : {0U, 1U, 40U, 5000U}) {
            TaskGraph graph;
            std::vector<std::vector<TaskId>> earlier(count);
            for (TaskId task = 0; task < count; ++task) {
                for (size_t edges = task == 0 ? 0 : random.between(0, 3); edges != 0; --edges) {
                    earlier[task].push_back(
                        random.between(task - std::min<size_t>(task, 9), task - 1));
                }
                graph.add_after(earlier[task]);
            }
            std::vector<int> runs(count);
            executor.run(graph, [&](TaskId task, size_t) {
                runs[task] +=
                    std::ranges::all_of(earlier[task], [&](TaskId t) { return runs[t] == 1; }) ? 1
                                                                                               : 2;
            });
            CHECK(runs == std::vector(count, 1));
        }
    }
}

TEST_CASE("tasks that one task makes ready run at the same time") {
    const auto machine = Topology::detect();
    TaskGraph graph;
    const std::array first{graph.add_after({})};
    graph.add_after(first);
    graph.add_after(first);
    std::latch both(2);
    std::array<size_t, 3> workers{};
    Executor(machine, {2, {}}).run(graph, [&](TaskId task, size_t worker) {
        workers.at(task) = worker;
        if (task != 0) {
            both.arrive_and_wait();
        }
    });
    CHECK(workers[1] != workers[2]);
}

TEST_CASE("pinned tasks are bound to the CPU asked for") {
    const auto machine = Topology::detect();
    for (const CpuId cpu : {machine.cpus().front(), machine.cpus().back()}) {
        Executor executor(machine, place(machine, Placement::pinned, 1, std::array{cpu}));
        executor.run(TaskGraph::independent(3), [&](TaskId, size_t) {
            CHECK(machine.binding(pthread_self()) == std::vector{cpu});
        });
    }
}

TEST_CASE("bindings are restored afterwards, also when a task throws") {
    const auto machine = Topology::detect();
    const auto before = machine.binding(pthread_self());
    Executor executor(machine, place(machine, Placement::spread, 2));
    executor.run(TaskGraph::independent(20000), [](TaskId, size_t) {});
    CHECK(machine.binding(pthread_self()) == before);
    CHECK_THROWS_WITH(
        executor.run(TaskGraph::independent(9), [](TaskId, size_t) { throw Error("boom"); }),
        "boom");
    CHECK(machine.binding(pthread_self()) == before);
}

} // namespace
} // namespace peano::runtime
