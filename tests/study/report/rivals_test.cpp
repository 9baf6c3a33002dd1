#include "core/io/text_file.hpp"
#include "study/report/events.hpp"
#include "study/report/figures.hpp"
#include "study/report/rivals.hpp"
#include "study/report/terminal.hpp"
#include "study/results/run_folder.hpp"
#include "support/made_up.hpp"

namespace peano::report {
namespace {

using runtime::Event;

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

bool says(const std::string& text, std::string_view words) {
    return text.find(words) != std::string::npos;
}

TEST_CASE("Peano order is ahead, level or behind by the intervals") {
    const Group group = groups_of(with_rivals({5, 5, 5}, {9, 10.1, 12.5})).front();
    const auto findings = rival_findings(group);
    REQUIRE(findings.size() == 3);
    CHECK(findings[0] == "Against the best rival at each size, Peano order is ahead at b = 4; "
                         "level at b = 8; behind at b = 16. It has 0.80 to 1.11 times the rate.");
    CHECK(says(findings[1], "rows, Peano order is ahead at every size. It has"));
    CHECK(rival_table(group).rows.at(1).at(2) == "0.99~");
    CHECK(rival_figures(group).size() == 1);
    CHECK(says(rival_findings(groups_of(with_rivals({20, 20, 20}, {1, 1, 1})).front()).at(0),
               "behind at every size"));
}

TEST_CASE("orders are not judged without intervals, by call overhead, or without rivals") {
    Results results = with_rivals({5, 5, 5}, {5, 5, 5});
    for (Result& result : results.cases) {
        result.route = kernel::gemm_route;
    }
    CHECK(rival_findings(groups_of(results).front()) ==
          std::vector<std::string>{"Call overhead hides the effect of order at every size."});
    for (Result& result : results.cases) {
        result.gflops.is_range = true;
    }
    CHECK(says(rival_findings(groups_of(results).front()).at(0), "not judged"));
    CHECK(rival_findings(groups_of(test::made_up({{4, 9, 8, 7, 1}}, 10)).front()).empty());
}

TEST_CASE("the manual's picture of the orders is the one that the code draws") {
    CHECK(io::read_text_file(PEANO_SOURCE_DIR "/docs/orders.svg", mib) == orders_figure().svg);
}

TEST_CASE("counts are saved, shown beside the model's, and marked where scaled") {
    Results results = test::made_up({{4, 0, 10, 0, 0}, {8, 0, 10, 0, 0}}, 0);
    CHECK(measured_miss_figures(groups_of(results).front()).empty());
    results.cases[0].events =
        results.cases[1].events = {{0.0, 12.5, 3.0, 41.0, 90.0, 0.25, std::nullopt}, true};
    results.cases[0].model_misses_per_product = 0.5;
    results.cases[0].wall_seconds = 1;
    results.machine.counters_missing = "no such counter";
    const Results read = experiment::parse_results(to_json(results), "results.json");
    CHECK(read.cases.at(0).events.values == results.cases[0].events.values);

    const Group group = groups_of(read).front();
    CHECK(counter_table(group).rows.at(0) ==
          Table::Row{"peano", "4", "41.0", "90.0", "0.250", "unknown", "scaled"});
    const std::string svg = measured_miss_figures(group).at(0).svg;
    CHECK((says(svg, "peano, measured (scaled)") && says(svg, "peano, model")));
    CHECK(says(to_text(read), "Not all hardware events were counted: no such counter."));
}

TEST_CASE("a comparison has the disturbances side by side, also with a run that has none") {
    const Results without = test::made_up({{4, 0, 10, 0, 0}}, 0);
    Results with = without;
    with.cases[0].events[Event::migrations] = 7;
    const Comparison comparison = compare(std::array{Run{"old", without}, Run{"new", with}});
    const Table table = disturbance_table(comparison.sections.at(0).pairing, "A", "B");
    CHECK(table.header.at(2) == "migrations: A");
    CHECK(table.rows.at(0).at(2) == "unknown");
    CHECK(table.rows.at(0).at(3) == "7.00");
    CHECK(says(to_text(comparison), "migrations: A"));
}

} // namespace
} // namespace peano::report
