#include "support/dense.hpp"
#include "support/program.hpp"

#include <nlohmann/json.hpp>

namespace peano::test {
namespace {

using Values = std::vector<double>;

struct Files {
    Scratch folder;

    Files() {
        const std::string array = "%%MatrixMarket matrix array real general\n";
        folder.write("a.mtx", array + "2 3\n1\n2\n3\n4\n5\n6\n");
        folder.write("h.mtx", array + "2 2\n0\n-1\n-1\n0\n");
        folder.write("s.mtx", array + "2 2\n4\n0\n0\n4\n");
    }

    [[nodiscard]] nlohmann::json run(std::vector<std::string> arguments) const {
        arguments.insert(arguments.end(), {"--json", "-o", "out.mtx"});
        const Outcome outcome = run_program(folder, arguments);
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
        return nlohmann::json::parse(outcome.out);
    }

    [[nodiscard]] Values result() const {
        return read_matrix(shared_runtime(), folder / "out.mtx").to_dense();
    }

    void refused(std::vector<std::string> arguments, const std::string& cause) const {
        arguments.insert(arguments.end(), {"-o", "out.mtx"});
        check_refused(run_program(folder, arguments), cause);
        CHECK(!std::filesystem::exists(folder / "out.mtx"));
    }
};

TEST_CASE_FIXTURE(Files, "multiply takes every option, and prints one JSON object") {
    folder.write("blocks", "2, 1");
    const auto figures = run({"multiply",    "a.mtx",  "a.mtx",       "--transpose-b",
                              "--alpha",     "-2",     "--add",       "h.mtx",
                              "--blocks",    "blocks", "--order",     "random",
                              "--repeat",    "2",      "--threads",   "3",
                              "--placement", "spread", "--allocator", "tbb",
                              "--kernel",    "blis"});
    CHECK(result() == Values{-70, -89, -89, -112});
    for (const char* key : {"rows", "cols", "blocks", "products", "products_skipped", "seconds",
                            "gflops", "error_bound", "frobenius_norm"}) {
        CHECK(figures.at(key).is_number());
    }
    CHECK(figures.at("flops") == 24);
    CHECK(figures.at("threads") == 3);
    CHECK(figures.at("kernel") == "blis");
    CHECK(run({"multiply", "h.mtx", "s.mtx", "--transpose-a", "--add", "s.mtx", "--beta", "0.5",
               "--block-size", "1"})
              .at("products") == 2);
    CHECK(result() == Values{2, -4, -4, 2});
}

TEST_CASE_FIXTURE(Files, "a result sent to standard output does not replace the file behind it") {
    const Outcome outcome =
        run_program(folder, {"multiply", "s.mtx", "s.mtx", "-o", "/dev/stdout"}, "echo before");
    CHECK(outcome.out.starts_with("before\n%%MatrixMarket"));
    check_contains(outcome.out, "Frobenius norm");
}

TEST_CASE_FIXTURE(Files, "the solvers print their figures and write their results") {
    CHECK(run({"inverse-sqrt", "s.mtx"}).at("residual") < 1e-6);
    CHECK(result()[0] == doctest::Approx(0.5));
    const auto figures = run({"purify", "h.mtx", "--overlap", "s.mtx", "--occupied", "1"});
    CHECK(figures.at("band_energy").get<double>() == doctest::Approx(-0.25));
    CHECK(figures.at("trace").get<double>() == doctest::Approx(1));
    CHECK(result()[1] == doctest::Approx(0.125));
}

TEST_CASE_FIXTURE(Files, "density prints every field, and writes D and W") {
    const auto figures = run({"density", "h.mtx", "--overlap", "s.mtx", "--occupied", "1.0",
                              "--energy-weighted", "w.npz", "--pattern", "input"});
    CHECK(figures.at("method") == "diagonalize");
    CHECK(figures.at("homo").get<double>() == doctest::Approx(-0.25));
    CHECK(figures.at("warnings") == nlohmann::json::array());
    for (const char* key : {"iterations", "band_energy", "trace", "chemical_potential", "lumo",
                            "entropy", "dropped_functions", "seconds"}) {
        CHECK(figures.at(key).is_number());
    }
    CHECK(read_matrix(shared_runtime(), folder / "w.npz").to_dense()[1] ==
          doctest::Approx(-1. / 32));
    CHECK(run({"density", "h.mtx", "--occupied", "0"}).at("homo").is_null());
    CHECK(run({"density", "h.mtx", "--occupied", "0.5", "--temperature", "0.1"}).at("entropy") >
          0.6);
    CHECK(run({"purify", "h.mtx", "--occupied", "1.0"}).at("trace") == doctest::Approx(1));
}

TEST_CASE_FIXTURE(Files, "where dense matrices do not fit, a temperature goes to the poles") {
    write_matrix(folder / "ring.npz", metal(shared_runtime(), {48'000, 1, 1}));
    const auto figures = run({"density", "ring.npz", "--occupied", "24000", "--temperature", "2",
                              "--tolerance", "1e-3", "--pattern", "input"});
    CHECK(figures.at("method") == "poles");
    CHECK(std::abs(figures.at("chemical_potential").get<double>()) < 1e-3);
}

TEST_CASE_FIXTURE(Files, "density writes D on the pattern of the file, zeros included") {
    folder.write("z.mtx",
                 "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 -1\n3 1 0\n3 3 1\n");
    CHECK(run({"density", "z.mtx", "--occupied", "1", "--pattern", "input"}).at("band_energy") < 0);
    check_contains(read_file(folder / "out.mtx"), "\n3 3 5\n");
}

TEST_CASE_FIXTURE(Files, "a result that its file cannot hold is refused before the work") {
    folder.write("zero.mtx", "%%MatrixMarket matrix coordinate real general\n100000 100000 0\n");
    check_refused(run_program(folder, {"inverse-sqrt", "zero.mtx", "-o", "z.npy"}), "write .npz");
}

TEST_CASE_FIXTURE(Files, "bad usage and bad matrices give status 2 and no file") {
    folder.write("blocks", "4 3");
    refused({"multiply", "a.mtx", "a.mtx"}, "shapes do not match: a.mtx is 2 x 3");
    refused({"multiply", "h.mtx", "h.mtx", "--add", "a.mtx"}, "the product is 2 x 2");
    refused({"multiply", "h.mtx", "missing.mtx"}, "missing.mtx: cannot read");
    refused({"multiply", "h.mtx", "h.mtx", "--blocks", "blocks"},
            "blocks: the block sizes sum to 7");
    refused({"multiply", "h.mtx", "h.mtx", "--beta", "2"}, "--add");
    refused({"multiply", "h.mtx", "h.mtx", "--tolerance", "-1"}, "--tolerance");
    refused({"multiply", "h.mtx", "h.mtx", "--threads", "0"}, "--threads");
    refused({"multiply", "h.mtx", "h.mtx", "--order", "piano"}, "did you mean 'peano'");
    refused({"inverse-sqrt", "h.mtx"}, "h.mtx: S is not positive definite");
    refused({"purify", "a.mtx", "--occupied", "1"}, "must be square");
    refused({"purify", "h.mtx", "--occupied", "0.5"}, "density takes a fraction");
    refused({"density", "h.mtx", "--occupied", "1", "--energy-weighted", "./out.mtx"},
            "both go to");
    refused({"purify", "h.mtx", "--occupied", "4"}, "not of electrons");
}

TEST_CASE_FIXTURE(Files, "work that fails gives status 1, and leaves an existing file as it was") {
    folder.write("out.mtx", "old");
    const Outcome no_gap =
        run_program(folder, {"purify", "s.mtx", "--occupied", "1", "-o", "out.mtx"});
    CHECK(no_gap.status == 1);
    check_contains(no_gap.err, "no gap");
    const std::string sample = source_file("docs/examples/chain.mtx");
    const Outcome too_large =
        run_program(folder, {"multiply", sample, sample, "-o", "out.mtx"}, "ulimit -f 4");
    CHECK(too_large.status == 1);
    check_contains(too_large.err, "out.mtx: cannot write");
    CHECK(read_file(folder / "out.mtx") == "old");
}

} // namespace
} // namespace peano::test
