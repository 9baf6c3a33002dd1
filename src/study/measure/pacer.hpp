#pragma once

#include "core/base/stopwatch.hpp"
#include "study/measure/budget.hpp"
#include "study/measure/schedule.hpp"

namespace peano::experiment {

/// Keeps a run within its time budget, and forecasts its end. It starts from rough guesses, and
/// replaces them with measurements as the run goes on.
class Pacer {
public:
    /// The cache model may take this much time for each second that a case is timed.
    static constexpr double model_share = 0.15;

    Pacer(const Config& config, const Schedule& schedule);

    /// A stretch of a case has run at this rate.
    void measured(size_t index, double whole_seconds);

    /// Fixes the protocol of those of `cases` that have none yet.
    void settle(std::span<const size_t> cases);
    [[nodiscard]] Protocol protocol(size_t index) const { return states_[index].protocol.value(); }

    void repeat_done(size_t index) { ++states_[index].repeats_done; }

    /// The matrices of a sitting are ready.
    void set_up(const Sitting& sitting) { bytes_ahead_ -= to_double(sitting.footprint()); }

    /// A sitting is over, and has spent this long on setting up, checking and clearing away.
    void sitting_done(const Sitting& sitting, double overhead_seconds);

    [[nodiscard]] double seconds_used() const { return clock_.seconds(); }
    [[nodiscard]] double seconds_left() const;
    [[nodiscard]] bool out_of_time() const;

private:
    struct State {
        double whole_seconds = 0;
        bool measured = false;
        std::optional<Protocol> protocol;
        size_t repeats_done = 0;
    };

    [[nodiscard]] Demand demand(size_t index) const;
    [[nodiscard]] double cost(size_t index, const Protocol& protocol) const;
    [[nodiscard]] double overhead_ahead() const;
    [[nodiscard]] double share() const;

    const Config* config_;
    const Schedule* schedule_;
    Stopwatch clock_;
    std::vector<State> states_;
    double bytes_ahead_ = 0;
    double overhead_seconds_ = 0.3; // with the next, a guess that measurements soon outweigh
    double overhead_bytes_ = 1e8;
};

} // namespace peano::experiment
