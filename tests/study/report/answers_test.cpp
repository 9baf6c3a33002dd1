#include "reading.hpp"
#include "study/results/run_folder.hpp"

namespace peano::report {
namespace {

using test::check_contains;
using test::figure_of;
using test::says;
using test::words_of;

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

/// As if each case had had only this many `repeats`.
Results cut_to(size_t repeats, Results results) {
    for (Result& result : results.cases) {
        result.repeats = repeats;
        if (repeats == 1) {
            result.gflops.low = result.gflops.high = result.gflops.value;
        }
    }
    results = experiment::parse_results(to_json(results), "r.json");
    results.claims = judge_claims(results);
    return results;
}

TEST_CASE("placements are compared by the wall clock, within a run and between two") {
    const std::array<Results, 2> runs = on_busy_machine();
    const std::string text = words_of(as_one_run(runs));
    check_contains(text, "Which placement is the fastest?");
    check_contains(text, "The winner is spread on 2 threads.");
    check_contains(text, "ratio of 1.50 over 4 cases, by the wall clock: 4 faster");
    const Comparison comparison = compare(std::array{Run{"a", runs[0]}, Run{"b", runs[1]}});
    CHECK(median_ratio(comparison.sections.at(0).pairing) == doctest::Approx(1.5));
    CHECK(comparison.groups.at(0).cases.at(0).gflops.value == doctest::Approx(10.0 / 3));
    check_contains(comparison.warnings.at(0),
                   "A: This run got under 90% of its cores: pinned got 33%");
}

TEST_CASE("a released run on a busy machine is drawn again by the wall clock") {
    const Results results =
        experiment::load_results(test::source_file("tests/fixtures/format-1-busy"));
    const Pairing pairing = pairings_along(groups_of(results), Facet::team).at(0);
    for (const Match& match : pairing.matches) {
        CHECK(match.ratio.value ==
              doctest::Approx(match.base.wall_seconds / match.other.wall_seconds).epsilon(0.1));
    }
    CHECK(split(to_text(results), '\n').at(2).starts_with("This run got under 90% of its cores"));
}

TEST_CASE("a range is called a range, and makes no case faster or slower") {
    const Results results = cut_to(3, as_one_run(on_busy_machine()));
    const std::string text = words_of(results);
    check_contains(text, "-- There are too few repeats to tell. Against pinned");
    check_contains(text, "rests on ranges alone. On 2 threads");
    CHECK(!says(text, "winner"));
    CHECK(winner_at(groups_of(results).front(), 4) == "there are too few repeats to tell");
    CHECK(results.claims.at(0).verdict == experiment::Verdict::not_tested);
    CHECK(results.claims.at(0).finding == "There are too few repeats to tell.");
    CHECK(!says(text + page_of(results).html(), "95%"));
}

TEST_CASE("a verdict leaves out the block sizes that have only a range, and names them") {
    Results results = test::made_up({{4, 10, 9, 0, 0}, {8, 10, 2, 0, 0}}, 0);
    results.cases.back().gflops.is_range = true;
    const experiment::Claim claim = judge_claims(results).at(1);
    CHECK(claim.verdict == experiment::Verdict::holds);
    CHECK(claim.unclear_at == std::vector<size_t>{8});
    check_contains(claim.finding, "There are too few repeats to tell at b = 8.");
}

TEST_CASE("one sample shows no range") {
    Results results = as_one_run(on_busy_machine());
    std::erase_if(results.cases, [](const Result& r) { return r.what.block_size == 8; });
    results = cut_to(1, results);
    check_contains(words_of(results), "peano 2 1.5 (one sample) 75%");
    CHECK(!says(page_of(results).html(), "\u2013"));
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
    check_contains(
        words_of(results),
        "For b = 4: at N = 2048, peano keeps 95% of its best rate; none has fallen "
        "7.0-fold from its best, at N = 128. Among the orders at that N, peano wins. For");
    check_contains(figure_of(results, "size-2"), "b = 8");
    check_contains(page_of(results).html(), "L2 at N = 256");
    check_contains(words_of(cut_to(5, results)), "rests on ranges alone. For b = 4:");
    results.cases[0].gflops.is_range = true;
    check_contains(words_of(results), "This rests on ranges in 1 of its 4 cases.");
}

TEST_CASE("a sweep of the threads gives the speed-up over the fewest") {
    Results results;
    add_variant(results, {3000, Placement::spread, 2}, 10, 2);
    add_variant(results, {3000, Placement::spread, 8}, 30, 8);
    results.cases[6].gflops = experiment::scaled(results.cases[6].gflops, 1.2);
    check_contains(words_of(results), "peano 8 3.3 (range 3.0 to 3.6) 82%");
    const std::string figure = figure_of(results, "scaling");
    CHECK((says(figure, ">8<") && !says(figure, ">9<")));
    experiment::add_speedups(results.cases);
    CHECK(!results.cases.back().parallel_speedup);
}

TEST_CASE("in a sweep of the grain, the speed-up and the timeline name theirs") {
    Results results;
    for (const size_t grain : {3U, 19683U}) {
        Variant variant{.requested_size = 3000, .grain = grain};
        add_variant(results, variant, 10, 2);
        variant.placement = Placement::spread;
        variant.threads = 2;
        add_variant(results, variant, 15, 3);
    }
    results.cases.back().timeline = {{7, 0, 0, 0.5, 0.75}};
    check_contains(words_of(results), "and for grain 19683 alone, is 1.5");
    check_contains(words_of(results), "and for grain 19683 alone: the median");
    check_contains(figure_of(results, "timeline"), "grain 19683</text>");
}

TEST_CASE("dense has a labelled row in a table of ratios") {
    const auto group = [](double dense) {
        return groups_of(test::made_up({{4, 0, 10, 0, 0}, {8, 0, 10, 0, 0}}, dense)).front();
    };
    CHECK(ratio_table(pair_up(group(10), group(20))).rows.back() ==
          Table::Row{"dense", "", "2.00 "});
}

TEST_CASE("a contest says which cases won, and a chart of one point is left out") {
    Results results;
    add_variant(results, {3000}, 10, 2);
    add_variant(results, {3000, Placement::pinned, 1, AllocatorKind::hugepage}, 10, 3);
    results.cases[4].gflops = experiment::scaled(results.cases[4].gflops, 0.5);
    check_contains(words_of(results), "2 faster (none), 1 slower (peano at b = 4) and 1 within");
    check_contains(figure_of(results, "lead-allocator"), "Lead of hugepage");
    std::erase_if(results.cases, [](const Result& r) { return r.what.block_size == 8; });
    CHECK(figure_of(results, "lead-allocator").empty());
    CHECK(figure_of(results, "performance").empty());
}

TEST_CASE("the model allows the smaller of the cores and of work over critical path") {
    Results results = test::made_up({{4, 0, 10, 0, 0}}, 0);
    results.cases[0].wall_seconds = 5;
    results.cases[0].graph = {729, 2e-3, 4, 0.1};
    Page page("");
    add_task_tables(page, results.cases, true);
    check_contains(test::unwrapped(page.text()), "peano 4 729 2.0 ms 80% 4.0 s 100 ms 4 16 40 40");
}

TEST_CASE("a figure has no more digits than are known") {
    CHECK(known_digits({4.4567, 3.9, 5}) == "4.5");
    CHECK(known_digits({4.4567, 4.456, 4.457}) == "4.46");
    CHECK(known_digits({2886, 2500, 3200}) == "2900");
    CHECK(known_digits({0.01234, 0.01234, 0.01234}) == "0.012");
}

} // namespace
} // namespace peano::report
