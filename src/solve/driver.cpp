#include "solve/driver.hpp"

#include "core/base/log.hpp"
#include "core/base/progress.hpp"
#include "peano/error.hpp"

namespace peano::solve {
namespace {

std::string_view at_length(const Failure& failure) {
    return failure.details.empty() ? failure.cause : failure.details;
}

bool blames_input(const Failure& failure) {
    return failure.outcome == Outcome::bad_overlap || failure.outcome == Outcome::unsuited;
}

/// The runs of one call, and all that is said about them.
class Record {
public:
    Record(std::span<const Candidate> candidates, const Call& call)
        : candidates_(candidates), call_(&call) {}

    /// Logs the step, and notes why it is taken.
    void begin(size_t chosen) {
        if (failures.empty() || failures.back().candidate != chosen) {
            reason_ = reason_for(chosen);
            logger().info("Using {}, because {}", candidates_[chosen].title, reason_);
        } else {
            logger().info("Starting again, because {}", failures.back().failure.cause);
        }
        progress::try_method(candidates_[chosen].name);
    }

    /// Work of these nanoseconds lies ahead. The user hears once how most of it could be saved.
    void advise(double ns) {
        for (const Candidate& candidate : candidates_) {
            if (!advice_ && candidate.advice && (advice_ = candidate.advice(ns))) {
                logger().warn("{}", *advice_);
            }
        }
    }

    [[nodiscard]] Account account(size_t done, double error) const {
        Account account{
            candidates_[done].name, reason_ + (advice_ ? "; " + *advice_ : ""), error, {}};
        for (const auto& [candidate, failure] : failures) {
            account.attempts.push_back(
                {candidates_[candidate].name, failure.outcome, failure.cause});
        }
        account.attempts.push_back({account.method, Outcome::done, {}});
        return account;
    }

    /// It tells how each method failed, or what stood in its way.
    [[noreturn]] void refuse() const {
        const bool has_run =
            !failures.empty() && !candidates_[failures.back().candidate].is_correction;
        if (has_run && blames_input(failures.back().failure)) {
            throw InputError(std::string(at_length(failures.back().failure)));
        }
        std::string text;
        bool is_input = !has_run;
        bool has_check = false;
        for (size_t at = 0; at < candidates_.size(); ++at) {
            if (candidates_[at].is_correction) {
                continue;
            }
            if (const Failure* const failure = last_failure(at, failures)) {
                // The figures of two checks would seem to contradict each other.
                const bool is_named =
                    failure->outcome == Outcome::failed_check && std::exchange(has_check, true);
                add_sentence(text, is_named ? fmt::format("after {}, {}", candidates_[at].title,
                                                          at_length(*failure))
                                            : std::string(at_length(*failure)));
            } else if (const auto obstacle = candidates_[at].obstacle()) {
                is_input = is_input && blames_input(*obstacle);
                add_sentence(text, blames_input(*obstacle)
                                       ? std::string(at_length(*obstacle))
                                       : fmt::format("{} would serve, but {}",
                                                     candidates_[at].title, at_length(*obstacle)));
            }
        }
        add_sentence(text, advice_.value_or(call_->remedy));
        is_input ? throw InputError(text) : throw Error(text);
    }

    std::vector<Failed> failures;

private:
    static void add_sentence(std::string& text, std::string_view sentence) {
        if (text.empty()) {
            text = sentence;
        } else if (!sentence.empty() && text.find(sentence) == std::string::npos) {
            text += fmt::format(". {:c}{}", std::toupper(sentence[0]), sentence.substr(1));
        }
    }

    [[nodiscard]] std::string reason_for(size_t chosen) const {
        if (candidates_[chosen].name == call_->asked) {
            return "it was asked for";
        }
        if (!failures.empty()) {
            return failures.back().failure.cause;
        }
        // If it had no rival, the obstacle that tells most is that at the other end of the table.
        std::optional<Failure> telling;
        for (size_t at = 0; at < candidates_.size(); ++at) {
            const auto obstacle = at != chosen ? candidates_[at].obstacle() : std::nullopt;
            if (at != chosen && !obstacle) {
                return std::string(candidates_[chosen].merit);
            }
            telling =
                obstacle && (!telling || chosen + 1 < candidates_.size()) ? obstacle : telling;
        }
        return telling ? telling->cause : "there is no other method";
    }

    std::span<const Candidate> candidates_;
    const Call* call_;
    std::string reason_;
    std::optional<std::string> advice_;
};

} // namespace

Expected<double> judge(std::string_view result, double error, double tolerance, double size,
                       std::string_view why) {
    const double allowed = tolerance > 0 ? std::max(tolerance, 1e-12 * size) : 1e-6 * size;
    if (error <= allowed) {
        return error;
    }
    const std::string cause = fmt::format("a check finds {} off by about {:.1g}", result, error);
    return Failure{.outcome = Outcome::failed_check,
                   .cause = cause,
                   .details = fmt::format(
                       "{}{}{}{}", cause, why.empty() ? "" : ", because ", why,
                       std::isfinite(error)
                           ? fmt::format("; a tolerance of {:.1g} would allow that", 2 * error)
                           : ""),
                   .excess = std::isfinite(error) ? error / allowed : HUGE_VAL};
}

Account drive(std::span<const Candidate> candidates, const Call& call,
              const std::function<Expected<double>(size_t, const Budget&)>& run) {
    Record record(candidates, call);
    bool memory_ran_out = false;
    while (const std::optional<Step> step = next_step(candidates, record.failures)) {
        const Candidate& candidate = candidates[step->candidate];
        record.begin(step->candidate);
        if (!candidate.is_open_ended) {
            record.advise(candidate.cost_ns(HUGE_VAL));
        }
        Budget budget = step->budget;
        budget.is_beaten = [&](double ns) {
            return step->budget.is_beaten(ns) || (record.advise(ns), false);
        };
        Expected<double> status = 0.0;
        try {
            status = run(step->candidate, budget);
        } catch (const std::bad_alloc&) {
            if (call.is_shared) {
                throw;
            }
            memory_ran_out = true;
            status = Failure{Outcome::out_of_memory,
                             fmt::format("memory ran out for {}", candidate.title)};
        }
        if (status) {
            progress::begin("checks");
            progress::step_ended({"checks", 1, *status});
            return record.account(step->candidate, *status);
        }
        record.failures.push_back({step->candidate, status.failure()});
        if (candidate.give_up && !runs_again(candidates, record.failures)) {
            candidate.give_up(status.failure().outcome);
        }
    }
    if (memory_ran_out) {
        throw std::bad_alloc();
    }
    record.refuse();
}

} // namespace peano::solve
