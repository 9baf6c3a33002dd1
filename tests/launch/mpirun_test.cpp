// The program under mpirun.
#include "support/dense.hpp"
#include "support/program.hpp"

#include <nlohmann/json.hpp>

namespace peano::test {
namespace {

using Words = std::vector<std::string>;

struct Launched {
    Scratch folder;

    Launched() {
        const System system =
            make_system(shared_runtime(), {.cells = {60, 2, 2}, .shuffled = true});
        write_matrix(folder / "h.mtx.gz", system.h);
        write_matrix(folder / "s.npz", system.s);
    }

    [[nodiscard]] Outcome on(size_t ranks, Words words, const Words& wrapper = {}) const {
        words.insert(words.begin(), test::program_path);
        words.insert(words.begin(), wrapper.begin(), wrapper.end());
        words.insert(words.begin(), std::to_string(ranks));
        return run_program(folder, words, ":", {}, PEANO_SOURCE_DIR "/tools/mpirun");
    }

    void check_failed(const Outcome& outcome, int status, const std::string& cause) const {
        check_contains(outcome.err, cause);
        CHECK(outcome.err.find("error: ") == outcome.err.rfind("error: "));
        CHECK(outcome.status == status);
        CHECK(outcome.out.empty());
        CHECK(!std::filesystem::exists(folder / "out.mtx"));
    }
};

TEST_CASE_FIXTURE(Launched, "each command writes and prints on several ranks what it does alone") {
    size_t ranks = 0;
    for (Words words : std::vector<Words>{{"inverse-sqrt", "s.npz", "-o", "out.mtx"},
                                          {"purify", "h.mtx.gz", "--overlap", "s.npz", "--occupied",
                                           "720", "--tolerance", "1e-4", "-o", "out.npy"},
                                          {"multiply", "h.mtx.gz", "s.npz", "--add", "s.npz",
                                           "--tolerance", "1e-2", "-o", "out.mtx.gz"},
                                          {"density", "h.mtx.gz", "--occupied", "720", "--method",
                                           "sp2", "--block-size", "7", "-o", "out.npz"}}) {
        const std::string out = folder / words.back();
        words.emplace_back("--json");
        auto alone = nlohmann::json::parse(run_program(folder, words).out);
        const std::string written = read_file(out);
        std::filesystem::remove(out);
        const Outcome outcome = on(++ranks, words);
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
        CHECK((read_file(out) == written));
        CHECK(outcome.err.find("Wrote") == outcome.err.rfind("Wrote"));

        auto shared = nlohmann::json::parse(outcome.out);
        CHECK(shared["ranks"] == ranks);
        CHECK(!alone.contains("ranks"));
        for (const char* list :
             {"products_per_rank", "bytes_received_per_rank", "peak_bytes_per_rank"}) {
            REQUIRE(shared[list].size() == ranks);
            CHECK((ranks == 1 || std::ranges::min(shared[list].get<std::vector<size_t>>()) > 0));
        }
        if (shared.contains("products")) {
            const auto products = shared["products_per_rank"].get<std::vector<size_t>>();
            CHECK(shared["products"] == std::reduce(products.begin(), products.end()));
        }
        for (const char* key : {"ranks", "products_per_rank", "bytes_received_per_rank",
                                "peak_bytes_per_rank", "seconds", "gflops", "threads"}) {
            alone.erase(key);
            shared.erase(key);
        }
        CHECK(shared.dump() == alone.dump());
    }
}

TEST_CASE_FIXTURE(Launched, "a large gzipped array is read by way of a temporary file") {
    REQUIRE(run_program(folder, {"multiply", "s.npz", "s.npz", "-o", "a.npy"}).status == 0);
    REQUIRE(run_program(folder, {"multiply", "a.npy", "s.npz", "-o", "alone.npz"}).status == 0);
    REQUIRE(run_program(folder, {"a.npy"}, ":", {}, "gzip").status == 0);
    CHECK(on(2, {"multiply", "a.npy.gz", "s.npz", "-o", "shared.npz"}).status == 0);
    CHECK((read_file(folder / "shared.npz") == read_file(folder / "alone.npz")));
}

TEST_CASE_FIXTURE(Launched, "a fault is printed once, has its usual status, and leaves no file") {
    folder.write("bad.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n2 2 x\n");
    check_failed(on(3, {"multiply", "bad.mtx", "bad.mtx", "-o", "out.mtx"}), 2, "bad.mtx:4:");
    check_failed(on(2, {"purify", "s.npz", "-o", "out.mtx"}), 2, "--occupied is required");
    check_failed(on(2, {"inverse-sqrt", "h.mtx.gz", "-o", "out.mtx"}), 2, "not positive definite");
    check_failed(on(2, {"multiply", "s.npz", "s.npz", "-o", "/dev/full"}), 1, "cannot write");
}

// One row holds most of the work, so METIS is left with empty pieces, and complains of that.
TEST_CASE_FIXTURE(Launched,
                  "standard output holds nothing but the JSON, whatever METIS has to say") {
    constexpr size_t n = 1200;
    std::vector<Triplet> hub;
    for (size_t row = 1; row < n; ++row) {
        hub.insert(hub.end(),
                   {{0, row, 0.25}, {row, 0, 0.25}, {row, row - 1, 1}, {row - 1, row, 1}});
    }
    const BlockSizes blocks(n, 1);
    write_matrix(folder / "hub.npz", Matrix::from_triplets(shared_runtime(), blocks, blocks, hub));
    const Outcome outcome = on(8, {"multiply", "hub.npz", "hub.npz", "--threads", "1", "--json"});
    INFO(outcome.out, outcome.err);
    CHECK(nlohmann::json::accept(outcome.out));
}

TEST_CASE_FIXTURE(Launched, "PEANO_MPI=off leaves each process to itself") {
    const Outcome outcome = on(2, {"multiply", "s.npz", "s.npz"}, {"env", "PEANO_MPI=off"});
    CHECK(outcome.status == 0);
    CHECK(outcome.out.find("seconds") != outcome.out.rfind("seconds"));
    CHECK(outcome.out.find("ranks") == std::string::npos);
}

} // namespace
} // namespace peano::test
