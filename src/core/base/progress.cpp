#include "core/base/progress.hpp"

#include "core/base/floating_point.hpp"
#include "core/base/log.hpp"
#include "peano/error.hpp"

#include <algorithm>
#include <fstream>
#include <utility>

#include <unistd.h>

namespace peano::progress {
namespace {

thread_local Listener* listener_of_thread = nullptr;

/// A shorter call is not worth asking the system for its memory, and tells nothing of its speed.
constexpr double short_call_seconds = 0.02;

/// Work that overruns its estimate is taken to need this share of its time more.
constexpr double least_share_left = 0.1;

std::size_t resident_bytes() {
    std::size_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> pages;
    return pages * static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
}

/// A callback may call the library again, and that call is no part of ours.
template <class Callback, class... Arguments>
auto call_host(const Callback& callback, const Arguments&... arguments) {
    const Silence silence;
    const HostFloatingPoint environment;
    return callback(arguments...);
}

} // namespace

Listener::Listener(SolverOptions options)
    : options_(std::move(options)), outer_(std::exchange(listener_of_thread, this)) {}

Listener::~Listener() {
    listener_of_thread = outer_;
}

std::vector<Progress> Listener::finish() {
    expected_end_ = 0;
    if (now_.step == 1) {
        report(true);
    }
    if (observe_stage != nullptr) {
        observe_stage("");
    }
    return std::move(history_);
}

std::optional<double> Listener::seconds_left(double part_done) const {
    if (expected_end_ == 0) {
        return 0;
    }
    if (expected_end_) {
        return std::max(*expected_end_ - now_.seconds, least_share_left * now_.seconds);
    }
    const double began = history_.empty() ? 0 : history_.back().seconds;
    return part_done > 0 ? std::optional((now_.seconds - began) * (1 / part_done - 1))
                         : std::nullopt;
}

void Listener::report(bool ended, double part_done) {
    reported_at_ = now_.seconds = clock_.seconds();
    now_.ended = ended;
    now_.seconds_left = seconds_left(part_done);
    now_.resident_bytes = now_.seconds > short_call_seconds ? resident_bytes() : 0;
    if (ended) {
        history_.push_back(now_);
    }
    const bool is_due = !ended || now_.seconds >= logged_at_ + seconds_between_reports;
    logged_at_ = is_due ? now_.seconds : logged_at_;
    if (const Severity severity = is_due ? Severity::info : Severity::debug;
        logger().should_log(severity)) {
        logger().log(severity, "{}{}, step {}, fill {:.3g}%, {:.1f} s gone, {}", log_prefix,
                     now_.stage, now_.step, 100 * now_.fill, now_.seconds,
                     now_.seconds_left ? fmt::format("about {:.0f} s left", *now_.seconds_left)
                                       : "time left unknown");
    }
    if (options_.progress) {
        call_host(options_.progress, now_);
    }
}

Silence::Silence() : hidden_(std::exchange(listener_of_thread, nullptr)) {}

Silence::~Silence() {
    listener_of_thread = hidden_;
}

void try_method(std::string_view method) {
    if (Listener* const listener = listener_of_thread) {
        listener->method_ = method;
    }
}

void begin(std::string_view stage) {
    if (Listener* const listener = listener_of_thread;
        listener != nullptr && listener->now_.stage != stage) {
        if (listener->now_.step == 1) {
            listener->report(true);
        }
        listener->now_ = {
            .stage = stage, .step = 1, .fill = listener->now_.fill, .method = listener->method_};
        if (observe_stage != nullptr) {
            observe_stage(stage);
        }
    }
}

void step_ended(const Step& step) {
    if (Listener* const listener = listener_of_thread) {
        listener->now_ = {step.stage, step.number, true, step.error, step.trace, step.fill};
        listener->now_.method = listener->method_;
        listener->report(true);
        ++listener->now_.step;
    }
}

// The estimates are for a core of about 40 GFLOP/s, until the clock shows how fast we are.
void expect(double spent_ns, double ahead_ns) {
    if (Listener* const listener = listener_of_thread) {
        const double seconds = listener->clock_.seconds();
        const double pace = std::clamp(
            (seconds + short_call_seconds) / (1e-9 * spent_ns + short_call_seconds), 0.01, 2.0);
        listener->expected_end_ = seconds + pace * 1e-9 * ahead_ns;
    }
}

void tick(double part_done) {
    if (Listener* const listener = listener_of_thread) {
        if (listener->options_.cancel && call_host(listener->options_.cancel)) {
            throw Cancelled("the solve was cancelled");
        }
        if (listener->clock_.seconds() >= listener->reported_at_ + seconds_between_reports) {
            listener->report(false, part_done);
        }
    }
}

} // namespace peano::progress
