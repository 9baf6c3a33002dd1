#include "sparse/matrix/context.hpp"

#include "core/base/at_exit.hpp"
#include "core/base/progress.hpp"
#include "core/base/tuning.hpp"

#include <utility>

namespace peano::matrix {
namespace {

thread_local bool in_dealt_problem = false;

} // namespace

void Context::run(const runtime::TaskGraph& graph, double work, const runtime::BoxOfTask& box_of,
                  const runtime::Executor::Body& body) {
    if (runtime::Recording* const recording = runtime::recording_of_thread) {
        // What a task runs in its turn is part of that task.
        runtime::recording_of_thread = nullptr;
        const AtExit resume([recording] { runtime::recording_of_thread = recording; });
        runtime::TaskLog log(threads());
        run(graph, work, box_of, log.logging(body, recording->clock));
        recording->trace.add(log.take(graph), box_of);
    } else if (work < tuning::sharing_from_ns || in_dealt_problem) {
        for (runtime::TaskId task = 0; task < graph.size(); ++task) {
            body(task, 0);
        }
    } else {
        executor_.run(graph, body);
    }
}

void Context::run(std::span<const Range> ranges, double work, const runtime::Executor::Body& body) {
    run(
        runtime::TaskGraph::independent(ranges.size()), work,
        [&](runtime::TaskId task) {
            return curve::Box{ranges[task], {}, {}};
        },
        body);
}

void Context::deal(size_t count, double work, const std::function<void(size_t)>& body) {
    if (count < 2 || threads() == 1 || work > tuning::dealt_up_to_ns * to_double(count)) {
        for (size_t index = 0; index < count; ++index) {
            body(index);
        }
        return;
    }
    std::vector<std::exception_ptr> failures(count);
    std::atomic<size_t> failed = count; // some index that has, after which none need run
    for_ranges(count, work, [&](Range range, size_t /*worker*/) {
        const AtExit restore(
            [was = std::exchange(in_dealt_problem, true)] { in_dealt_problem = was; });
        for (size_t index = range.begin; index < range.end() && index < failed; ++index) {
            try {
                body(index);
            } catch (...) {
                failures[index] = std::current_exception();
                failed = index;
            }
        }
    });
    for (const std::exception_ptr& failure : failures) {
        if (failure) {
            std::rethrow_exception(failure);
        }
    }
}

std::vector<Range> Context::cut(size_t count, double work) const {
    const size_t most = std::max(tuning::tasks_in_pass, tuning::lanes_per_thread * threads());
    const size_t wanted =
        threads() == 1 || work < tuning::sharing_from_ns || in_dealt_problem
            ? 1
            : static_cast<size_t>(std::min(work / tuning::task_ns, to_double(most)));
    const size_t parts = std::min(count, wanted);
    std::vector<Range> ranges;
    for (size_t part = 0; part < parts; ++part) {
        const size_t begin = count * part / parts;
        ranges.push_back({begin, count * (part + 1) / parts - begin});
    }
    return ranges;
}

std::vector<Range> Context::stretches(const Partition& rows, size_t count) {
    const size_t parts = std::max<size_t>(1, std::min(rows.held(), count));
    std::vector<Range> ranges(parts);
    for (size_t part = 0; part < parts; ++part) {
        const size_t begin = rows.stretch_start(part, parts);
        ranges[part] = {begin, rows.stretch_start(part + 1, parts) - begin};
    }
    return ranges;
}

void Context::for_ranges(size_t count, double work,
                         const std::function<void(Range, size_t)>& body) {
    const std::vector<Range> ranges = cut(count, work);
    run(ranges, work, [&](runtime::TaskId task, size_t worker) { body(ranges[task], worker); });
}

Parallel threads_of(Context& context) {
    return [&context](size_t count, double ns, const auto& task) {
        progress::tick();
        if (count == 1) {
            task(0);
            return;
        }
        context.run(
            runtime::TaskGraph::independent(count), context.threads() > 1 ? ns : 0,
            [](runtime::TaskId id) {
                return curve::Box{{id, 1}, {}, {}};
            },
            [&](runtime::TaskId id, size_t /*worker*/) { task(id); });
    };
}

} // namespace peano::matrix
