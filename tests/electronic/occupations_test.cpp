#include "electronic/occupations.hpp"

#include "support/support.hpp"

namespace peano::test {
namespace {

using electronic::Level;
using electronic::Occupations;

TEST_CASE("the occupations of any spectrum add up to the count, and never rise") {
    Random random(3);
    for (size_t trial = 0; trial < 100; ++trial) {
        std::vector<Level> levels;
        double room = 0;
        for (const double number : random.numbers(random.between(2, 40))) {
            levels.push_back({std::round(8 * number), to_double(random.between(1, 3)) / 4});
            room += levels.back().weight;
        }
        std::ranges::sort(levels, {}, &Level::energy);
        const double count = room * to_double(random.between(0, 8)) / 8;
        const Occupations f(levels, {count}, std::array{0.0, 1e-3, 2.0}[trial % 3]);
        double sum = 0;
        double last = 1;
        for (const auto [energy, weight] : levels) {
            sum += weight * f(energy);
            CHECK(f(energy) <= last);
            last = f(energy);
        }
        CHECK(std::abs(sum - count) < 1e-12 * room);
    }
}

TEST_CASE("in a wide gap, the Fermi level leans to the side with fewer levels") {
    const std::vector<Level> levels{{-1, 1}, {1, 4}};
    CHECK(Occupations(levels, {1.0}, 0).chemical_potential == 0);
    CHECK(Occupations(levels, {1.0}, 1e-3).chemical_potential ==
          doctest::Approx(-1e-3 * std::log(2)).scale(0));
}

} // namespace
} // namespace peano::test
