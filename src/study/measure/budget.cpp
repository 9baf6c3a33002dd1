#include "study/measure/budget.hpp"

#include "core/base/lists.hpp"
#include "study/measure/statistics.hpp"

#include <algorithm>
#include <limits>
#include <vector>

namespace peano::experiment {

double fair_share(std::span<const Demand> demands, double seconds) {
    const auto need = [](const Demand& d) {
        return d.whole_seconds * to_double(d.repeats) / d.weight;
    };
    std::vector<Demand> sorted(demands.begin(), demands.end());
    std::ranges::sort(sorted, {}, need);
    double weights = 0;
    for (const Demand& demand : sorted) {
        weights += demand.weight;
    }
    for (const Demand& demand : sorted) {
        if (need(demand) * weights > seconds) {
            return std::max(0.0, seconds / weights);
        }
        seconds -= need(demand) * demand.weight;
        weights -= demand.weight;
    }
    return std::numeric_limits<double>::infinity();
}

Protocol fit(const Demand& demand, double share) {
    const double seconds = share * demand.weight;
    const double shortest = std::min(demand.shortest_slice, demand.whole_seconds);
    // An interval is worth more than long slices, so those shrink to a third before it is given up.
    const double for_interval = to_double(fewest_for_an_interval);
    const double fewest = 3 * seconds >= for_interval * shortest && shortest < demand.whole_seconds
                              ? for_interval
                              : to_double(fewest_repeats);
    const double repeats =
        std::min(std::max(seconds / shortest, fewest), to_double(demand.repeats));
    const auto whole_repeats = static_cast<size_t>(repeats);
    // With no time at all, a slice is still long enough to be measured.
    const double slice = std::max(seconds / to_double(whole_repeats), demand.shortest_slice / 10);
    return {whole_repeats, std::min(1.0, slice / demand.whole_seconds)};
}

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
