#include "peano/trace.hpp"

#include "api/access.hpp"
#include "core/base/progress.hpp"
#include "core/io/output_file.hpp"

#include <utility>

namespace peano {

using runtime::recording_of_thread;

struct detail::TraceState : runtime::Recording, Immovable {
    Runtime runtime;
    std::string path;

    TraceState(const Runtime& traced, std::string given_path, size_t most_slices)
        : Recording{runtime::Trace(most_slices), Stopwatch()}, runtime(traced),
          path(std::move(given_path)) {
        recording_of_thread = this;
        progress::observe_stage = [](std::string_view stage) {
            if (Recording* const recording = recording_of_thread) {
                recording->trace.begin_stage(stage, recording->clock.seconds());
            }
        };
    }
    ~TraceState() {
        recording_of_thread = recording_of_thread == this ? nullptr : recording_of_thread;
    }
};

Trace::Trace(const Runtime& runtime, const std::string& path) {
    matrix::Ranks& ranks = api::context_of(runtime).ranks();
    ranks.together([&] {
        if (recording_of_thread != nullptr) {
            throw InputError("this thread is being traced already");
        }
        if (ranks.leads()) {
            io::check_writable(path);
        }
        ranks.any(false); // so that all clocks start together
        state_ = std::make_unique<detail::TraceState>(runtime, path,
                                                      runtime::Trace::usual_slices / ranks.size());
    });
}

Trace::~Trace() = default;

// The work of the ranks adds up, and the slowest rank has the critical path.
void Trace::write() {
    const std::unique_ptr<detail::TraceState> state = std::move(state_);
    if (!state) {
        throw InputError("the trace has been written already");
    }
    matrix::Ranks& ranks = api::context_of(state->runtime).ranks();
    ranks.together([&] {
        const runtime::TraceTotals own = state->trace.finish(state->clock.seconds());
        const runtime::TraceTotals all{ranks.largest(own.seconds),
                                       ranks.sum(std::array{own.work_seconds}),
                                       ranks.largest(own.span_seconds), ranks.total(own.tasks)};
        const std::string events = state->trace.events(ranks.rank());
        matrix::Mail<char> to_leader(ranks.size());
        to_leader[0].assign(events.begin(), events.end());
        std::string joined;
        for (const std::vector<char>& part : ranks.exchange(std::move(to_leader))) {
            joined.append(part.data(), part.size());
        }
        if (ranks.leads()) {
            io::write_file(state->path, runtime::trace_file(joined, all));
        }
    });
}

} // namespace peano
