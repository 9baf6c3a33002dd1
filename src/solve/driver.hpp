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
    Candidate candidate;
    std::function<Expected<Result>(const Budget&)> run;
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
    Attempts attempts;
};

/// Calls `run(candidate, budget)` until one is done. If none is, it throws: an InputError if the
/// input is at fault, and else an Error.
Account drive(std::span<const Candidate> candidates, const Call& call,
              const std::function<Status(size_t, const Budget&)>& run);

template <class Result>
using Check = std::function<Status(Result&)>;

/// The first result that passes the check.
template <class Result>
std::pair<Result, Account> drive(const std::vector<Method<Result>>& methods, const Call& call,
                                 const std::type_identity_t<Check<Result>>& check = nullptr) {
    std::vector<Candidate> candidates(methods.size());
    std::ranges::transform(methods, candidates.begin(), &Method<Result>::candidate);
    std::optional<Result> passed;
    Account account = drive(candidates, call, [&](size_t at, const Budget& budget) -> Status {
        Result result = PEANO_TRY(methods[at].run(budget));
        if (check) {
            PEANO_TRY(check(result));
        }
        passed.emplace(std::move(result));
        return Done();
    });
    return {std::move(*passed), std::move(account)};
}

} // namespace peano::solve
