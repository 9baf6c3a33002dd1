#include "reading.hpp"

namespace peano::report {
namespace {

/// Adds the cases of one block size on a sparse matrix, with dense at a rate of its own.
void add_sparse(Results& results, const Variant& variant, double fill, size_t products,
                const test::Rates& rates, double dense) {
    for (Result result : test::made_up({rates}, dense, 0.01, variant).cases) {
        result.what.block_size = rates.block_size;
        result.what.fill = fill;
        result.what.sparse_products = products;
        result.products_timed = result.products_total = result.what.products();
        results.cases.push_back(result);
    }
}

/// At b = 4, order gains 1, 2.25 and 9 times, and dense has 1/100, 1/4 and 4 times the rate of
/// peano.
Results made_up_cloud() {
    Results results;
    Variant variant{3000};
    variant.matrix = {"cloud"};
    for (const auto& [fill, none, dense] :
         {std::array{0.01, 9.0, 0.09}, {0.16, 4.0, 2.25}, {0.64, 1.0, 36.0}}) {
        variant.neighbours = static_cast<size_t>(1000 * fill);
        add_sparse(results, variant, fill, 1000, {4, 10, 9, 5, none}, dense);
    }
    results.claims = judge_claims(results);
    return results;
}

TEST_CASE("a cloud gets the four verdicts, and the fills from which order and dense win") {
    using enum experiment::Verdict;
    const std::vector<experiment::Claim> claims = made_up_cloud().claims;
    REQUIRE(claims.size() == 6);
    CHECK(claims[0].verdict == holds);
    test::check_contains(claims[0].finding,
                         "9.0 (8.8 to 9.2) times that of none, at b = 4 and 64% fill");
    CHECK(claims[1].verdict == holds);
    CHECK(claims[2].verdict == does_not_hold);
    CHECK(claims[3].verdict == does_not_hold);
    CHECK(claims[4].measured.value() == doctest::Approx(0.04));
    CHECK(claims[4].measured_low == 0.01);
    CHECK(claims[4].measured_high == 0.16);
    test::check_contains(claims[5].finding, "for b = 4 from about 32% fill (16% to 64%)");
}

TEST_CASE("an onset is only as certain as the intervals around it") {
    const auto onset = [](const std::vector<double>& ratios, double noise) {
        std::vector<experiment::RatioPoint> points;
        points.reserve(ratios.size());
        for (const double ratio : ratios) {
            points.push_back(
                {4, 0.1 * to_double(points.size() + 1), {ratio, ratio - noise, ratio + noise}});
        }
        return onset_of(points, 1);
    };
    CHECK(onset({2, 3}, 0.1).in_words == "already at the lowest fill, 10%");
    CHECK(onset({0.2, 0.5}, 0.1).in_words == "at no fill up to 20%");
    CHECK(onset({2, 0.5}, 0.1).in_words == "at 10%, but not at 20%");
    CHECK(onset({2, 0.5, 2}, 0.1).fill.value().low == 0.2);
    const Onset noisy = onset({0.5, 0.95, 1.05, 2}, 0.1);
    CHECK(noisy.certain);
    CHECK(noisy.fill.value().low == 0.1);
    CHECK(noisy.fill.value().high == 0.4);
    CHECK(!onset({0.5, 1.05}, 0.1).certain);
    CHECK(!onset({0.5, 0.95}, 0.1).certain);
}

TEST_CASE("full and sparse matrices in one run are judged apart, and not set against each other") {
    Results results = made_up_cloud();
    std::ranges::copy(test::made_up({{4, 10, 2, 2, 2}, {8, 10, 2, 2, 2}}, 50).cases,
                      std::back_inserter(results.cases));
    results.claims = judge_claims(results);
    REQUIRE(results.claims.size() == 10);
    CHECK(results.claims[6].matrix == "full");
    CHECK(results.claims[6].measured == 1);
    CHECK(pairings_along(groups_of(results), Facet::team).empty());

    const test::Scratch folder;
    std::ignore = page_of(results).save(folder.path());
    test::check_contains(test::read_file(folder / "performance.svg"), "N = 3000, pinned");
    test::check_contains(test::read_file(folder / "fill-b4.svg"), "fill (% of the blocks of A");
    const std::string text = to_text(results);
    CHECK(std::ranges::all_of(split(text, '\n'),
                              [](std::string_view line) { return width_of(line) <= 100; }));
}

TEST_CASE("two runs on clouds are compared fill by fill") {
    const Comparison comparison =
        compare(std::array{Run{"a", made_up_cloud()}, Run{"b", made_up_cloud()}});
    REQUIRE(comparison.sections.size() == 3);
    for (const auto& section : comparison.sections) {
        REQUIRE(section.pairing.matches.size() == 5);
        for (const Match& match : section.pairing.matches) {
            CHECK(match.base.what == match.other.what);
        }
    }
}

TEST_CASE("the advice for a file goes by time, not by rate") {
    Results results;
    Variant variant{3000};
    variant.matrix = {"it's.mtx", "/data/it's.mtx"};
    add_sparse(results, variant, 0.1, 1'000'000, {4, 20, 8, 4, 2}, 64); // 16 ms in Peano order
    add_sparse(results, variant, 0.5, 500'000, {8, 40, 16, 8, 4}, 256); // 32 ms
    const std::string text = test::words_of(results);
    test::check_contains(text, "is peano at b = 4, with 10% fill: 16.0 (15.8 to 16.2) ms.");
    test::check_contains(text, "times as long, and so is the better way");
    test::check_contains(to_text(results),
                         R"(  peano-runtime multiply '/data/it'\''s.mtx' '/data/it'\''s.mtx' )"
                         "--block-size 4 --order peano -o square.npz\n");

    results.cases[1].what.locality = Locality::morton; // which multiply does not have
    test::check_contains(test::words_of(results),
                         "Of the orders that multiply has, the fastest is temporal at b = 4.");
    CHECK(!test::says(test::words_of(made_up_cloud()), "How to multiply"));
}

TEST_CASE("the advice leaves the default order only beyond the noise") {
    const auto advised = [](double none) {
        Results results;
        Variant variant{3000};
        variant.matrix = {"h.mtx", "/h.mtx"};
        add_sparse(results, variant, 0.1, 1000, {4, 20, 8, 8, none}, 1);
        return test::words_of(results);
    };
    test::check_contains(advised(8.05), "--block-size 4 --order peano");
    test::check_contains(advised(8.05), "Order makes no difference here, so");
    test::check_contains(advised(9), "--block-size 4 --order random");
    test::check_contains(advised(9), "so the nearest is --order random. To run it:");
}

TEST_CASE("a comparison drops no case silently, whichever run is first") {
    const Run cloud{"a", made_up_cloud()};
    const Run full{"b", test::made_up({{4, 10, 2, 2, 2}, {8, 10, 2, 2, 2}}, 0)};
    for (const auto& runs : {std::array{cloud, full}, std::array{full, cloud}}) {
        const Comparison comparison = compare(runs);
        CHECK(comparison.sections.size() == 3);
        test::check_contains(join(comparison.warnings),
                             "4 cases (perfect, peano, temporal, none; b = 8; matrix = full)");
    }
}

TEST_CASE("the order of the cases does not change the kernel route") {
    Results results = made_up_cloud();
    results.cases.front().route = "other";
    Results reversed = results;
    std::ranges::reverse(reversed.cases);
    CHECK(fact_table(results).rows.back() == fact_table(reversed).rows.back());
}

TEST_CASE("the report of a cloud says what it leaves out, and what is not the paper's") {
    Results results = made_up_cloud();
    results.sketches.assign(2, {"m", 4, 0.2, {"900", "000", "009"}, 1, {0, 8}});
    const std::string text = to_text(results);
    for (const char* words :
         {"blocks/row", " 7.5 ", "which the paper does not make", "At 2 of 3 pairs"}) {
        test::check_contains(text, words);
    }
    CHECK(text.find("Speedups") == std::string::npos);
    test::check_contains(results.claims[2].finding, "It never reaches 85%.");
    test::check_contains(results.claims[3].finding, "(peano, temporal and none)");
    const test::Scratch folder;
    const std::string page = test::read_file(page_of(results).save(folder.path()));
    test::check_contains(page, "1 point of dense");
    test::check_contains(test::read_file(folder / "pattern.svg"), "stroke-opacity");
    CHECK(page.find("Grey is where") == page.rfind("Grey is where"));
}

TEST_CASE("claim 4 says how far the gemm is below the machine's peak") {
    Results results = test::made_up({{4, 0, 10, 0, 0}}, 60);
    results.cases.back().peak_gflops = 80;
    test::check_contains(judge_claims(results).at(3).finding,
                         "75% (74% to 76%) of this machine's peak");
}

TEST_CASE("any handful of sparse cases can be judged and drawn") {
    test::Random random(12);
    const test::Scratch folder;
    for (int trial = 0; trial < 30; ++trial) {
        Results results = made_up_cloud();
        std::erase_if(results.cases, [&](const Result&) { return random.chance(0.7); });
        results.claims = judge_claims(results);
        const std::string text =
            to_text(results) + test::read_file(page_of(results).save(folder.path()));
        CHECK(text.find("nan") == std::string::npos);
    }
}

} // namespace
} // namespace peano::report
