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

    /// At the pace of its latest stretch, planning included, a case would take this long in all.
    void measured(size_t index, double whole_seconds);

    /// Fixes the protocol of those of `cases` that have none yet.
    void settle(std::span<const size_t> cases);
    [[nodiscard]] Protocol protocol(size_t index) const { return states_[index].protocol.value(); }

    void repeat_done(size_t index) { ++states_[index].repeats_done; }

    /// The turn of one of the schedule's batches has come, in one of the passes.
    void begin(size_t batch) { --visits_[batch].left; }

    /// It has spent this long on setting up, checking and clearing away.
    void batch_done(size_t batch, double overhead_seconds);

    /// Whether the budget has cut the case short. Only then may it get extra rounds.
    [[nodiscard]] bool was_cut(size_t index) const;

    /// How many more rounds of some `cases` of a batch there is time for, after setting it up.
    [[nodiscard]] size_t rounds_affordable(size_t batch, std::span<const size_t> cases) const;

    [[nodiscard]] double seconds_used() const { return clock_.seconds(); }
    [[nodiscard]] double seconds_left() const;
    [[nodiscard]] bool out_of_time() const;

private:
    struct State {
        double whole_seconds = 0;
        bool measured = false;
        std::optional<Protocol> protocol;
        double slice_seconds = 0; // as the protocol meant them; 0 for whole products
        size_t repeats_done = 0;
    };

    struct Visits {
        double bytes = 0;
        size_t left = 0;
        std::optional<double> overhead_seconds{}; // of the latest
    };

    [[nodiscard]] double seconds_free() const;
    [[nodiscard]] double overhead_of(const Visits& visits) const;
    [[nodiscard]] Demand demand(size_t index) const;
    [[nodiscard]] double cost(size_t index, const Protocol& protocol) const;
    [[nodiscard]] double overhead_ahead() const;
    [[nodiscard]] double share() const;

    const Config* config_;
    const Schedule* schedule_;
    Stopwatch clock_;
    std::vector<State> states_;
    double latest_share_ = 0;
    std::vector<Visits> visits_;  // by batch
    double overhead_bytes_ = 3e8; // with the next, a guess that measurements soon outweigh
    double overhead_seconds_ = overhead_bytes_ * set_up_seconds_per_byte;
};

} // namespace peano::experiment
