#include "api/access.hpp"
#include "spectral/lanczos.hpp"
#include "support/dense.hpp"

namespace peano::test {
namespace {

solvers::Lanczos lanczos_on(const std::vector<double>& levels, size_t steps) {
    const auto apply = [levels](solvers::Probes probes) {
        for (size_t row = 0; row < levels.size(); ++row) {
            std::ranges::for_each(probes[row], [&](double& x) { x *= levels[row]; });
        }
        return probes;
    };
    static const Runtime runtime({1});
    solvers::Lanczos lanczos(
        {api::context_of(runtime), matrix::Partition::uniform(levels.size(), 8)}, apply, 0);
    lanczos.run_to(steps);
    return lanczos;
}

TEST_CASE("Lanczos's bounds hold the spectrum closely, and never cut into the gap") {
    Random random(31);
    for (size_t trial = 0; trial < 60; ++trial) {
        const size_t n = random.between(2, trial % 2 == 0 ? 12 : 3000);
        const size_t count = trial % 5 == 0 ? 1 : random.between(1, n - 1);
        std::vector<double> levels = random.numbers(n);
        for (double& level : levels) {
            level = std::pow(level, 1 + 2 * (trial % 3)) + (random.chance(0.001) ? 0.3 : 0);
        }
        const solvers::Lanczos lanczos = lanczos_on(levels, 30);
        std::ranges::sort(levels);
        const auto [low, high] = lanczos.bounds();
        INFO("trial ", trial);
        CHECK(low <= levels.front());
        CHECK(high >= levels.back());
        CHECK(high - low < 1.07 * (levels.back() - levels.front()));
        CHECK(lanczos.around_gap(count).low <= levels[count - 1]);
        CHECK(lanczos.around_gap(count).high >= levels[count]);
    }
}

TEST_CASE("Lanczos finds a wide gap in a large spectrum") {
    std::vector<double> levels = Random(32).numbers(8000);
    for (size_t at = 0; at < levels.size(); ++at) {
        levels[at] = std::abs(levels[at]) + (at % 2 == 0 ? -1.2 : 0.2);
    }
    const auto [low, high] = lanczos_on(levels, 30).around_gap(4000);
    CHECK(low > -0.45);
    CHECK(high < 0.45);
}

} // namespace
} // namespace peano::test
