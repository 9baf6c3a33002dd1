// Where the time goes that is left after the last pass.
#pragma once

#include "study/measure/schedule.hpp"

namespace peano::experiment {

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
