// The way from work in any layer to the callbacks of the public call that it is part of.
//
// A call is a row of *stages*, and a stage has one or more *steps*. The functions below do nothing
// on a thread without a Listener, and that includes our own threads. Each of them may throw what a
// callback throws, or Cancelled.
#pragma once

#include "core/base/immovable.hpp"
#include "core/base/stopwatch.hpp"
#include "peano/options.hpp"
#include <vector>

namespace peano::progress {

/// The longest that work should go on without a `tick`.
inline constexpr double seconds_between_reports = 2;

/// How the lines of the log start that tell of progress.
inline constexpr std::string_view log_prefix = "Progress: ";

/// A step that has ended, with the fields of Progress that the work itself knows.
struct Step {
    std::string_view stage;
    std::size_t number = 0;
    double error = 0;
    double trace = 0;
    double fill = 0;
};

/// While it lives, it hears of this thread's work.
class Listener : Immovable {
public:
    explicit Listener(SolverOptions options);
    ~Listener();

    /// Ends the last stage, and returns all steps.
    std::vector<Progress> finish();

private:
    friend void begin(std::string_view stage);
    friend void try_method(std::string_view method);
    friend void step_ended(const Step& step);
    friend void expect(double spent_ns, double ahead_ns);
    friend void tick(double part_done);

    void report(bool ended, double part_done = 0);
    [[nodiscard]] std::optional<double> seconds_left(double part_done) const;

    SolverOptions options_;
    Listener* outer_;
    Stopwatch clock_;
    std::string_view method_;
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

/// The stages from now on are those of this method. The text lives for ever.
void try_method(std::string_view method);

/// The text lives for ever. A stage that has told of no step counts as one.
void begin(std::string_view stage);

void step_ended(const Step& step);

/// Estimates of the call's work for one core: what it has done, and what is to come.
void expect(double spent_ns, double ahead_ns);

/// Asks whether to cancel, and reports if it is time. `part_done` is of the operation under way,
/// and serves for the time left if nothing better is known.
void tick(double part_done = 0);

} // namespace peano::progress
