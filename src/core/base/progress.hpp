// The way from work in any layer to the callbacks of the public call that it is part of.
//
// A call is a row of *stages*, and a stage has one or more *steps*. The functions below do nothing
// on a thread without a Listener, and that includes our own threads. Each of them may throw what a
// callback throws, or Cancelled.
#pragma once

#include "core/base/immovable.hpp"
#include "core/base/stopwatch.hpp"
#include "peano/solvers.hpp"

namespace peano::progress {

/// The longest that work should go on without a `tick`.
inline constexpr double seconds_between_reports = 2;

/// How the lines of the log start that tell of progress.
inline constexpr std::string_view log_prefix = "Progress: ";

/// While it lives, it hears of this thread's work. The callbacks must outlive it, and may be empty.
class Listener : Immovable {
public:
    explicit Listener(const ProgressCallback& progress,
                      const std::function<void(const SolverStep&)>* on_step = nullptr,
                      const std::function<bool()>* cancel = nullptr);
    ~Listener();

    /// Ends the last stage, and returns all steps.
    std::vector<Progress> finish();

private:
    friend void begin(std::string_view stage);
    friend void step_ended(const SolverStep& step);
    friend void expect(double spent_ns, double ahead_ns);
    friend void tick(double part_done);

    void report(bool ended, double part_done = 0);
    [[nodiscard]] std::optional<double> seconds_left(double part_done) const;

    const ProgressCallback* progress_;
    const std::function<void(const SolverStep&)>* on_step_;
    const std::function<bool()>* cancel_;
    Listener* outer_;
    Stopwatch clock_;
    Progress now_; // of the step under way
    std::vector<Progress> history_;
    double reported_at_ = 0;
    double logged_at_ = 0;
    std::optional<double> expected_end_;
};

/// While it lives this thread has no listener, for it holds a lock that a callback might wait for.
class Silence : Immovable {
public:
    Silence();
    ~Silence();

    [[nodiscard]] bool hides_listener() const { return hidden_ != nullptr; }

private:
    Listener* hidden_;
};

/// If set, it gets the name of each stage that begins on this thread, and none when a call ends.
inline thread_local void (*observe_stage)(std::string_view stage) = nullptr;

/// The text lives for ever. A stage that has told of no step counts as one.
void begin(std::string_view stage);

void step_ended(const SolverStep& step);

/// Estimates of the call's work for one core: what it has done, and what is to come.
void expect(double spent_ns, double ahead_ns);

/// Asks whether to cancel, and reports if it is time. `part_done` is of the operation under way,
/// and serves for the time left if nothing better is known.
void tick(double part_done = 0);

} // namespace peano::progress
