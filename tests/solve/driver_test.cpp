// The driver's choices, among methods that only play a script.
#include "solve/driver.hpp"

#include "core/base/choices.hpp"
#include "support/support.hpp"

#include <deque>

namespace peano::test {
namespace {

/// Shaped like the table of `density`.
struct Scripted {
    struct Script {
        double ns = 0;
        double true_ns = 0; ///< Of an open-ended one: what it forecasts once it runs.
        std::deque<Failure> failures = {};
        std::optional<Failure> obstacle = {};
        std::vector<Assumptions> assumed = {};
        size_t estimates = 0;
    };

    Script sp2{1, 1};
    Script series{1, 1};
    Script poles{50};
    Script dense{100};
    bool corrects = false; ///< Whether the first method is a correction.
    solve::Call call;
    solve::Check<int> check = [](int) { return 0.0; };
    solve::Account account;

    solve::Method<int> method(std::string_view name, Script& script, bool is_open) const {
        const auto run = [&script](const solve::Budget& budget) -> Expected<int> {
            script.assumed.push_back(budget.assumed);
            if (budget.is_exceeded(0, script.true_ns)) {
                return Failure{peano::Outcome::over_budget, "too slow"};
            }
            if (script.failures.empty()) {
                return 0;
            }
            const Failure failure = script.failures.front();
            script.failures.pop_front();
            return failure;
        };
        const auto cost = [&script](double limit) {
            script.estimates += script.ns <= limit ? 1U : 0U;
            return script.ns;
        };
        return {{.name = name,
                 .title = name,
                 .is_open_ended = is_open,
                 .obstacle = [&script] { return script.obstacle; },
                 .cost_ns = cost,
                 .margins = name == "poles" ? solve::Margins{4, 1.4} : solve::Margins(),
                 .needs_no_gap = name == "series",
                 .is_correction = corrects && name == "sp2"},
                run};
    }

    /// As "sp2 no_gap, dense done".
    std::string attempts() {
        account = drive(std::vector{method("sp2", sp2, true), method("series", series, true),
                                    method("poles", poles, false), method("dense", dense, false)},
                        call, check)
                      .second;
        std::string text;
        for (const Attempt& attempt : account.attempts) {
            text += fmt::format("{}{} {}", text.empty() ? "" : ", ", attempt.method,
                                name(attempt.outcome));
        }
        return text;
    }
};

const Failure too_large{peano::Outcome::out_of_memory, "it needs 9 TB"};
const Failure gapless{peano::Outcome::no_gap, "there is no gap"};

TEST_CASE_FIXTURE(Scripted, "an open-ended method goes first unless it could not win") {
    CHECK(attempts() == "sp2 done");
    CHECK(poles.estimates == 0);
    sp2.ns = sp2.true_ns = 13;
    CHECK(attempts() == "poles done");
    poles.ns = 101;
    sp2.ns = sp2.true_ns = 99;
    CHECK(attempts() == "sp2 done");
    sp2.ns = 101;
    CHECK(attempts() == "dense done");
}

TEST_CASE_FIXTURE(Scripted, "it gives up for the cheapest rival, and comes back if none serves") {
    sp2.true_ns = 40;
    CHECK(attempts() == "sp2 over_budget, poles done");
    CHECK(account.reason == "too slow");
    poles.failures = {gapless};
    CHECK(attempts() == "sp2 over_budget, poles no_gap, dense done");
    poles.failures = {gapless};
    dense.obstacle = too_large;
    CHECK(attempts() == "sp2 over_budget, poles no_gap, sp2 done");
}

TEST_CASE_FIXTURE(Scripted, "a method for metals follows only one that found no gap") {
    sp2.failures = {gapless, {peano::Outcome::bad_overlap, "S is singular"}};
    CHECK(attempts() == "sp2 no_gap, series done");
    CHECK(attempts() == "sp2 bad_overlap, poles done");
    sp2.obstacle = gapless;
    CHECK(attempts() == "series done");
}

TEST_CASE_FIXTURE(Scripted, "a misjudged run starts again with what it has learnt") {
    sp2.failures = {{.outcome = peano::Outcome::misjudged,
                     .cause = "small gap",
                     .retry = Assumptions{.gap = 0.01}}};
    CHECK(attempts() == "sp2 misjudged, sp2 done");
    CHECK(!sp2.assumed.at(0).gap);
    CHECK(sp2.assumed.at(1).gap == 0.01);
}

TEST_CASE_FIXTURE(Scripted, "a result that fails its check is made more exactly, then otherwise") {
    check = [&](int) -> Expected<double> {
        if (dense.assumed.empty()) {
            return Failure{.outcome = peano::Outcome::failed_check, .cause = "wrong", .excess = 5};
        }
        return 0.0;
    };
    CHECK(attempts() ==
          "sp2 failed_check, sp2 failed_check, sp2 failed_check, poles failed_check, dense done");
    CHECK(sp2.assumed.at(1).error_share == doctest::Approx(0.1));
    CHECK(sp2.assumed.at(2).error_share == doctest::Approx(2e-4));
}

TEST_CASE_FIXTURE(Scripted, "a correction that fails is not repeated, and leaves no trace") {
    corrects = true;
    check = [&](int) -> Expected<double> {
        if (dense.assumed.empty()) {
            return Failure{.outcome = peano::Outcome::failed_check, .cause = "wrong", .excess = 5};
        }
        return 0.0;
    };
    CHECK(attempts() == "sp2 failed_check, poles failed_check, dense done");
    CHECK(poles.assumed.at(0).error_share == 1);
}

TEST_CASE_FIXTURE(Scripted, "a refusal tells of every method, and what would help") {
    sp2.failures = {gapless};
    series.obstacle = Failure{peano::Outcome::unsuited, "the series needs a temperature"};
    poles.obstacle = dense.obstacle = too_large;
    call.remedy = "give a temperature";
    CHECK_THROWS_WITH_AS(attempts(),
                         "there is no gap. The series needs a temperature. Poles would serve, but "
                         "it needs 9 TB. Dense would serve, but it needs 9 TB. Give a temperature",
                         Error);
}

TEST_CASE_FIXTURE(Scripted, "input that is in doubt is refused, unless a short method can tell") {
    const Failure doubt{
        .outcome = peano::Outcome::unsuited, .cause = "A is singular", .patience_ns = 10};
    series.obstacle = gapless;
    sp2.failures = {doubt, doubt};
    CHECK(refusal([&] { attempts(); }) == "A is singular");
    dense.ns = 9;
    CHECK(attempts() == "sp2 unsuited, dense done");
}

TEST_CASE_FIXTURE(Scripted,
                  "memory that runs out changes the method, but only for a lone process") {
    check = [&](int) -> Expected<double> {
        if (poles.assumed.empty()) {
            throw std::bad_alloc();
        }
        return 0.0;
    };
    call.is_shared = true;
    CHECK_THROWS_AS(attempts(), std::bad_alloc);
    call.is_shared = false;
    CHECK(attempts() == "sp2 out_of_memory, poles done");
}

} // namespace
} // namespace peano::test
