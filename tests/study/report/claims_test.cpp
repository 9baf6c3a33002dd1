#include "study/report/claims.hpp"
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

TEST_CASE("a claim that holds throughout does not list the sizes") {
    const std::vector<test::Rates> rows{{4, 10, 9, 9, 1}, {8, 20, 19, 19, 1}, {64, 20, 19, 19, 9}};
    test::check_contains(claim(1, rows).finding, "at every size up to 8.");
    for (const size_t id : {2U, 3U, 4U}) {
        test::check_contains(claim(id, rows).finding, "at every size.");
    }
}

TEST_CASE("no verdict rests on the overhead of bli_dgemm") {
    const auto judged = [](const std::vector<test::Rates>& rows) {
        Results results = test::made_up(rows, 50);
        for (Result& result : results.cases) {
            result.route = "blis gemm (zen3)";
        }
        return judge_claims(results);
    };
    for (const auto& one :
         judged({{4, 0.2, 0.2, 0.2, 0.19}, {8, 2, 2, 2, 1.5}, {200, 50, 49, 49, 45}})) {
        CHECK(one.verdict == not_tested);
        test::check_contains(one.finding, "overhead");
    }
    const auto large = judged({{4, 9, 1, 1, 1}, {100, 50, 49, 49, 40}, {200, 50, 49, 49, 45}});
    CHECK(large[0].verdict == not_tested);
    CHECK(large[1].holds_at == Sizes{100, 200});
    test::check_contains(large[1].finding, "Call overhead hides it at b = 4.");
}

TEST_CASE("misses that only fill the cache are printed as 0") {
    CHECK(format_misses(6e-9) == "0");
    CHECK(format_misses(0.0123) == "0.0123");
}

TEST_CASE("noise does not hide an effect that is far larger") {
    CHECK(claim(1, {{4, 0, 20, 0, 1}}, 100, 0.3).verdict == holds);
}

} // namespace
} // namespace peano::report
