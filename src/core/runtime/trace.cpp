#include "core/runtime/trace.hpp"

#include "core/base/format.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <sstream>
#include <utility>

#include <spdlog/fmt/compile.h>

namespace peano::runtime {
namespace {

using namespace std::string_view_literals;

std::string json_string(std::string_view printable) {
    std::ostringstream text;
    text << std::quoted(printable);
    return text.str();
}

/// The format has microseconds. Both ends are rounded to nanoseconds before the length is taken, so
/// that slices which follow one another do not overlap.
void write_times(fmt::appender out, double start, double end) {
    const long long first = std::llround(1e9 * start);
    const long long length = std::llround(1e9 * end) - first;
    fmt::format_to(out, FMT_COMPILE(R"("ts":{}.{:03},"dur":{}.{:03})"), first / 1000, first % 1000,
                   length / 1000, length % 1000);
}

void write_place(fmt::appender out, CpuId cpu, const std::array<curve::Range, 3>& box) {
    fmt::format_to(out, FMT_COMPILE(R"("cpu":{},"box":{{)"), cpu);
    std::string_view comma;
    for (size_t side = 0; side < box.size(); ++side) {
        if (box[side].size != 0) {
            fmt::format_to(out, FMT_COMPILE(R"({}"{}":[{},{}])"), std::exchange(comma, ","),
                           "ikj"[side], box[side].begin, box[side].end());
        }
    }
    *out = '}';
}

} // namespace

void Trace::begin_stage(std::string_view name, double at) {
    if (!stage_.name.empty()) {
        stage_.end = at;
        append(stages_, stage_);
        keep_bounded();
    }
    stage_ = {name, at};
}

void Trace::add(std::vector<TimedTask> tasks, const BoxOfTask& box_of) {
    std::ranges::sort(tasks, {}, &TimedTask::start);
    double busy_until = 0;
    double span = 0;
    for (const TimedTask& task : tasks) {
        totals_.seconds += std::max(busy_until, task.end) - std::max(busy_until, task.start);
        totals_.work_seconds += task.seconds();
        busy_until = std::max(busy_until, task.end);
        span = std::max(span, task.path);
        const curve::Box box = box_of(task.id);
        threads_.resize(std::max(threads_.size(), task.thread + 1));
        append(threads_[task.thread], {stage_.name.empty() ? "task" : stage_.name,
                                       task.start,
                                       task.end,
                                       task.cpu,
                                       {box.i, box.k, box.j}});
    }
    totals_.span_seconds += span;
    totals_.tasks += tasks.size();
    keep_bounded();
}

void Trace::append(Track& track, const Slice& slice) {
    if (!track.empty() && slice.end - track.back().start < joined_seconds_) {
        track.back().end = slice.end;
        track.back().joined += slice.joined;
    } else {
        track.push_back(slice);
        ++slices_;
    }
}

void Trace::keep_bounded() {
    const auto join_slices = [&](Track& track) {
        for (const Slice& slice : std::exchange(track, {})) {
            append(track, slice);
        }
    };
    while (slices_ > std::max(most_slices_, threads_.size() + 1)) {
        joined_seconds_ = std::max(2 * joined_seconds_, 1e-6);
        slices_ = 0;
        join_slices(stages_);
        std::ranges::for_each(threads_, join_slices);
    }
}

TraceTotals Trace::finish(double at) {
    begin_stage("", at);
    const double serial = at - totals_.seconds;
    return {at, totals_.work_seconds + serial, totals_.span_seconds + serial, totals_.tasks};
}

std::string Trace::events(size_t rank) const {
    fmt::memory_buffer text;
    const fmt::appender out(text);
    // Perfetto takes a thread 0 for the thread with the number of its process, so the numbers of
    // later ranks start above every count of threads.
    const size_t first_id = 10'000 * rank;
    const auto add_label = [&](std::string_view what, size_t track, std::string_view label) {
        fmt::format_to(out,
                       R"(,{}{{"ph":"M","name":"{}","pid":{},"tid":{},"args":{{"name":"{}"}}}})",
                       '\n', what, rank, first_id + track, label);
    };
    add_label("process_name", 0, fmt::format("rank {}", rank));
    for (size_t track = 0; track <= threads_.size(); ++track) {
        const bool of_stages = track == threads_.size();
        add_label("thread_name", track, of_stages ? "stages" : "thread");
        std::string_view name;
        std::string head; // what the slices of one name have in common
        for (const Slice& slice : of_stages ? stages_ : threads_[track]) {
            if (std::exchange(name, slice.name) != slice.name) {
                head = fmt::format(R"(,{}{{"ph":"X","cat":"{}","name":{},"pid":{},"tid":{},)", '\n',
                                   of_stages ? "stage" : "task", json_string(name), rank,
                                   first_id + track);
            }
            text.append(head);
            write_times(out, slice.start, slice.end);
            text.append(R"(,"args":{)"sv);
            if (slice.joined > 1) {
                fmt::format_to(out, FMT_COMPILE(R"("joined":{})"), slice.joined);
            } else if (!of_stages) {
                write_place(out, slice.cpu, slice.box);
            }
            text.append("}}"sv);
        }
    }
    return to_string(text);
}

std::string trace_file(std::string_view events, const TraceTotals& totals) {
    return fmt::format(R"({{"traceEvents":[{}],{}"otherData":{{"seconds":{},"work_seconds":{},)"
                       R"("span_seconds":{},"tasks":{}}}}}{})",
                       events.substr(1), '\n', totals.seconds, totals.work_seconds,
                       totals.span_seconds, totals.tasks, '\n');
}

} // namespace peano::runtime
