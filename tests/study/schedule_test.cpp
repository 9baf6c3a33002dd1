#include "core/base/lists.hpp"
#include "core/kernel/kernel.hpp"
#include "study/measure/budget.hpp"
#include "study/measure/statistics.hpp"
#include "support/support.hpp"

#include <cstring>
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
    CHECK(schedule.batches.size() == 1);
}

TEST_CASE("a list of CPUs is for spread, and a single one leaves it all of them") {
    const auto teams = [](const std::string& core) {
        return distinct(scheduled("[runtime]\nplacement = pinned, spread\ncore = " + core).cases,
                        [](const PlannedCase& planned) { return planned.team.cpus; });
    };
    using Teams = std::vector<std::vector<size_t>>;
    CHECK(teams("0, 2-3") == Teams{{0}, {0, 2, 3}});
    CHECK(teams("2") == Teams{{2}, {0, 1, 2, 3}});
}

TEST_CASE("grains multiply the blocked cases alone") {
    const Schedule schedule =
        scheduled("localities = peano, dense\nblock_sizes = 8\n[runtime]\ngrain = 27, auto, 1");
    CHECK(
        distinct(schedule.cases, [](const PlannedCase& p) {
            return std::pair(p.what.dense(), p.what.variant.grain);
        }) == std::vector<std::pair<bool, size_t>>{{false, 1}, {false, 27}, {false, 0}, {true, 0}});
    CHECK(schedule.cases.size() == 4);
}

TEST_CASE("a setting that has no effect is named with its line, and the key to change") {
    const std::vector<std::array<std::string, 3>> cases{
        {"[runtime]\nthreads = 2", "f.ini:3: threads:", "add spread to runtime.placement"},
        {"[runtime]\ncore = 1\nplacement = unpinned", "f.ini:3: core:", "runtime.placement"},
        {"[runtime]\ncore = 1, 2", "f.ini:3: core:", "add spread"},
        {"[runtime]\ncore = 1\nplacement = spread", "f.ini:3: core:", "list more"},
        {"neighbours = 9", "f.ini:2: neighbours:", "experiment.matrix"},
        {"localities = dense\n[runtime]\ngrain = 9", "f.ini:4: grain:", "experiment.localities"}};
    for (const auto& [text, place, cure] : cases) {
        const std::string warning = scheduled(text).warnings.back();
        CHECK(warning.starts_with(place));
        test::check_contains(warning, cure);
    }
    CHECK(join(scheduled(to_ini(Config{}).substr(std::strlen("[experiment]"))).warnings)
              .find("no effect") == std::string::npos);
}

TEST_CASE("the METG is where the rate passes half its best") {
    // With an overhead of 1, half the rate is reached by tasks of length 2.
    std::vector<GrainPoint> points;
    for (const double work : {0.1, 0.3, 2.7, 1e9}) {
        points.push_back({work + 1, work / (work + 1)});
    }
    CHECK(metg_of(points).seconds == doctest::Approx(2));
    CHECK(!metg_of(points).is_upper_bound);
    CHECK(metg_of({points[2], points[3]}).is_upper_bound);
}

