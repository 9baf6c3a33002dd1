#include "workloads.hpp"

#include "core/base/lists.hpp"
#include "harness.hpp"
#include "support/models.hpp"

#include <cmath>
#include <numbers>

namespace peano::bench {
namespace {

using test::Random;
using test::repeated;
using Pair = std::pair<Matrix, Matrix>;

/// Random points in a cube, sorted by cell. They have these `sizes` in turn, and each is coupled
/// to about so many `neighbours`. Elements fall to `edge` at the end of that range.
Matrix cloud(const Runtime& runtime, size_t count, const BlockSizes& sizes, double neighbours,
             double edge = 1) {
    Random random(1);
    const double range = std::cbrt(neighbours / to_double(count) * 3 / (4 * std::numbers::pi)) * 2;
    std::vector<std::vector<double>> points(count);
    std::ranges::generate(points, [&] { return random.numbers(3); });
    std::ranges::stable_sort(points, {}, [&](const std::vector<double>& at) {
        return std::array{std::floor(at[0] / range), std::floor(at[1] / range),
                          std::floor(at[2] / range)};
    });
    const BlockSizes all = repeated(sizes, count);
    std::vector<Block> blocks;
    for (size_t i = 0; i < all.size(); ++i) {
        for (size_t j = 0; j < all.size(); ++j) {
            const std::vector<double>& one = points[i];
            const std::vector<double>& other = points[j];
            // Around the faces of the cube, so that all points have as many neighbours.
            const auto gap = [&](size_t axis) {
                return 1 - std::abs(1 - std::abs(one[axis] - other[axis]));
            };
            if (const double distance = std::hypot(gap(0), gap(1), gap(2)); distance < range) {
                blocks.push_back(
                    {i, j, random.numbers(all[i] * all[j], std::pow(edge, distance / range))});
            }
        }
    }
    return Matrix::from_blocks(runtime, all, all, blocks);
}

auto squared(const std::function<Matrix(const Runtime&)>& make) {
    return [make](const Runtime& runtime) {
        const Matrix a = make(runtime);
        return Pair(a, a);
    };
}

auto scattered(const BlockSizes& sizes, size_t count, double fill) {
    return squared([=](const Runtime& runtime) {
        Random random(1);
        return random_matrix(runtime, repeated(sizes, count), repeated(sizes, count), fill, random);
    });
}

Pair rectangular(const Runtime& runtime) {
    Random random(1);
    const BlockSizes inner = repeated({13, 5, 5}, 900);
    return {random_matrix(runtime, BlockSizes(300, 9), inner, 0.2, random),
            random_matrix(runtime, inner, BlockSizes(24, 32), 0.6, random)};
}

} // namespace

std::optional<std::string> real_matrix(const std::string& name) {
    const char* const folder = std::getenv("PEANO_DATA_DIR");
    return folder != nullptr ? std::optional(fmt::format("{}/matrices/{}.mtx", folder, name))
                             : std::nullopt;
}

std::vector<Workload> workloads() {
    std::vector<Workload> all{
        {"water23", scattered({23}, 96, 0.8), {}, 1.4, 0, 0.7},
        {"mixed", scattered({4, 13, 25}, 200, 0.5), {}, 2},
        {"random5", scattered({5}, 1000, 0.1), {}, 4},
        {"cloud6",
         squared([](const Runtime& runtime) { return cloud(runtime, 3000, {6}, 60); }),
         {},
         4},
        {"cloud13-5-5",
         squared([](const Runtime& runtime) {
             return cloud(runtime, 3000, {13, 5, 5}, 60);
         }),
         {},
         4},
        {"half13", scattered({13}, 200, 0.5), {}, 1.2, 0, 0.7},
        {"half32", scattered({32}, 80, 0.5), {}, 1.2, 0, 0.7},
        {"half64", scattered({64}, 40, 0.5), {}, 1.2, 0, 0.7},
        {"sparse16", scattered({16}, 1000, 0.02)},
        {"rectangular", rectangular},
        {"transposed", scattered({13, 5, 5}, 450, 0.3), {.transpose_a = true}},
        {"decaying",
         squared([](const Runtime& runtime) { return cloud(runtime, 800, {13}, 100, 1e-9); }),
         {.tolerance = 1e-4}},
    };
    for (const std::string name : {"poly16_H", "poly512_H", "si32_H", "si32_S", "water1_H",
                                   "water100_H", "water100_S", "ergo004_S", "bcsstk14", "ani4"}) {
        if (const auto path = real_matrix(name)) {
            const bool finite_elements = name.find('_') == std::string::npos;
            all.push_back(
                {name,
                 squared([path](const Runtime& runtime) { return read_matrix(runtime, *path); }),
                 {},
                 1.2,
                 finite_elements ? 1.0 : 2.0});
        }
    }
    if (const char* const wanted = std::getenv("PEANO_WORKLOADS")) {
        std::erase_if(all, [&](const Workload& workload) {
            return !contains(split(wanted, ','), workload.name);
        });
    }
    return all;
}

double time_product(const Runtime& runtime, const Matrix& a, const Matrix& b,
                    const MultiplyOptions& how) {
    Matrix c;
    return seconds_of([&] { multiply(runtime, a, b, c, how); });
}

} // namespace peano::bench
