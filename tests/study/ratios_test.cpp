#include "study/measure/ratios.hpp"
#include "support/support.hpp"

namespace peano::experiment {
namespace {

/// A case with this true `rate`, timed in rounds from `first_round` on, in which the machine had
/// these `speeds`. Each repeat is off by up to `noise` besides.
Result timed_at(Locality locality, double rate, const std::vector<double>& speeds,
                size_t first_round, double noise, test::Random& random) {
    Result result;
    result.what = {locality, locality == Locality::dense ? 0U : 32U, 3000, {3000}};
    std::vector<double> rates;
    for (const double speed : speeds) {
        rates.push_back(rate * speed * (1 + noise * random.number()));
        result.timings.push_back({first_round++, rates.back(), 50 * speed});
    }
    result.gflops = median_of(rates);
    return result;
}

/// Anything from half to one and a half times the usual speed.
std::vector<double> drifting(size_t rounds, test::Random& random) {
    std::vector<double> speeds(rounds);
    std::ranges::generate(speeds, [&] { return 1 + 0.5 * random.number(); });
    return speeds;
}

TEST_CASE("a ratio that is taken round by round is free of the drift") {
    test::Random random(31);
    const std::vector<double> speeds = drifting(30, random);
    const Result top = timed_at(Locality::peano, 9, speeds, 1, 0.01, random);
    const Result bottom = timed_at(Locality::perfect, 10, speeds, 1, 0.01, random);
    REQUIRE((top.gflops / bottom.gflops).spread() > 0.1);
    const Estimate ratio = rate_ratio(top, bottom);
    CHECK(ratio.value == doctest::Approx(0.9).epsilon(0.005));
    CHECK(ratio.spread() < 0.01);
}

TEST_CASE("the interval of a ratio holds the true one in 95 of 100 runs, or more") {
    test::Random random(32);
    size_t inside = 0;
    for (int run = 0; run < 1000; ++run) {
        const std::vector<double> speeds = drifting(random.between(6, 40), random);
        const Estimate ratio = rate_ratio(timed_at(Locality::peano, 9, speeds, 1, 0.2, random),
                                          timed_at(Locality::perfect, 10, speeds, 1, 0.2, random));
        inside += ratio.low <= 0.9 && 0.9 <= ratio.high ? 1U : 0U;
    }
    CHECK(inside >= 950);
    CHECK(inside < 1000);
}

TEST_CASE("only the rounds that two cases share are paired") {
    test::Random random(33);
    const std::vector<double> speeds = drifting(20, random);
    const Result top = timed_at(Locality::peano, 9, speeds, 1, 0, random);
    const Result bottom =
        timed_at(Locality::perfect, 10, {speeds.begin() + 12, speeds.end()}, 13, 0, random);
    CHECK(rate_ratio(top, bottom).low == doctest::Approx(0.9));
    CHECK(rate_ratio(bottom, top).low == doctest::Approx(1 / 0.9));
}

TEST_CASE("cases that never took turns are compared through the reference gemm") {
    test::Random random(34);
    Result blocked = timed_at(Locality::peano, 40, std::vector(10, 0.5), 1, 0, random);
    const Result dense = timed_at(Locality::dense, 80, std::vector(10, 1.0), 11, 0, random);
    CHECK(rate_ratio(blocked, dense).value == doctest::Approx(0.5));
    blocked.timings.clear(); // as in older results
    CHECK(rate_ratio(blocked, dense).value == doctest::Approx(0.25));
}

TEST_CASE("a few rounds do not give a narrow interval by luck") {
    test::Random random(35);
    const std::vector<double> speeds{0.8, 1, 1.2};
    CHECK(rate_ratio(timed_at(Locality::peano, 9, speeds, 1, 0, random),
                     timed_at(Locality::perfect, 10, speeds, 1, 0, random))
              .spread() > 0.2);
}

TEST_CASE("a ratio is in doubt while it is wide, and most where it reaches across its threshold") {
    test::Random random(36);
    const std::vector<double> speeds = drifting(20, random);
    const auto doubts = [&](double rate, double noise) {
        return doubts_about({timed_at(Locality::perfect, 10, speeds, 1, 0, random),
                             timed_at(Locality::peano, rate, speeds, 1, noise, random),
                             timed_at(Locality::rows, rate, speeds, 1, noise, random)});
    };
    CHECK(doubts(7.5, 0.01) == std::vector<double>(3));
    const std::vector<double> wide = doubts(3, 0.3);
    CHECK((0 < wide[1] && wide[1] < 1));
    CHECK(wide[0] == wide[1]);
    CHECK(wide[2] == 0); // No verdict rests on it.
    CHECK(doubts(7.5, 0.3)[1] > 1);
}

} // namespace
} // namespace peano::experiment
