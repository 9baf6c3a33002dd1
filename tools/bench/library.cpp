// The library's scaling in time and memory, and its reading of files.
#include "eigen_peer.hpp"
#include "harness.hpp"
#include "rig.hpp"
#include "support/models.hpp"
#include "workloads.hpp"

#include <filesystem>
#include <numeric>

namespace peano::bench {
namespace {

void full_against_experiment() {
    for (const KernelBackend backend : {KernelBackend::blis, KernelBackend::automatic}) {
        const Runtime runtime({1, Placement::pinned, std::nullopt, backend});
        for (const size_t b : {3U, 5U, 8U, 16U, 23U, 32U, 64U, 128U}) {
            Rig rig(experiment::Locality::peano, std::min<size_t>(2000, 200 * b), b, Rig::pinned(),
                    backend);
            test::Random random(1);
            const BlockSizes sizes(rig.what.blocks(), b);
            const Matrix left = random_matrix(runtime, sizes, sizes, 1, random);
            const Matrix right = random_matrix(runtime, sizes, sizes, 1, random);
            const auto t = interleave({[&] { return time_product(runtime, left, right); },
                                       [&] { return rig.time(rig.what.products()); }},
                                      9);
            score(fmt::format("full pattern / experiment, {}, b = {}", name(backend), b),
                  speed_ratio(t[0], t[1]), at_least(0.95),
                  fmt::format("{:.3g} GFLOP/s", rig.gflops(median(t[0]))));
        }
    }
}

/// The memory that this takes on the way is less than that of the product.
Matrix rows_of_blocks(const Runtime& runtime, size_t rows, size_t per_row, size_t b, bool scattered,
                      std::uint64_t seed) {
    test::Random random(seed);
    const BlockSizes sizes(rows, b);
    Matrix sum = Matrix::from_blocks(runtime, sizes, sizes, {});
    for (size_t diagonal = 0; diagonal < per_row; ++diagonal) {
        std::vector<Block> blocks;
        for (size_t i = 0; i < rows; ++i) {
            blocks.push_back({i, scattered ? random.between(0, rows - 1) : (i + diagonal) % rows,
                              random.numbers(b * b)});
        }
        sum = add(runtime, 1, sum, 1, Matrix::from_blocks(runtime, sizes, sizes, blocks));
        runtime.release_memory();
    }
    return sum;
}

/// In a process of its own: prints the bytes of the blocks of A, B and C.
void multiply_once(size_t rows, size_t per_row, size_t b, std::string_view kind) {
    const Runtime runtime;
    const Matrix left = rows_of_blocks(runtime, rows, per_row, b, kind == "scattered", 1);
    const Matrix right = rows_of_blocks(runtime, rows, per_row, b, kind == "scattered", 2);
    forget_peak_memory();
    Matrix c;
    multiply(runtime, left, right, c,
             {.transpose_a = kind == "transposed", .tolerance = kind == "truncated" ? 1e3 : 0});
    fmt::print("{}", sizeof(double) *
                         (left.stored_elements() + right.stored_elements() + c.stored_elements()));
}

Usage usage_of(size_t rows, size_t per_row, size_t b, const std::string& kind) {
    return run_process({own_program(), "--once", std::to_string(rows), std::to_string(per_row),
                        std::to_string(b), kind});
}

void scaling() {
    const Runtime runtime({.threads = 1});
    for (const bool scattered : {false, true}) {
        const std::string kind = scattered ? "scattered" : "banded";
        const size_t per_row = scattered ? 5 : 9;
        for (const size_t rows : {2'000U, 20'000U}) {
            const Matrix small = rows_of_blocks(runtime, rows, per_row, 5, scattered, 1);
            const Matrix large = rows_of_blocks(runtime, 10 * rows, per_row, 5, scattered, 1);
            const auto t = interleave({[&] { return time_product(runtime, small, small); },
                                       [&] { return time_product(runtime, large, large); }},
                                      9);
            score(fmt::format("time, {} / {} block rows, {}", 10 * rows, rows, kind),
                  speed_ratio(t[0], t[1]), at_most(15), fmt::format("{:.3g} s", median(t[1])));
        }
        score("memory, 200000 / 20000 block rows, " + kind,
              to_double(usage_of(200'000, per_row, 5, kind).peak_bytes) /
                  to_double(usage_of(20'000, per_row, 5, kind).peak_bytes),
              at_most(12));
    }
}

void peak_memory() {
    for (const size_t b : {5U, 23U}) {
        for (const std::string kind : {"banded", "scattered", "transposed", "truncated"}) {
            const Usage usage = usage_of(5'000'000 / (b * b), kind == "scattered" ? 5 : 9, b, kind);
            const double blocks = std::stod(usage.output) / mib;
            score(fmt::format("peak MiB, {}, b = {}", kind, b), to_double(usage.peak_bytes) / mib,
                  at_most(1.3 * blocks + 100), fmt::format("blocks of {:.0f} MiB", blocks));
        }
    }
}

// Each product has a new runtime, and so pays for whatever code it generates.
void many_sizes() {
    for (const size_t largest : {16U, 40U, 52U}) {
        BlockSizes sizes(largest);
        std::iota(sizes.begin(), sizes.end(), 1);
        test::Random random(1);
        const Matrix a = random_matrix(Runtime(), sizes, sizes, 1, random);
        const auto with = [&](KernelBackend kernel) -> Contender {
            return [&a, kernel] {
                return time_product(Runtime({.threads = 1, .kernel = kernel}), a, a);
            };
        };
        const auto t = interleave({with(KernelBackend::blis), with(KernelBackend::automatic)}, 9);
        score(fmt::format("time, auto / blis, block sizes 1 to {}", largest),
              speed_ratio(t[0], t[1]), at_most(1.5), fmt::format("{:.3g} s", median(t[1])));
    }
}

void reading() {
    const Runtime runtime({.threads = 1});
    const std::string path = scratch_path();
    write_matrix(path, rows_of_blocks(runtime, 10'000, 9, 6, false, 1));
    const auto t = interleave({[&] { return seconds_of([&] { read_matrix(runtime, path); }); },
                               [&] { return eigen::seconds_to_load(path); }},
                              7);
    score("reading into blocks / Eigen's loadMarket", speed_ratio(t[0], t[1]), at_least(3),
          fmt::format("{:.0f} MB in {:.3g} s", to_double(std::filesystem::file_size(path)) * 1e-6,
                      median(t[0])));
}

} // namespace
} // namespace peano::bench

int main(int argc, char** argv) {
    using namespace peano::bench;
    if (argc == 6 && argv[1] == std::string_view("--once")) {
        multiply_once(std::stoul(argv[2]), std::stoul(argv[3]), std::stoul(argv[4]), argv[5]);
        return 0;
    }
    return run_parts(argc, argv,
                     {{"memory", peak_memory},
                      {"scaling", scaling},
                      {"full", full_against_experiment},
                      {"sizes", many_sizes},
                      {"reading", reading}});
}
