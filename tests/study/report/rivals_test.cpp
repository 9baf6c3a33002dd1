#include "core/io/text_file.hpp"
#include "reading.hpp"
#include "study/results/run_folder.hpp"

namespace peano::report {
namespace {

using runtime::Event;
using test::check_contains;
using test::figure_of;
using test::says;
using test::words_of;

/// Peano order has a rate of 10 at b = 4, 8 and 16.
Results with_rivals(std::array<double, 3> rows, std::array<double, 3> tiled) {
    Results results = test::made_up({{4, 0, 10, 0, 0}, {8, 0, 10, 0, 0}, {16, 0, 10, 0, 0}}, 0);
    for (size_t at = 0; at < 3; ++at) {
        for (const Locality rival : {Locality::rows, Locality::tiled}) {
            Result result = results.cases[at];
            const double rate = rival == Locality::rows ? rows[at] : tiled[at];
            result.what.locality = rival;
            result.gflops = {rate, 0.99 * rate, 1.01 * rate};
            results.cases.push_back(result);
        }
    }
    return results;
}

TEST_CASE("Peano order is ahead, level or behind by the intervals") {
    const Results results = with_rivals({5, 5, 5}, {9, 10.1, 12.5});
    const std::string text = words_of(results);
    check_contains(text, "Against the best rival at each size, Peano order is ahead at b = 4; "
                         "level at b = 8; behind at b = 16. It has 0.80 to 1.11 times the rate.");
    check_contains(text, "rows, Peano order is ahead at every size. It has");
    check_contains(text, "8 2.00 0.99~");
    check_contains(figure_of(results, "rivals"), "tiled");
    check_contains(words_of(with_rivals({20, 20, 20}, {1, 1, 1})),
                   "each size, Peano order is behind at every size");
}

TEST_CASE("orders are not judged without intervals, by call overhead, or without rivals") {
    Results results = with_rivals({5, 5, 5}, {5, 5, 5});
    for (Result& result : results.cases) {
        result.gflops.is_range = true;
    }
    check_contains(words_of(results), "rows, Peano order is not judged at every size.");
    for (Result& result : results.cases) {
        result.route = kernel::gemm_route;
    }
    check_contains(words_of(results), "-- Call overhead hides the effect of order at every size.");
    CHECK(!says(words_of(test::made_up({{4, 9, 8, 7, 1}}, 10)), "Rival"));
}

TEST_CASE("the manual's picture of the orders is the one that the code draws") {
    CHECK(io::read_text_file(PEANO_SOURCE_DIR "/docs/orders.svg", mib) == orders_figure().svg);
}

TEST_CASE("counts are saved, shown beside the model's, and marked where scaled") {
    Results results = test::made_up({{4, 0, 10, 0, 0}, {8, 0, 10, 0, 0}}, 0);
    CHECK(figure_of(results, "cache-misses").empty());
    results.cases[0].events =
        results.cases[1].events = {{0.0, 12.5, 3.0, 41.0, 90.0, 0.25, std::nullopt}, true};
    results.cases[0].model_misses_per_product = 0.5;
    results.cases[0].wall_seconds = 1;
    results.machine.counters_missing = "no such counter";
    const Results read = experiment::parse_results(to_json(results), "results.json");
    CHECK(read.cases.at(0).events.values == results.cases[0].events.values);

    check_contains(words_of(read), "peano 4 41.0 90.0 0.250 unknown scaled");
    const std::string svg = figure_of(read, "cache-misses");
    CHECK((says(svg, "peano, measured (scaled)") && says(svg, "peano, model")));
    CHECK(says(to_text(read), "Not all hardware events were counted: no such counter."));
}

TEST_CASE("a comparison has the disturbances side by side, also with a run that has none") {
    const Results without = test::made_up({{4, 0, 10, 0, 0}}, 0);
    Results with = without;
    with.cases[0].events[Event::migrations] = 7;
    const Comparison comparison = compare(std::array{Run{"old", without}, Run{"new", with}});
    const std::string text = test::unwrapped(page_of(comparison).text());
    check_contains(text, "locality b migrations: A B");
    check_contains(text, "peano 4 unknown 7.00");
}

} // namespace
} // namespace peano::report
