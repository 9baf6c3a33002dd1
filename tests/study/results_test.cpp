#include "study/results/run_folder.hpp"
#include "support/made_up.hpp"

#include <nlohmann/json.hpp>

namespace peano::experiment {
namespace {

std::string fixture() {
    return test::read_file(test::source_file("tests/fixtures/format-1/results.json"));
}

// The files in tests/fixtures/format-1 were saved by the first release, and are never changed.
TEST_CASE("a saved format-1 run opens whole") {
    const Results results = parse_results(fixture(), "results.json");
    const auto written = nlohmann::json::parse(to_json(results)).flatten();
    const auto saved = nlohmann::json::parse(fixture()).flatten();
    for (const auto& field : saved.items()) {
        REQUIRE(written.at(field.key()) == field.value());
    }
    CHECK(written.at("/cases/0/migrations").is_null());
    CHECK(results.cases.size() == 18);
    CHECK(results.claims.size() == 4);
    CHECK(read_config(test::source_file("tests/fixtures/format-1/config.ini")).config ==
          results.config);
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
