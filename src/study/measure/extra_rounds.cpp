#include "study/measure/extra_rounds.hpp"

#include "core/base/lists.hpp"
#include "study/measure/budget.hpp"

namespace peano::experiment {

std::optional<ExtraRounds::Visit> ExtraRounds::next(std::vector<double> doubts,
                                                    const Allowance& allowance) {
    // A doubt about a gemm belongs to the case that times it.
    for (size_t index = 0; index < doubts.size(); ++index) {
        double& owner = doubts[schedule_->cases[index].timed_as];
        owner = std::max(owner, doubts[index]);
    }
    const auto doubt_of = [&](size_t index) { return doubts[index]; };
    std::optional<Visit> chosen;
    double most_urgent = 0;
    for (size_t batch = 0; batch < visits_.size(); ++batch) {
        const auto cases = filtered(schedule_->batches[batch].cases,
                                    [&](size_t index) { return doubts[index] > 0; });
        const size_t rounds = cases.empty() ? 0 : allowance(batch, cases);
        if (rounds < fewest_repeats) {
            continue;
        }
        const double urgency = doubt_of(std::ranges::max(cases, {}, doubt_of)) /
                               to_double((visits_[batch] + 1) * (visits_[batch] + 1));
        if (urgency > most_urgent) {
            most_urgent = urgency;
            chosen = Visit{batch, cases, rounds};
        }
    }
    if (chosen) {
        ++visits_[chosen->batch];
    }
    return chosen;
}

} // namespace peano::experiment
