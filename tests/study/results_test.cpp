#include "study/results/run_folder.hpp"
#include "support/made_up.hpp"

#include <nlohmann/json.hpp>

namespace peano::experiment {
namespace {

std::string fixture() {
    return test::read_file(test::source_file("tests/fixtures/format-1/results.json"));
}

// The folders in tests/fixtures were saved by the three releases, and are never changed.
TEST_CASE("a run that an earlier release has saved opens whole") {
    for (const auto& [folder, cases] :
         {std::pair{"format-1", 18U}, {"format-1-counters", 11U}, {"format-1-busy", 10U}}) {
        const std::string path = test::source_file(std::string("tests/fixtures/") + folder);
        const Results results = load_results(path);
        const auto written = nlohmann::json::parse(to_json(results)).flatten();
        const auto saved = nlohmann::json::parse(test::read_file(path + "/results.json")).flatten();
        for (const auto& field : saved.items()) {
            REQUIRE(written.at(field.key()) == field.value());
        }
        CHECK(written.at("/cases/0/migrations").is_null() ==
              !saved.contains("/cases/0/migrations"));
        CHECK(written.at("/cases/0/matrix") == "full");
        CHECK(written.at("/cases/0/fill") == 1);
        CHECK(written.at("/cases/0/tasks").is_null());
        CHECK(written.at("/cases/0/grain").is_null());
        CHECK(results.cases.size() == cases);
        CHECK(results.claims.size() == 4);
        CHECK(read_config(path + "/config.ini").config == results.config);
    }
}

TEST_CASE("an earlier run gains the figures that follow from what it stored") {
    const Results results = load_results(test::source_file("tests/fixtures/format-1-busy"));
    const Result& pinned = results.cases.at(0);
    const Result& spread = results.cases.at(5);
    CHECK(pinned.core_share == pinned.cpu_seconds / pinned.wall_seconds);
    CHECK(pinned.parallel_speedup == 1);
    CHECK(!spread.core_share);
    CHECK(spread.parallel_speedup == pinned.wall_seconds / spread.wall_seconds);
}

TEST_CASE("repeats and sketches read back, and damaged ones are refused") {
    Results results = test::made_up({{4, 0, 10, 0, 0}}, 0);
    results.cases[0].timings = {{1, 9, 50, 8}, {4, 11, 60, 7}};
    results.cases[0].timeline = {{7, 0, 0, 0.5, 0.75}};
    results.cases[0].graph = {27, 0.1, 3, 0.3};
    results.sketches = {{"cloud", 4, 0.5, {"90", "09"}, 1, {0, 3}}};
    const std::string saved = to_json(results);
    CHECK(to_json(parse_results(saved, "r.json")) == saved);
    const auto refusal = [&](const char* pointer, const nlohmann::json& value) {
        auto json = nlohmann::json::parse(saved);
        json[nlohmann::json::json_pointer(pointer)] = value;
        return test::refusal([&] { parse_results(json.dump(), "r.json"); });
    };
    test::check_contains(refusal("/cases/0/timings/round/1", 1), "in ascending rounds");
    test::check_contains(refusal("/cases/0/timings/gflops/2", 1), "differ in length");
    test::check_contains(refusal("/cases/0/timings/wall_gflops/0", 0), "rates above 0");
    test::check_contains(refusal("/cases/0/timeline/thread/0", 1), "the case's threads");
    test::check_contains(refusal("/cases/0/timeline/end/1", 1), "differ in length");
    test::check_contains(refusal("/cases/0/span_seconds", 0), "must be above 0");
    test::check_contains(refusal("/cases/0/matrix", "cloud"), "'sparse_products' is missing");
    test::check_contains(refusal("/sketches/0/shades/1", "0x"),
                         "sketches[0]: 'shades' must be a square");
    test::check_contains(refusal("/sketches/0/curve/1", 4), "with 'curve' inside it");
}

TEST_CASE("damaged and newer results are refused with the cause") {
    const auto refusal = [](const std::string& json) {
        return test::refusal([&] { parse_results(json, "r.json"); });
    };
    const auto changed = [&](const char* from, const char* to) {
        return refusal(test::replaced(fixture(), from, to));
    };
    test::check_contains(changed("\"format\": 1", "\"format\": 2"), "r.json: format 2 is newer");
    test::check_contains(changed("\"gflops_low\"", "\"other\""),
                         "cases[0]: 'gflops_low' is missing");
    test::check_contains(changed("\"threads\": 1", "\"threads\": -1"),
                         "'threads' has a value of the wrong kind");
    test::check_contains(changed("\"format\": 1,", "\"format\": 1,,"),
                         "r.json:2: this is not valid JSON");
    test::check_contains(refusal("[]"), "'format' is missing");
    const std::string whole = fixture();
    for (size_t length = 0; length + 2 < whole.size(); length += 211) {
        test::check_contains(refusal(whole.substr(0, length)), "cut short");
    }
}

TEST_CASE("a title stays text in a spreadsheet") {
    Results results = test::made_up({}, 50);
    results.config.title = "=1+1";
    test::check_contains(to_csv(results), ",3000,'=1+1,");
    results.config.title = "a, \"b\"";
    test::check_contains(to_csv(results), R"(,3000,"a, ""b""",)");
    test::check_contains(to_csv(results), "\ndense,,3000,pinned,1,system,blis,50.0,49.5,50.5,");
}

TEST_CASE("an output folder is never used twice") {
    test::Scratch scratch;
    claim_folder(scratch / "a/b", "first");
    test::check_contains(test::refusal([&] { claim_folder(scratch / "a/b", "second"); }),
                         "already used");
    test::check_contains(test::refusal([&] { claim_folder(scratch / "a/b/first/c", "x"); }),
                         "cannot write");
    CHECK(claim_new_folder(scratch.path(), "run", "x") !=
          claim_new_folder(scratch.path(), "run", "x"));
}

} // namespace
} // namespace peano::experiment
