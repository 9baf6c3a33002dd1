#include "core/kernel/kernel.hpp"
#include "study/measure/budget.hpp"
#include "study/measure/schedule.hpp"
#include "study/measure/statistics.hpp"
#include "support/support.hpp"

#include <numeric>

namespace peano::experiment {
namespace {

Schedule scheduled(const std::string& text, size_t memory = 64 * kib * mib) {
    return make_schedule(parse_config("[experiment]\n" + text, "f.ini"),
                         runtime::Topology::synthetic("core:4 pu:1"), {memory, "available"});
}

TEST_CASE("N becomes the nearest multiple of b, and dense runs once") {
    const Schedule schedule =
        scheduled("localities = peano, dense\nmatrix_size = 100\nblock_sizes = 3, 7, 60");
    std::vector<size_t> sizes;
    for (const PlannedCase& planned : schedule.cases) {
        sizes.push_back(planned.what.matrix_size);
    }
    CHECK(sizes == std::vector<size_t>{99, 98, 120, 100});
    test::check_contains(join(schedule.warnings), "stay in cache");
}

TEST_CASE("thread counts multiply spread alone, and stop at the allowed CPUs") {
    const Schedule schedule = scheduled("localities = peano\nblock_sizes = 8\n[runtime]\n"
                                        "placement = pinned, spread\nthreads = 2, 9, all");
    REQUIRE(schedule.cases.size() == 3);
    CHECK(schedule.cases[2].team.threads == 4);
    CHECK(schedule.warnings.size() == (kernel::slow_route(KernelBackend::blis) ? 2 : 1));
    CHECK(schedule.warnings.back() ==
          "9 threads were asked for, but this process may use only 4 CPUs");
    CHECK(schedule.sittings.size() == 1);
}

TEST_CASE("sittings hold every case, within twice the three matrices") {
    const Schedule schedule =
        scheduled("matrix_size = 6000\nblock_sizes = 2-12, 200\n[memory]\nallocator = system, tbb");
    CHECK(std::ranges::min(schedule.cases, {}, &PlannedCase::sittings).sittings >= 1);
    CHECK(schedule.peak_bytes() <=
          2 * schedule.cases.back().what.three_matrices_bytes() + 104 * mib);
}

TEST_CASE("what cannot run on the machine is refused with its line") {
    test::check_contains(test::refusal([] { scheduled("matrix_size = 6000", 500 * mib); }),
                         "f.ini:2: matrix_size:");
    test::check_contains(test::refusal([] { scheduled("[runtime]\ncore = 4"); }),
                         "f.ini:3: core: CPU 4 is not allowed");
    test::check_contains(test::refusal([] { scheduled("block_sizes = 1-3000"); }),
                         "limit of 10000 cases");
}

TEST_CASE("short cases get what they need, and long ones share the rest") {
    const std::vector<Demand> demands{{0.1, 10, 0.02}, {100, 10, 0.02}, {50, 10, 0.02}};
    const double share = fair_share(demands, 11);
    CHECK(share == doctest::Approx(5));
    CHECK(fit(demands[0], share).fraction == 1);
    CHECK(fit(demands[1], share).fraction == doctest::Approx(0.005));
    CHECK(fit(demands[1], share).repeats == 10);
    CHECK(fit(demands[1], fair_share(demands, 1e4)).fraction == 1);
}

TEST_CASE("a tight budget costs repeats, down to three") {
    CHECK(fit({100, 30, 0.02}, 0.11).repeats == 5);
    CHECK(fit({100, 30, 0.02}, 0).repeats == 3);
    CHECK(fit({100, 30, 0.02}, 0).fraction > 0);
    CHECK(fit({100, 2, 0.02}, 0).repeats == 2);
}

TEST_CASE("the median's interval has the ranks of the sign test") {
    const auto ranks = [](size_t count) {
        std::vector<double> samples(count);
        std::iota(samples.rbegin(), samples.rend(), 1);
        const Estimate median = median_of(samples);
        return std::array{median.low, median.value, median.high};
    };
    CHECK(ranks(1) == std::array<double, 3>{1, 1, 1});
    CHECK(ranks(3) == std::array<double, 3>{1, 2, 3});
    CHECK(ranks(9) == std::array<double, 3>{2, 5, 8});
    CHECK(ranks(30) == std::array<double, 3>{10, 15.5, 21});
    CHECK(ranks(100) == std::array<double, 3>{40, 50.5, 61});
}

} // namespace
} // namespace peano::experiment
