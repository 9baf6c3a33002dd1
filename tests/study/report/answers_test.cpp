#include "core/base/lists.hpp"
#include "study/report/answers.hpp"
#include "study/report/claims.hpp"
#include "study/report/graph.hpp"
#include "study/report/rates.hpp"
#include "study/report/reports.hpp"
#include "study/report/terminal.hpp"
#include "study/results/run_folder.hpp"
#include "support/made_up.hpp"

namespace peano::report {
namespace {

using test::check_contains;

/// Adds peano and none at b = 4 and 8.
void add_variant(Results& results, const Variant& variant, double peano, double none) {
    std::ranges::copy(
        test::made_up({{4, 0, peano, 0, none}, {8, 0, peano, 0, none}}, 0, 0.01, variant).cases,
        std::back_inserter(results.cases));
}

/// Of a pinned thread that got a third of its core, and two threads with half its rate by CPU time.
std::array<Results, 2> on_busy_machine() {
    std::array<Results, 2> runs;
    add_variant(runs[0], {3000}, 10, 2);
    add_variant(runs[1], {3000, Placement::spread, 2}, 5, 1);
    for (Result& result : runs[0].cases) {
        result.wall_seconds *= 3;
        result.core_share = 1.0 / 3;
    }
    return runs;
}

Results as_one_run(std::array<Results, 2> runs) {
    std::ranges::copy(runs[1].cases, std::back_inserter(runs[0].cases));
    return runs[0];
}

Answer first_answer(const Results& results) {
    return answers_of(results, groups_of(results)).at(0);
}

TEST_CASE("placements are compared by the wall clock, within a run and between two") {
    const std::array<Results, 2> runs = on_busy_machine();
    const Answer answer = first_answer(as_one_run(runs));
    CHECK(answer.question == "Which placement is the fastest?");
    CHECK(answer.findings.at(0) == "The winner is spread on 2 threads.");
    check_contains(answer.findings.at(1),
                   "ratio of 1.50 over 4 cases, by the wall clock: 4 faster");
    const Comparison comparison = compare(std::array{Run{"a", runs[0]}, Run{"b", runs[1]}});
    CHECK(median_ratio(comparison.sections.at(0).pairing) == doctest::Approx(1.5));
    CHECK(comparison.groups.at(0).cases.at(0).gflops.value == doctest::Approx(10.0 / 3));
    check_contains(comparison.warnings.at(0),
                   "A: This run got under 90% of its cores: pinned got 33%");
}

TEST_CASE("a released run on a busy machine is drawn again by the wall clock") {
    const Results results =
        experiment::load_results(test::source_file("tests/fixtures/format-1-busy"));
    for (const Match& match : pairings_along(groups_of(results), Facet::team).at(0).matches) {
        CHECK(match.ratio().value ==
              doctest::Approx(match.base.wall_seconds / match.other.wall_seconds).epsilon(0.1));
    }
    CHECK(split(to_text(results), '\n').at(2).starts_with("This run got under 90% of its cores"));
}

TEST_CASE("a range is called a range, and makes no case faster or slower") {
    Results results = as_one_run(on_busy_machine());
    for (Result& result : results.cases) {
        result.repeats = 3;
    }
    results = experiment::parse_results(to_json(results), "r.json");
    results.claims = judge_claims(results);
    check_contains(first_answer(results).findings.at(1),
                   "0 faster, 0 slower and 0 within the noise. Not judged");
    CHECK(!winner_at(groups_of(results).front(), 4));
    check_contains(results.claims.at(0).finding, "5.0 (range 4.9 to 5.1)");
    CHECK((to_text(results) + page_of(results).html()).find("95%") == std::string::npos);
}

TEST_CASE("a spread whose tasks all ran on one CPU is flagged, and is not stable") {
    Results results = on_busy_machine()[1];
    CHECK(run_warnings(results).empty());
    results.cases[1].on_one_cpu = true;
    check_contains(run_warnings(results).at(0), "In 1 case of spread, all tasks ran on one CPU");
    check_contains(to_text(results), "\u00b11%!");
    check_contains(to_json(results), R"("unstable": true)");
}

TEST_CASE("a sweep of N says which rates fall, and marks where the matrices leave each cache") {
    Results results;
    results.machine.caches = {"L2 1.5 MiB"};
    add_variant(results, {128}, 20, 14);
    add_variant(results, {2048}, 19, 2);
    const Answer answer = first_answer(results);
    CHECK(answer.findings.at(0) ==
          "For b = 4: at N = 2048, peano keeps 95% of its best rate; none has fallen "
          "7.0-fold from its best, at N = 128. Of the orders, peano wins there.");
    CHECK(distinct(answer.figures, &Figure::name) == std::vector<std::string>{"size", "size-2"});
    check_contains(answer.figures[0].caption, "L2 at N = 256");
}

TEST_CASE("a sweep of the threads gives the speed-up over the fewest") {
    Results results;
    add_variant(results, {3000, Placement::spread, 2}, 10, 2);
    add_variant(results, {3000, Placement::spread, 8}, 30, 8);
    const Answer answer = first_answer(results);
    CHECK(answer.tables.at(0).second.rows.at(0) ==
          Table::Row{"peano", "8", "3.0 (range 3.0 to 3.0)", "75%"});
    CHECK(answer.figures.at(0).name == "scaling");
    experiment::add_speedups(results.cases);
    CHECK(!results.cases.back().parallel_speedup);
}

TEST_CASE("a contest says which cases won, and a chart of one point is left out") {
    Results results;
    add_variant(results, {3000}, 10, 2);
    add_variant(results, {3000, Placement::pinned, 1, AllocatorKind::hugepage}, 10, 3);
    results.cases[4].gflops = experiment::scaled(results.cases[4].gflops, 0.5);
    check_contains(first_answer(results).findings.at(1),
                   "2 faster (none), 1 slower (peano at b = 4) and 1 within");
    CHECK(first_answer(results).figures.at(0).name == "lead-allocator");
    std::erase_if(results.cases, [](const Result& r) { return r.what.block_size == 8; });
    CHECK(first_answer(results).figures.empty());
    CHECK(paper_figures(groups_of(results).front()).empty());
}

TEST_CASE("the model allows the smaller of the cores and of work over critical path") {
    Results results = test::made_up({{4, 0, 10, 0, 0}}, 0);
    results.cases[0].wall_seconds = 5;
    results.cases[0].graph = {729, 2e-3, 4, 0.1};
    CHECK(task_table(results.cases, true).rows.at(0) == Table::Row{"peano", "4", "729", "2.0 ms",
                                                                   "80%", "4.0 s", "100 ms", "4",
                                                                   "16", "40", "40"});
}

TEST_CASE("a figure has no more digits than are known") {
    CHECK(known_digits({4.4567, 3.9, 5}) == "4.5");
    CHECK(known_digits({4.4567, 4.456, 4.457}) == "4.46");
    CHECK(known_digits({2886, 2500, 3200}) == "2900");
    CHECK(known_digits({0.01234, 0.01234, 0.01234}) == "0.012");
}

} // namespace
} // namespace peano::report
