#include "study/results/run_folder.hpp"
#include "support/program.hpp"

#include <nlohmann/json.hpp>

#include <csignal>
#include <thread>

namespace peano::test {
namespace {

namespace fs = std::filesystem;

constexpr const char* tiny = "[experiment]\nmatrix_size = 48\nblock_sizes = 4, 8\nrepeats = 3\n";

TEST_CASE("a run prints its table, saves its folder, and can be run, drawn and compared again") {
    Scratch folder;
    const Outcome first = run_program(folder, {folder.write("tiny.ini", tiny), "--out", "a"});
    REQUIRE(first.status == 0);
    check_contains(first.out, "Every case was verified");
    check_contains(first.err, "stay in cache");
    CHECK(first.out.ends_with("Report: a/report.html\n"));
    CHECK(experiment::load_results(folder / "a").cases.size() == 9);
    CHECK(std::ranges::count(read_file(folder / "a/results.csv"), '\n') == 10);

    const std::string page = read_file(folder / "a/report.html");
    fs::remove(folder / "a/report.html");
    CHECK(run_program(folder, {"report", "a"}).out == first.out);
    CHECK(read_file(folder / "a/report.html") == page);

    REQUIRE(run_program(folder, {"--set", "runtime.placement=unpinned", "a/config.ini", "--quiet"})
                .status == 0);
    const std::string second = fs::directory_iterator(folder / "results")->path();
    const Outcome comparison = run_program(folder, {"compare", "a", second, "--out", "both"});
    CHECK(comparison.status == 0);
    check_contains(comparison.out, "B (unpinned) against A (pinned)");
    check_contains(read_file(folder / "both/performance.svg"), "peano, B (unpinned)");

    check_refused(run_program(folder, {"tiny.ini", "--out", "a"}), "already used");
    check_refused(run_program(folder, {"compare", "a", second, "--out", "a"}), "already used");
}

TEST_CASE("sweeps have their own figures, which are drawn again alike, and a trace has each case") {
    Scratch folder;
    const Outcome run =
        run_program(folder, {folder.write("tiny.ini", tiny), "--out", "a", "--trace", "a/t.json",
                             "--set", "experiment.matrix_size=48,64", "--set",
                             "runtime.grain=3,auto", "--set", "runtime.placement=pinned,spread"});
    REQUIRE(run.status == 0);
    const experiment::Results results = experiment::load_results(folder / "a");
    const bool several = results.cases.back().what.variant.threads > 1;
    CHECK((fs::exists(folder / "a/size.svg") && fs::exists(folder / "a/grain.svg")));
    CHECK(fs::exists(folder / "a/scaling.svg") == several);
    CHECK(fs::exists(folder / "a/timeline.svg") == several);
    const std::string page = read_file(folder / "a/report.html");
    CHECK(run_program(folder, {"report", "a"}).out == run.out);
    CHECK(read_file(folder / "a/report.html") == page);

    const auto trace = nlohmann::json::parse(read_file(folder / "a/t.json"));
    std::map<std::string, size_t> tasks;
    for (const nlohmann::json& event : trace.at("traceEvents")) {
        tasks[event.at("name")] += event.value("cat", "") == "task" ? 1U : 0U;
    }
    for (const experiment::Result& result : results.cases) {
        CHECK(tasks[describe(result.what)] > 0);
    }
}

TEST_CASE("a matrix file of any name stays text in the results, and its multiply command runs") {
    Scratch folder;
    const std::string name = "=1+1, <b>$(touch x)'s; `y` &.mtx";
    fs::create_directory(folder / "in");
    fs::copy_file(source_file("docs/examples/chain.mtx"), folder / ("in/" + name));
    folder.write("in/own.ini",
                 "[experiment]\nmatrix = \"" + name + "\"\nblock_sizes = 5, 12\nrepeats = 3\n");
    const Outcome run = run_program(folder, {"in/own.ini", "--out", "a", "--trace", "t.json"});
    REQUIRE(run.status == 0);
    check_contains(
        nlohmann::json::parse(read_file(folder / "t.json")).at("traceEvents").at(2).at("name"),
        name);
    check_contains(read_file(folder / "a/results.csv"), ",\"'" + name + "\",");
    const std::string page = read_file(folder / "a/report.html");
    check_contains(page, "=1+1, &lt;b&gt;$(touch x)&#39;s; `y` &amp;.mtx");
    CHECK(page.find("<b>$") == std::string::npos);
    check_contains(read_file(folder / "a/pattern.svg"), "<polyline class=\"s1\"");

    // The shell gets the printed line, with the program that was built in place of its name.
    const size_t start = run.out.find(" multiply '");
    REQUIRE(start != std::string::npos);
    const std::string words = run.out.substr(start, run.out.find('\n', start) - start);
    const Outcome product = run_program(folder, {}, "set -- \"$1\"" + words);
    CHECK(product.status == 0);
    check_contains(product.out, "block products");
    CHECK(!fs::exists(folder / "x"));

    // The saved settings find the file from their own folder, and the report needs it no more.
    REQUIRE(run_program(folder, {"a/config.ini", "--out", "b"}).status == 0);
    fs::remove(folder / ("in/" + name));
    CHECK(run_program(folder, {"report", "a"}).out == run.out);
    CHECK(read_file(folder / "a/report.html") == page);
    check_contains(run_program(folder, {"compare", "a", "b"}).out, "over 15 cases");
    check_refused(run_program(folder, {"in/own.ini", "--out", "c"}), "in/own.ini:2: matrix:");
    CHECK(!fs::exists(folder / "c"));
}

TEST_CASE("the runs of earlier releases compare with a new one") {
    Scratch folder;
    REQUIRE(run_program(folder, {folder.write("tiny.ini", tiny), "--set",
                                 "experiment.matrix=cloud,full", "--out", "new"})
                .status == 0);
    for (const char* old : {"tests/fixtures/format-1", "tests/fixtures/format-1-counters",
                            "tests/fixtures/format-1-busy"}) {
        const Outcome comparison = run_program(
            folder, {"compare", "new", source_file(old), "--out", fs::path(old).filename()});
        CHECK(comparison.status == 0);
        check_contains(comparison.out, "against A (N = 48");
        CHECK(comparison.out.find("against A (N = 48, cloud") == std::string::npos);
        check_contains(comparison.out, "A: left out, with no match in B");
        CHECK(run_program(folder, {"compare", source_file(old), "new"}).status == 0);
    }
}

TEST_CASE("an output folder that cannot be used is refused before anything is read or run") {
    Scratch folder;
    folder.write("tiny.ini", tiny);
    folder.write("results", "a file in the way");
    fs::create_symlink("nowhere", folder / "link");
    for (const std::vector<std::string>& arguments :
         {std::vector<std::string>{"tiny.ini"},
          {"tiny.ini", "--dry-run"},
          {"tiny.ini", "--dry-run", "--out", "link"},
          {"compare", "no", "such", "--out", "results/a"}}) {
        check_refused(run_program(folder, arguments), "cannot write to the output folder");
    }
}

TEST_CASE("a run on the slow route says so once, and so does its report") {
    Scratch folder;
    const Outcome run = run_program(folder, {folder.write("tiny.ini", tiny), "--out", "a"});
    const size_t expected = kernel::slow_route(KernelBackend::blis) ? 1 : 0;
    for (const std::string& text : {run.err, read_file(folder / "a/report.html")}) {
        CHECK(replaced(text, "go through bli_dgemm", "go through bli_dgemm.").size() ==
              text.size() + expected);
    }
    CHECK((run.out.find("overhead of calling") != std::string::npos) == (expected == 1));
}

TEST_CASE("a dry run lists the cases and their memory, and writes nothing") {
    const Scratch folder;
    const Outcome outcome = run_program(folder, {source_file("configs/opteron.ini"), "--dry-run"});
    CHECK(outcome.status == 0);
    check_contains(outcome.out, "81 cases");
    check_contains(outcome.out, "206 MiB");
    CHECK(fs::is_empty(folder.path()));
}

TEST_CASE("bad usage and bad input have status 2, and leave nothing behind") {
    const Scratch folder;
    const std::string config = source_file("configs/quick.ini");
    check_refused(run_program(folder, {}), "--help");
    check_refused(run_program(folder, {"missing.ini"}), "missing.ini: cannot read");
    check_refused(run_program(folder, {"topolgy"}), "did you mean 'topology'?");
    check_refused(run_program(folder, {config, "--bogus"}), "--bogus");
    check_refused(run_program(folder, {"mutliply", "a", "b", "-o", "c"}),
                  "did you mean 'multiply'?");
    check_refused(run_program(folder, {config, "--threads", "2"}),
                  "--set runtime.threads=2 --set runtime.placement=spread?");
    check_refused(run_program(folder, {config, "--block-size=8"}),
                  "--set experiment.block_sizes=8?");
    check_refused(run_program(folder, {config, "--set", "experiment.block_sizes=4", "8"}),
                  "a list has commas");
    check_contains(run_program(folder, {config, "--trace", "no/t.json"}).err, "cannot write");
    check_refused(run_program(folder, {config, "--trace", ""}), "--trace: the name is empty");
    check_refused(run_program(folder, {config, "--out", ""}), "--out: the name is empty");
    check_refused(run_program(folder, {"multiply", "a", "b", "--trace", ""}), "--trace: the name");
    check_refused(run_program(folder, {config, "--tarce", "x.json"}), "did you mean --trace?");
    check_refused(run_program(folder, {"multiply", "a", "b", "--thread", "2"}), "mean --threads?");
    check_refused(run_program(folder, {"purify", "h", "--ocupied=2"}), "mean --occupied?");
    check_refused(run_program(folder, {config, "--set", "runtime.grain=1-100000"}),
                  "--set runtime.grain: the lists");
    check_refused(run_program(folder, {config, "--trace", config}), "cannot both go to");
    check_refused(run_program(folder, {config, "--out", "a", "--trace", "a/results.json"}),
                  "cannot both go to");
    check_refused(run_program(folder, {config, "--set", "runtime.core=99999"}),
                  "CPU 99999 is not allowed");
    check_refused(run_program(folder, {config, "--out", "/dev/null/out"}), "cannot write");
    check_refused(run_program(folder, {"report", "nowhere"}), "nowhere/results.json: cannot read");
    check_refused(run_program(folder, {"compare", "one"}), "two runs");
    CHECK(fs::is_empty(folder.path()));
}

TEST_CASE("topology shows the CPUs of each placement") {
    const Outcome outcome = run_program({}, {"topology"}, "export HWLOC_SYNTHETIC='core:2 pu:2'");
    check_contains(outcome.out, "pinned    1 thread on CPU 2");
    check_contains(outcome.out, "spread    4 threads on CPUs 0, 2, 1, 3");
}

TEST_CASE("the version names the libraries") {
    const Outcome outcome = run_program({}, {"--version"});
    for (const char* library : {"BLIS", "oneTBB", "hwloc", "spdlog"}) {
        check_contains(outcome.out, library);
    }
}

TEST_CASE("Ctrl-C keeps the cases that finished") {
    Scratch folder;
    folder.write("long.ini",
                 "[experiment]\nlocalities = peano\nmatrix_size = 8, 1000\nblock_sizes = 2\n"
                 "repeats = 10000\ntime_budget = 0\n");
    const Outcome outcome =
        run_program(folder, {"long.ini", "--out", "run"}, ":", [&](int process) {
            for (int wait = 0;
                 wait < 6000 &&
                 read_file(folder / "run/results.csv").find("\npeano") == std::string::npos;
                 ++wait) {
                std::this_thread::sleep_for(std::chrono::milliseconds(10));
            }
            kill(process, SIGINT);
        });
    CHECK(outcome.status == 130);
    CHECK(experiment::load_results(folder / "run").cases.size() == 1);
    check_contains(run_program(folder, {"report", "run"}).out,
                   "was interrupted: it has 1 of its 2 cases");
}

} // namespace
} // namespace peano::test
