#include "core/runtime/executor.hpp"

#include "core/base/progress.hpp"
#include "core/base/tuning.hpp"
#include "core/runtime/thread_pool.hpp"

#include <oneapi/tbb/flow_graph.h>
#include <oneapi/tbb/version.h>

#include <algorithm>
#include <atomic>
#include <utility>

namespace peano::runtime {
namespace {

/// Decides which tasks go into the flow graph, without a lock or a queue.
///
/// A cursor goes through the tasks in order. Each task waits for its edges and for the cursor, and
/// is emitted by the thread that ends its wait. Normally a task that ends emits one task, so the
/// graph holds one for each thread. Those that the cursor has passed are the earliest, and go
/// first.
class Emitter {
public:
    Emitter(const TaskGraph& graph, size_t threads)
        : graph_(&graph), alone_(threads == 1), awaited_(graph.awaited()) {}

    /// Moves the cursor on to the next task that is ready, if there is one.
    template <class Emit>
    void advance(Emit emit) {
        while (cursor_.load(std::memory_order_relaxed) < graph_->size()) {
            if (const TaskId task = cursor_++; task < graph_->size() && ends_wait_of(task)) {
                emit(task);
                return;
            }
        }
    }

    template <class Emit>
    void after(TaskId task, Emit emit) {
        // Edges lead to later tasks, so a lone thread never comes to a task that has to wait.
        if (alone_) {
            if (task + 1 < graph_->size()) {
                emit(task + 1);
            }
            return;
        }
        size_t emitted = 0;
        graph_->for_each_follower(task, [&](TaskId follower) {
            if (ends_wait_of(follower)) {
                if (emitted++ != 0) {
                    ++surplus_;
                }
                emit(follower);
            }
        });
        if (emitted == 0 && !take_surplus()) {
            advance(emit);
        }
    }

private:
    /// The count leaves out the cursor, so the last to arrive finds 0.
    bool ends_wait_of(TaskId task) {
        const std::atomic_ref count(awaited_[task]);
        return count == 0 || count-- == 0;
    }

    bool take_surplus() {
        size_t surplus = surplus_;
        while (surplus != 0 && !surplus_.compare_exchange_weak(surplus, surplus - 1)) {
        }
        return surplus != 0;
    }

    struct alignas(64) OwnLine : std::atomic<TaskId> {};

    OwnLine cursor_{0};
    const TaskGraph* graph_;
    bool alone_;
    std::vector<std::uint32_t> awaited_;
    std::atomic<size_t> surplus_ = 0; // tasks in the flow graph beyond one for each thread
};

} // namespace

Executor::Executor(const Topology& topology, const Team& team)
    : pool_(std::make_unique<ThreadPool>(topology, team)), threads_(team.threads) {}

Executor::~Executor() = default;

void Executor::enter(const std::function<void()>& work) {
    pool_->enter(work);
}

// Binding a thread moves it, so the meter starts after that.
Counts Executor::count(const std::function<void()>& work, const EventCodes& codes) {
    Counts counts;
    enter([&] {
        const Meter meter(pool_->thread_ids(), codes);
        work();
        counts = meter.read();
    });
    return counts;
}

std::vector<Stopwatch> Executor::cpu_clocks() const {
    return pool_->cpu_clocks();
}

// A task is a message to one node, whose body runs it and sends the messages that follow. The node
// has no limit on its concurrency, since a limit costs a lock for each message. In a graph of very
// many tasks, the body goes on to the next few itself, which spares their messages.
//
// A callback must not run while the team is taken, for it may wait for someone who wants the team.
// So when it is time for one, the messages are set aside, and sent again afterwards.
void Executor::run(const TaskGraph& graph, const Body& body) {
    namespace flow = tbb::flow;
    const size_t tasks_per_message =
        std::min(tuning::most_tasks_per_message,
                 divide_up(graph.size(), threads_ * tuning::messages_per_thread));
    Emitter emitter(graph, threads_);
    std::vector<TaskId> messages;
    for (size_t thread = 0; thread < threads_; ++thread) {
        emitter.advance([&](TaskId task) { messages.push_back(task); });
    }
    std::atomic<size_t> done = 0;
    const auto run_until_report = [&](bool reports) {
        const Stopwatch clock;
        std::vector<std::vector<TaskId>> set_aside(threads_);
        pool_->reserve_for_tasks(graph.size());
        // Isolated, so that a caller who cancels its own tasks cannot leave a product half done.
        tbb::task_group_context context(tbb::task_group_context::isolated);
        flow::graph flow_graph(context);
        flow::function_node<TaskId> node(flow_graph, flow::unlimited, [&](TaskId task) {
            const size_t worker = ThreadPool::member();
            if (reports && clock.seconds() > progress::seconds_between_reports) {
                set_aside[worker].push_back(task);
                return;
            }
            std::optional<TaskId> next = task;
            size_t ran = 0;
            const auto emit = [&](TaskId ready) {
                if (!next && ran < tasks_per_message) {
                    next = ready;
                } else {
                    node.try_put(ready);
                }
            };
            while (const std::optional<TaskId> current = std::exchange(next, std::nullopt)) {
                body(*current, worker);
                ++ran;
                emitter.after(*current, emit);
            }
            done += ran;
        });
        // This thread takes its newest message first.
        std::for_each(messages.rbegin(), messages.rend(), [&](TaskId task) { node.try_put(task); });
        flow_graph.wait_for_all();
        messages.clear();
        for (const std::vector<TaskId>& tasks : set_aside) {
            messages.insert(messages.end(), tasks.begin(), tasks.end());
        }
    };
    for (;; progress::tick(to_double(done) / to_double(graph.size()))) {
        const progress::Silence silence;
        enter([&] { run_until_report(silence.hides_listener()); });
        if (messages.empty()) {
            return;
        }
    }
}

std::string tbb_version() {
    return TBB_runtime_version();
}

} // namespace peano::runtime