TEST_CASE("batches hold every case, within twice the three matrices") {
    const Schedule schedule =
        scheduled("matrix_size = 6000\nblock_sizes = 2-12, 200\n[memory]\nallocator = system, tbb");
    std::vector<size_t> seats(schedule.cases.size());
    for (const Batch& batch : schedule.batches) {
        std::ranges::for_each(batch.cases, [&](size_t index) { ++seats[index]; });
    }
    CHECK(seats == std::vector<size_t>(seats.size(), 1));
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

TEST_CASE("a run makes as many passes as its repeats and its budget allow") {
    CHECK(scheduled("time_budget = 0").passes == 5);
    CHECK(scheduled("time_budget = 0\nrepeats = 7").passes == 2);
    CHECK(scheduled("time_budget = 10").passes == 1);
    CHECK(scheduled("block_sizes = 3-22").passes >= 3);
}

TEST_CASE("a cloud has its neighbours in each row, up to all its points, and one gemm serves all") {
    const Schedule schedule =
        scheduled("matrix = cloud\nneighbours = 5, 30, 40\nlocalities = peano, dense\n"
                  "matrix_size = 200\nblock_sizes = 4, 10");
    std::vector<std::array<size_t, 3>> found;
    for (const PlannedCase& planned : schedule.cases) {
        const Case& what = planned.what;
        const size_t points = 200 / what.block_size;
        const size_t in_a_row = std::min(points, what.variant.neighbours);
        CHECK(what.fill == doctest::Approx(to_double(in_a_row) / to_double(points)));
        CHECK(what.flops() ==
              to_double(2 * what.block_size * what.block_size * 200 * in_a_row * in_a_row));
        CHECK(planned.timed_as == (what.dense() ? 1 : 2 * found.size()));
        if (!what.dense()) {
            found.push_back({what.variant.neighbours, what.block_size, in_a_row});
        }
    }
    CHECK(found == decltype(found){{5, 4, 5}, {5, 10, 5}, {30, 4, 30}, {30, 10, 20}, {40, 4, 40}});
    test::check_contains(join(schedule.warnings),
                         "only 20 points, so with 30 neighbours it is full");
}

TEST_CASE(
    "a sparse case takes memory for its blocks, and dense is left out where it would not fit") {
    const std::string cloud =
        "matrix = cloud\nneighbours = 8\nmatrix_size = 48000\nblock_sizes = 8\n";
    const Schedule schedule = scheduled(cloud, kib * mib);
    CHECK(schedule.cases.size() == 4);
    CHECK(schedule.peak_bytes() < 400 * mib);
    test::check_contains(join(schedule.warnings),
                         "dense is left out for cloud at N = 48000: its full arrays");
    test::check_contains(test::refusal([&] { scheduled(cloud + "localities = dense", kib * mib); }),
                         "f.ini:6: localities: there is nothing to time");
    test::check_contains(
        test::refusal([] {
            scheduled("matrix = cloud\nneighbours = 20000\nmatrix_size = 50000\nblock_sizes = 1",
                      kib * mib);
        }),
        "f.ini:2: matrix: in blocks of 1, the square of cloud needs more than");
}

TEST_CASE("a matrix file that cannot be squared is refused with the line that names it") {
    test::Scratch folder;
    const std::string banner = "%%MatrixMarket matrix coordinate real general\n";
    const std::vector<std::pair<std::string, std::string>> files{
        {"", "the file is empty"},
        {banner + "9 9 0\n", "the matrix is empty"},
        {banner + "9 9 1\n1 1 0\n", "the matrix is empty"},
        {banner + "9 8 1\n1 1 1\n", "the matrix is 9 x 8"},
        {banner + "9 9 1\n1 9 1\n", "the square of the matrix is empty"},
        {banner + "2 2 1\n1 1 1\n", "the matrix has 2 rows"},
        {banner + "9 9 1\n1 x 1\n", "m.mtx:3:"}};
    for (const auto& [text, cause] : files) {
        const std::string path = folder.write("m.mtx", text);
        const std::string message =
            test::refusal([&] { scheduled("block_sizes = 3\nmatrix = " + path); });
        CHECK(message.starts_with("f.ini:3: matrix: "));
        test::check_contains(message, "m.mtx");
        test::check_contains(message, cause);
    }
    test::check_contains(test::refusal([] { scheduled("matrix = clod"); }),
                         "no such file; did you mean 'cloud'?");
}

TEST_CASE("a file is also tried in its natural blocks, and warned of if it is one triangle") {
    test::Scratch folder;
    const auto planned = [&](const std::string& entries, size_t count) {
        const std::string path = folder.write(
            "m.mtx", fmt::format("%%MatrixMarket matrix coordinate real general\n60 60 {}\n{}",
                                 count, entries));
        return scheduled("localities = peano\nblock_sizes = 4, 8, 64\nmatrix = " + path);
    };
    std::string blocks;
    for (size_t at = 0; at < 360; ++at) {
        blocks += fmt::format("{} {} 1\n", at / 6 + 1, at / 36 * 6 + at % 6 + 1);
    }
    const Schedule schedule = planned(blocks, 360);
    REQUIRE(schedule.cases.size() == 3);
    CHECK(schedule.cases[1].what.block_size == 6);
    test::check_contains(join(schedule.warnings),
                         "b = 64 is left out for m.mtx, which has only 60 rows");
    CHECK(join(schedule.warnings).find("diagonal") == std::string::npos);
    test::check_contains(join(planned("1 1 1\n9 1 1\n", 2).warnings), "one side of the diagonal");
}

TEST_CASE("an error in a --set names its key once") {
    const std::array<std::string, 1> overrides{"experiment.seed=x"};
    const std::string message = test::refusal([&] { parse_config("", "f.ini", overrides); });
    CHECK(message.starts_with("--set experiment.seed: "));
    CHECK(message.find(": seed:") == std::string::npos);
}

TEST_CASE("extra rounds go to the gravest doubt first, and to the others in the end") {
    const Schedule schedule =
        scheduled("localities = perfect, peano, none\nblock_sizes = 4, 8, 16");
    const std::vector<double> doubts{0, 0, 0, 0.2, 0.2, 0, 0, 1.1, 1.1};
    ExtraRounds extra(schedule);
    std::vector<std::vector<size_t>> visits;
    while (const auto visit = extra.next(
               doubts, [&](size_t, const auto&) { return visits.size() < 4 ? 10U : 2U; })) {
        CHECK(visit->rounds == 10);
        visits.push_back(visit->cases);
    }
    CHECK(visits == decltype(visits){{7, 8}, {7, 8}, {3, 4}, {7, 8}});
    CHECK(!extra.next(std::vector<double>(9), [](size_t, const auto&) { return 10U; }));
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
    CHECK(fit({100, 30, 0.02}, 0.15).repeats == 7);
    CHECK(fit({100, 30, 0.02}, 0.05).repeats == 6);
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
