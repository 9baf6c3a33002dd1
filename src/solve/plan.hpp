// Which method to run next. The plan knows the methods only as *candidates*, by their obstacles and
// costs, and so it needs no matrices.
//
// The cost of a *firm* method, such as diagonalising, is known beforehand. That of an *open-ended*
// one, such as SP2, shows only as it runs. So the open-ended ones go first, in their order, unless
// they could not win, and they give up when a firm one would finish sooner. Then come the firm
// ones, the cheapest first. If none of those serves, the open-ended ones run whatever they cost.
#pragma once

#include "linalg/expected.hpp"

#include <span>

namespace peano::solve {

/// The factors by which an open-ended method must be forecast to beat a firm one.
struct Margins {
    double at_start = 1; ///< On the least that it could cost.
    double under_way = 1;
};

struct Candidate {
    std::string_view name;  ///< As results give it.
    std::string_view title; ///< In a sentence.
    bool is_open_ended = false;
    /// What is known to stand in its way.
    std::function<std::optional<Failure>()> obstacle = [] { return std::nullopt; };
    /// Of an open-ended method, the least. Estimates may be costly, so any figure above the limit
    /// will do once that is known to be exceeded.
    std::function<double(double limit_ns)> cost_ns = [](double) { return 0; };
    Margins margins = {};
    /// It would fail like the candidate before it, except where that finds no gap.
    bool needs_no_gap = false;
    /// It corrects the last answer. It gets one run, and its failure is no part of a refusal.
    bool is_correction = false;
    /// Completes "because", if it is taken for its cost.
    std::string_view merit = "it is estimated to be the fastest method";
    /// What the user could change to let it serve, if it would save most of these nanoseconds.
    std::function<std::optional<std::string>(double ns)> advice = nullptr;
    /// Frees what it holds, once it has failed for good.
    std::function<void(Outcome)> give_up = nullptr;
    /// The method that a user asks for to get this one too, if any.
    std::string_view variant_of = {};
};

/// A run that gave no result.
struct Failed {
    size_t candidate;
    Failure failure;
};

/// What a run may spend, in time and in error.
struct Budget {
    /// Whether another method would take less than these nanoseconds.
    std::function<bool(double ns)> is_beaten = [](double) { return false; };
    Assumptions assumed = {};
    bool is_first_run = true; ///< Of the call.

    /// What is spent is lost either way, so it counts only where the forecasts keep falling short.
    [[nodiscard]] bool is_exceeded(double spent_ns, double ahead_ns) const {
        return is_beaten(std::max(ahead_ns, spent_ns / 2));
    }
};

struct Step {
    size_t candidate;
    Budget budget;
};

/// Whether the method that failed last runs again, with less truncation.
bool runs_again(std::span<const Candidate> candidates, std::span<const Failed> failures);

/// None if nothing is left to try. The firm candidates are asked for their costs from the last to
/// the first, so the one with the cheapest estimate should be last.
std::optional<Step> next_step(std::span<const Candidate> candidates,
                              std::span<const Failed> failures);

/// Null if the candidate has not failed.
const Failure* last_failure(size_t candidate, std::span<const Failed> failures);

} // namespace peano::solve
