#include "core/plot/axis.hpp"
#include "core/plot/svg.hpp"
#include "study/report/reports.hpp"
#include "support/made_up.hpp"

namespace peano::report {
namespace {

Results sample(const Variant& variant = {3000}, double scale = 1) {
    Results results =
        test::made_up({{3, 1.5, 1.25 * scale, 0.875, 0.0625}, {200, 100, 90 * scale, 90, 70}}, 100,
                      0.06, variant);
    results.claims = judge_claims(results);
    return results;
}

TEST_CASE("the terminal's text fits 100 columns, and flags unstable rows") {
    const std::string text = to_text(sample());
    for (const std::string_view line : split(text, '\n')) {
        CHECK(width_of(line) <= 100);
    }
    test::check_contains(text, "1.25 \u00b16%*");
    test::check_contains(text, "+1900%");
}

TEST_CASE("a title stays text in the page and its figures") {
    const test::Scratch folder;
    Results results = sample();
    results.config.title = results.machine.processor = "<script>&\"";
    const std::string html = test::read_file(page_of(results).save(folder.path()));
    test::check_contains(html, "<h1>&lt;script&gt;&amp;&quot;</h1>");
    CHECK(html.find("<script") == std::string::npos);
    CHECK(html.find("http") == std::string::npos);
    for (const char* figure : {"performance", "speedup", "peano-curve", "localities"}) {
        CHECK(test::read_file(folder / figure + ".svg").starts_with("<svg xmlns="));
    }
}

TEST_CASE("any handful of cases can be drawn") {
    test::Random random(11);
    const test::Scratch folder;
    for (int trial = 0; trial < 30; ++trial) {
        Results results = sample();
        std::ranges::copy(sample({3000, Placement::spread, 4}).cases,
                          std::back_inserter(results.cases));
        std::erase_if(results.cases, [&](const Result&) { return random.between(0, 9) != 0; });
        const std::string html = test::read_file(page_of(results).save(folder.path()));
        CHECK(html.find("nan,") == std::string::npos);
        CHECK(html.find("nan\"") == std::string::npos);
    }
}

TEST_CASE("a page leaves out what is empty, and numbers the figures of one name") {
    Page page("Title");
    page.heading("Nothing");
    page.table({{"a"}, {{""}}});
    page.heading("Figures");
    for (const char* title : {"first", "second"}) {
        page.figure({"f", Svg(title).finish(50), ""});
    }
    page.heading("Table");
    page.table({{"a", "b"}, {{"", "1"}}});
    CHECK(page.text() == "Title\n\nTable\n-----\n  b\n  1\n");
    const test::Scratch folder;
    const std::string html = test::read_file(page.save(folder.path()));
    CHECK(html.find("Nothing") == std::string::npos);
    test::check_contains(html, "</figure>\n<figure>");
    test::check_contains(test::read_file(folder / "f-2.svg"), "second");
}

TEST_CASE("axes have round ticks that span the data") {
    CHECK(linear_axis(3, 104).ticks == std::vector<double>{0, 20, 40, 60, 80, 100, 120});
    CHECK(linear_axis(-30, 20).ticks.front() == -30);
    CHECK(decade_axis(0.2, 300).ticks == std::vector<double>{0.1, 1, 10, 100, 1000});
    const Axis sizes = sample_axis({4, 16, 64});
    CHECK(sizes.fraction(16) == doctest::Approx(0.5));
    CHECK(sizes.ticks == std::vector<double>{4, 16, 64});
    CHECK(sample_axis({0.78, 12.5}).ticks == std::vector<double>{1, 2, 3, 5, 10});
}

TEST_CASE("an unpinned run is compared with a pinned one, case by case") {
    const Comparison comparison = compare(
        std::array{Run{"a", sample({3000, Placement::unpinned})}, Run{"b", sample({3000}, 1.5)}});
    REQUIRE(comparison.sections.size() == 1);
    REQUIRE(comparison.sections[0].pairing.matches.size() == 9);
    for (const Match& match : comparison.sections[0].pairing.matches) {
        const bool changed = match.base.what.locality == Locality::peano;
        CHECK(match.ratio.value == (changed ? 1.5 : 1));
        CHECK(standing_of(match.ratio) == (changed ? Standing::faster : Standing::level));
    }
    CHECK(comparison.differences.rows ==
          std::vector<Table::Row>{{"placement", "A", "unpinned"}, {"", "B", "pinned"}});
}

TEST_CASE("runs from two machines pair each variant with its nearest") {
    std::array runs{Run{"a", sample()}, Run{"b", sample()}};
    runs[1].results.machine.processor = "another";
    for (size_t run = 0; run < 2; ++run) {
        std::ranges::copy(sample({3000, Placement::spread, 2 + 6 * run}).cases,
                          std::back_inserter(runs[run].results.cases));
    }
    const Comparison comparison = compare(runs);
    REQUIRE(comparison.sections.size() == 2);
    CHECK(comparison.sections[1].pairing.base_label == "A (spread on 2 threads)");
    CHECK(comparison.sections[1].pairing.other_label == "B (spread on 8 threads)");
    test::check_contains(page_of(comparison).text(), "another");
}

TEST_CASE("runs with nothing in common are refused") {
    const std::array runs{Run{"a", sample()}, Run{"b", test::made_up({{7, 1, 1, 1, 1}}, 0)}};
    test::check_contains(test::refusal([&] { compare(runs); }), "a and b have nothing in common");
}

} // namespace
} // namespace peano::report
