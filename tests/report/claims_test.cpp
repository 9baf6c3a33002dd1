#include "report/claims.hpp"
#include "support/made_up.hpp"

namespace peano::report {
namespace {

using enum experiment::Verdict;
using Sizes = std::vector<size_t>;

experiment::Claim claim(size_t id, const std::vector<test::Rates>& rows, double dense = 100,
                        double noise = 0.01) {
    return judge_claims(test::made_up(rows, dense, noise)).at(id - 1);
}

TEST_CASE("claim 1 goes by the largest speedup at small block sizes") {
    const auto strong = claim(1, {{4, 0, 8, 0, 2}, {16, 0, 8, 0, 4}, {64, 0, 90, 0, 1}});
    CHECK(strong.verdict == holds);
    CHECK(strong.measured == 4);
    CHECK(strong.holds_at == Sizes{4});
    CHECK(claim(1, {{4, 0, 0, 8, 2}}).verdict == holds);
    CHECK(claim(1, {{4, 0, 4, 0, 2}}).verdict == holds_in_part);
    CHECK(claim(1, {{4, 0, 2.2, 0, 2}}).verdict == does_not_hold);
    CHECK(claim(1, {{64, 0, 8, 0, 2}}).verdict == not_tested);
}

TEST_CASE("claim 2 needs three quarters of perfect locality") {
    CHECK(claim(2, {{4, 10, 8, 0, 0}, {8, 20, 19, 0, 0}}).verdict == holds);
    CHECK(claim(2, {{4, 10, 7, 0, 0}, {8, 20, 19, 0, 0}}).verdict == holds_in_part);
    CHECK(claim(2, {{4, 10, 7, 0, 0}, {8, 20, 9, 0, 0}}).verdict == does_not_hold);
    CHECK(claim(2, {{4, 0, 7, 0, 0}}).verdict == not_tested);
}

TEST_CASE("claim 3 says where contiguous storage does matter") {
    CHECK(claim(3, {{4, 0, 10, 9, 0}}).verdict == holds);
    CHECK(claim(3, {{4, 0, 10, 5, 0}}).verdict == does_not_hold);
    const auto mixed = claim(3, {{4, 0, 10, 5, 0}, {64, 0, 80, 79, 0}});
    CHECK(mixed.verdict == holds_in_part);
    CHECK(mixed.measured == 0.5);
    test::check_contains(mixed.finding, "at b = 64, but not at b = 4");
}

TEST_CASE("claim 4 fails where a real multiplication beats dense") {
    const std::vector<test::Rates> rows{
        {4, 200, 10, 0, 0}, {16, 200, 50, 0, 0}, {64, 200, 70, 80, 0}};
    CHECK(claim(4, rows, 80).verdict == holds);
    CHECK(claim(4, rows, 70).verdict == holds_in_part);
    CHECK(claim(4, rows, 70).fails_at == Sizes{64});
    CHECK(claim(4, rows, 40).verdict == does_not_hold);
    CHECK(claim(4, rows, 0).verdict == not_tested);
}

TEST_CASE("noise, failed checks and empty runs give no verdict") {
    const std::vector<test::Rates> rows{{4, 10, 8, 7, 2.5}};
    Results wrong = test::made_up(rows, 8);
    for (Result& result : wrong.cases) {
        result.verified = false;
    }
    for (const Results& results : {test::made_up(rows, 8, 0.3), wrong, Results{}}) {
        for (const experiment::Claim& judged : judge_claims(results)) {
            CHECK(judged.verdict == not_tested);
            CHECK(!judged.measured);
        }
    }
}

TEST_CASE("noise does not hide an effect that is far larger") {
    CHECK(claim(1, {{4, 0, 20, 0, 1}}, 100, 0.3).verdict == holds);
}

} // namespace
} // namespace peano::report
