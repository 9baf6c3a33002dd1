#include "solve/plan.hpp"

#include <algorithm>

namespace peano::solve {
namespace {

constexpr std::ptrdiff_t most_checked_results = 3;
/// Each misjudgement at least halves an assumption, so more runs would mean a fault.
constexpr std::ptrdiff_t most_runs = 40;
/// After a failed check, truncation is cut to half of what would just pass. If that fails too, the
/// error does not follow the truncation, and the last run gets a far wider margin.
constexpr double first_margin = 2;
constexpr double later_margin = 100;
/// No cut goes below this share of what it was.
constexpr double steepest_refinement = 1e-3;

/// The firm candidates that are still in the running.
class Rivals {
public:
    Rivals(std::span<const Candidate> candidates, std::span<const Failed> failures)
        : candidates_(candidates) {
        for (size_t at = candidates.size(); at-- > 0;) {
            const Candidate& candidate = candidates[at];
            if (!candidate.is_open_ended && last_failure(at, failures) == nullptr &&
                !candidate.obstacle()) {
                places_.push_back(at);
            }
        }
    }

    [[nodiscard]] bool empty() const { return places_.empty(); }

    /// The cheapest, unless it costs more than `ns` times its `margin`.
    [[nodiscard]] std::optional<size_t> within(double ns, double Margins::*margin = nullptr) const {
        std::optional<size_t> best;
        double least_ns = HUGE_VAL;
        for (const size_t at : places_) {
            const Candidate& rival = candidates_[at];
            const double factor = margin != nullptr ? rival.margins.*margin : 1;
            const double limit = std::min(least_ns, factor * ns);
            const double cost = rival.cost_ns(limit);
            best = cost <= limit && std::isfinite(cost) ? at : best;
            least_ns = std::min(least_ns, cost);
        }
        return best;
    }

private:
    std::span<const Candidate> candidates_;
    std::vector<size_t> places_;
};

Assumptions assumptions_after(std::span<const Candidate> candidates,
                              std::span<const Failed> failures) {
    Assumptions assumed;
    double margin = first_margin;
    for (const auto& [candidate, failure] : failures) {
        assumed = failure.retry.value_or(assumed);
        if (failure.outcome == Outcome::failed_check && !candidates[candidate].is_correction) {
            assumed.error_share *= std::max(steepest_refinement, 1 / (margin * failure.excess));
            margin = later_margin;
        }
    }
    return assumed;
}

/// The first open-ended candidate that has not failed, or at most with the `forgiven` outcome.
std::optional<size_t> first_open(std::span<const Candidate> candidates,
                                 std::span<const Failed> failures, Outcome forgiven) {
    for (size_t at = 0; at < candidates.size(); ++at) {
        const Candidate& candidate = candidates[at];
        const Failure* const own = last_failure(at, failures);
        const Failure* const before =
            candidate.needs_no_gap && at > 0 ? last_failure(at - 1, failures) : nullptr;
        if (candidate.is_open_ended &&
            (own == nullptr || (own->outcome == forgiven && !candidate.is_correction)) &&
            (before == nullptr || before->outcome == Outcome::no_gap) && !candidate.obstacle()) {
            return at;
        }
    }
    return std::nullopt;
}

} // namespace

const Failure* last_failure(size_t candidate, std::span<const Failed> failures) {
    const auto last =
        std::ranges::find(failures.rbegin(), failures.rend(), candidate, &Failed::candidate);
    return last != failures.rend() ? &last->failure : nullptr;
}

bool runs_again(std::span<const Candidate> candidates, std::span<const Failed> failures) {
    if (failures.empty() || std::ssize(failures) >= most_runs ||
        candidates[failures.back().candidate].is_correction) {
        return false;
    }
    const Failed& last = failures.back();
    const auto failed_check = [&](const Failed& run) {
        return run.candidate == last.candidate && run.failure.outcome == Outcome::failed_check;
    };
    return last.failure.outcome == Outcome::misjudged ||
           (failed_check(last) && candidates[last.candidate].is_open_ended &&
            std::ranges::count_if(failures, failed_check) < most_checked_results);
}

std::optional<Step> next_step(std::span<const Candidate> candidates,
                              std::span<const Failed> failures) {
    const Rivals rivals(candidates, failures);
    const Budget unlimited{.assumed = assumptions_after(candidates, failures),
                           .is_first_run = failures.empty()};
    Budget limited = unlimited;
    limited.is_beaten = [rivals](double ns) {
        return rivals.within(ns, &Margins::under_way).has_value();
    };
    if (runs_again(candidates, failures)) {
        return Step{failures.back().candidate, limited};
    }
    if (const auto open = first_open(candidates, failures, Outcome::done);
        open && (rivals.empty() ||
                 !rivals.within(candidates[*open].cost_ns(HUGE_VAL), &Margins::at_start))) {
        return Step{*open, limited};
    }
    double patience_ns = HUGE_VAL;
    for (const Failed& run : failures) {
        patience_ns = std::min(patience_ns, run.failure.patience_ns);
    }
    auto next = rivals.within(patience_ns);
    next = next ? next : first_open(candidates, failures, Outcome::over_budget);
    return next ? std::optional(Step{*next, unlimited}) : std::nullopt;
}

} // namespace peano::solve
