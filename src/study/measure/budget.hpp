// Sharing a time budget among cases: pure arithmetic.
#pragma once

#include "study/measure/schedule.hpp"

namespace peano::experiment {

/// What a case would take under the paper's protocol.
struct Demand {
    double whole_seconds = 0; ///< For one multiplication.
    size_t repeats = 0;
    double shortest_slice = 0; ///< Seconds in which it reaches a steady state.
    double weight = 1;
};

struct Protocol {
    size_t repeats = 0;
    double fraction = 1; ///< Of the multiplication that each repeat times.
};

inline constexpr size_t fewest_repeats = 3;

/// The seconds for each unit of weight, such that the cases that need less get what they need and
/// the rest share what is left. Infinite if there is time for everything.
double fair_share(std::span<const Demand> demands, double seconds);

/// Whole products if they fit the share; else slices; and fewer repeats once slices get too short.
Protocol fit(const Demand& demand, double share);

/// Chooses where the time goes that is left after the last pass.
class ExtraRounds {
public:
    /// A return to one of the schedule's batches, with only those of its cases that are in doubt.
    struct Visit {
        size_t batch = 0;
        std::vector<size_t> cases;
        size_t rounds = 0;
    };

    /// How many more rounds these cases of a batch may have.
    using Allowance = std::function<size_t(size_t batch, const std::vector<size_t>& cases)>;

    explicit ExtraRounds(const Schedule& schedule)
        : schedule_(&schedule), visits_(schedule.batches.size()) {}

    /// To the batch with the gravest of the `doubts`, which are by case. Each visit counts
    /// against its batch, so that a ratio which lies right on its threshold cannot take all the
    /// time. Empty if no doubt is left that may have rounds.
    std::optional<Visit> next(std::vector<double> doubts, const Allowance& allowance);

private:
    const Schedule* schedule_;
    std::vector<size_t> visits_; // by batch
};

} // namespace peano::experiment
