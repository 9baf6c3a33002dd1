// The one loop that tries again. Every solver hands it a table of methods and a check:
//
//     plan -> run -> check -> the result, or else the plan's next step
//
// It keeps the list of attempts, and writes the log, the reason for the method and any refusal
// from that.
#pragma once

#include "linalg/input.hpp"
#include "solve/plan.hpp"

namespace peano::solve {

template <class Result>
struct Method {
    using Run = std::function<Expected<Result>(const Budget&)>;

    // As an aggregate, GCC 12 would destroy the candidate twice if making `run` throws.
    Method(Candidate described, Run work) : candidate(std::move(described)), run(std::move(work)) {}

    Candidate candidate;
    Run run;
};

/// What the driver needs to know of a call.
struct Call {
    /// Whether other processes take part. They would not learn that this one ran out of memory.
    bool is_shared = false;
    std::string_view asked = {}; ///< The name of the method that the user chose, if any.
    std::string remedy = {};     ///< Ends a refusal.
};

/// How a result came about.
struct Account {
    std::string_view method;
    std::string reason;
    double error = 0; ///< As the check measured it.
    Attempts attempts;
};

/// Calls `run(candidate, budget)` until one gives the error of a result that has passed. If none
/// is, it throws: an InputError if the input is at fault, and else an Error.
Account drive(std::span<const Candidate> candidates, const Call& call,
              const std::function<Expected<double>(size_t, const Budget&)>& run);

/// The `error` of a result if that is within the tolerance, and else a failure that tells what
/// tolerance would do. `size` is that of the result: a tolerance below 1e-12 of it is out of the
/// reach of double precision, and counts as that. A tolerance of 0 asks for the best that can be
/// done, which must be within 1e-6 of the size. `why` may be empty.
Expected<double> judge(std::string_view result, double error, double tolerance, double size = 1,
                       std::string_view why = {});

/// Measures the error of a result, and judges it.
template <class Result>
using Check = std::function<Expected<double>(Result&)>;

/// The first result that passes the check.
template <class Result>
std::pair<Result, Account> drive(const std::vector<Method<Result>>& methods, const Call& call,
                                 const std::type_identity_t<Check<Result>>& check) {
    std::vector<Candidate> candidates(methods.size());
    std::ranges::transform(methods, candidates.begin(), &Method<Result>::candidate);
    std::optional<Result> passed;
    Account account =
        drive(candidates, call, [&](size_t at, const Budget& budget) -> Expected<double> {
            Result result = PEANO_TRY(methods[at].run(budget));
            const double error = PEANO_TRY(check(result));
            passed.emplace(std::move(result));
            return error;
        });
    return {std::move(*passed), std::move(account)};
}

} // namespace peano::solve
