// A timeline of tasks and stages, in the trace-event format that Perfetto and Chrome read.
#pragma once

#include "core/curve/box.hpp"
#include "core/runtime/task_log.hpp"

namespace peano::runtime {

/// The indices that a task works on. Sides that mean nothing for it are empty.
using BoxOfTask = std::function<curve::Box(TaskId)>;

/// Time outside any task is serial, and counts in both work and span.
struct TraceTotals {
    double seconds = 0;
    double work_seconds = 0;
    double span_seconds = 0; ///< On the critical path.
    size_t tasks = 0;
};

/// It has a track for each thread, and one for the stages. Times are in seconds, and never go back.
class Trace {
public:
    /// A slice takes about 170 bytes of a file.
    static constexpr size_t usual_slices = 100'000;

    /// Rather than have more slices, it joins short ones that follow one another on a track.
    explicit Trace(size_t most_slices = usual_slices) : most_slices_(most_slices) {}

    /// Ends the stage under way, and begins one unless the `name` is empty. The name must be
    /// printable, and outlive the trace.
    void begin_stage(std::string_view name, double at);

    /// The tasks of one graph. They are named after the stage.
    void add(std::vector<TimedTask> tasks, const BoxOfTask& box_of);

    /// Ends the trace.
    TraceTotals finish(double at);

    /// The events of a trace that has ended, each with a comma before it.
    [[nodiscard]] std::string events(size_t rank) const;

private:
    struct Slice {
        std::string_view name;
        double start = 0;
        double end = 0;
        CpuId cpu = 0;
        std::array<curve::Range, 3> box{};
        size_t joined = 1; ///< How many it stands for.
    };
    using Track = std::vector<Slice>;

    void append(Track& track, const Slice& slice);
    void keep_bounded();

    size_t most_slices_;
    size_t slices_ = 0;
    double joined_seconds_ = 0; // the longest that a joined slice may be
    std::vector<Track> threads_;
    Track stages_;
    Slice stage_;
    TraceTotals totals_; // of the time in which some task ran
};

/// The whole file, from the `events` of all ranks.
std::string trace_file(std::string_view events, const TraceTotals& totals);

/// A trace of what one thread does and has its team do.
struct Recording {
    Trace trace;
    Stopwatch clock;
};

/// Null unless this thread is being traced, and also while it runs a task.
inline thread_local Recording* recording_of_thread = nullptr;

} // namespace peano::runtime
