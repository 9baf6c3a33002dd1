#include "core/base/text.hpp"
#include "core/curve/course.hpp"
#include "core/curve/keys.hpp"
#include "core/curve/random_order.hpp"
#include "support/support.hpp"

#include <map>
#include <numeric>
#include <set>

namespace peano::curve {
namespace {

using Step = std::array<size_t, 3>;

std::vector<Step> steps_of(const Box& box) {
    std::vector<Step> steps;
    for_each_product(box, [&](size_t a, size_t b, size_t c) { steps.push_back({a, b, c}); });
    return steps;
}

/// Every shape with sides up to 9, and some larger ones.
std::vector<Extents> many_extents() {
    std::vector<Extents> all{{27, 27, 27}, {41, 5, 33}, {28, 30, 26}, {1, 100, 1}, {64, 2, 19}};
    for (size_t code = 0; code < 729; ++code) {
        all.push_back({1 + code % 9, 1 + code / 9 % 9, 1 + code / 81});
    }
    test::Random random(1);
    for (int shape = 0; shape < 20; ++shape) {
        all.push_back({random.between(1, 25), random.between(1, 25), random.between(1, 25)});
    }
    return all;
}

TEST_CASE("a 3 x 3 matrix is numbered down, up and down its columns") {
    CHECK(storage_indices(3, 3) == std::vector<std::uint32_t>{0, 1, 2, 5, 4, 3, 6, 7, 8});
}

TEST_CASE("3 x 3 blocks are multiplied in Bader and Zenger's 27 steps") {
    std::vector<std::string> steps;
    for (const auto& [a, b, c] : steps_of(whole_box({3, 3, 3}))) {
        steps.push_back(fmt::format("{}{}{}", c, a, b));
    }
    CHECK(join(steps, " ") == "000 110 220 231 141 051 062 172 282 383 473 563 554 444 334 325 415 "
                              "505 606 716 826 837 747 657 668 778 888");
}

TEST_CASE("the Peano order has every product exactly once") {
    for (const Extents e : many_extents()) {
        const auto a = storage_indices(e.i, e.k);
        const auto b = storage_indices(e.k, e.j);
        const auto c = storage_indices(e.i, e.j);
        REQUIRE(std::set(a.begin(), a.end()).size() == a.size());
        std::vector<Step> expected;
        for (size_t code = 0; code < e.products(); ++code) {
            const size_t i = code % e.i;
            const size_t k = code / e.i % e.k;
            const size_t j = code / e.i / e.k;
            expected.push_back({a[i + e.i * k], b[k + e.k * j], c[i + e.i * j]});
        }
        std::vector<Step> steps = steps_of(whole_box(e));
        std::ranges::sort(steps);
        std::ranges::sort(expected);
        REQUIRE(steps == expected);
    }
}

TEST_CASE("each step moves at most one block in A, B and C") {
    for (const Extents e : many_extents()) {
        const std::vector<Step> steps = steps_of(whole_box({e.i | 1, e.k | 1, e.j | 1}));
        size_t longest = 0;
        for (size_t step = 1; step < steps.size(); ++step) {
            for (size_t matrix = 0; matrix < 3; ++matrix) {
                const auto [low, high] = std::minmax(steps[step - 1][matrix], steps[step][matrix]);
                longest = std::max(longest, high - low);
            }
        }
        REQUIRE(longest <= 1);
    }
}

TEST_CASE("the next key is that of a neighbouring point, at every level of the cube") {
    test::Random random(2);
    const size_t side = cells_in_key * cells_in_key;
    for (size_t cell = 1; 9 * cell <= side; cell *= 3) {
        Step corner{};
        for (size_t& x : corner) {
            x = random.between(0, side / (9 * cell) - 1) * 9 * cell;
        }
        std::map<LongKey, Step> along;
        for (size_t code = 0; code < 729; ++code) {
            const Step place{code % 9, code / 9 % 9, code / 81};
            Step point = corner;
            for (size_t axis = 0; axis < point.size(); ++axis) {
                point[axis] += cell * place[axis] + random.between(0, cell - 1);
            }
            along[peano_key(point)] = place;
        }
        const auto is_jump = [](const auto& one, const auto& next) {
            return std::inner_product(one.second.begin(), one.second.end(), next.second.begin(),
                                      size_t{0}, std::plus(), [](size_t x, size_t y) {
                                          return std::max(x, y) - std::min(x, y);
                                      }) != 1;
        };
        CHECK(along.size() == 729);
        CHECK(std::ranges::adjacent_find(along, is_jump) == along.end());
    }
}

TEST_CASE("an even length is the next odd one without its last row") {
    const auto odd = storage_indices(11, 7);
    const auto even = storage_indices(10, 6);
    for (size_t one = 0; one < even.size(); ++one) {
        for (size_t other = 0; other < one; ++other) {
            REQUIRE((even[one] < even[other]) == (odd[one + one / 10] < odd[other + other / 10]));
        }
    }
}

TEST_CASE("positions beyond 2^32 are found without walking to them") {
    const Extents extents{6001, 6001, 6001};
    const Box last = Course(extents).box_at(60, extents.products() - 1);
    CHECK(last.products() == 1);
    CHECK(last.c == size_t{6001} * 6001 - 1);
}

TEST_CASE("the random order has every product exactly once, however it is cut") {
    test::Random random(3);
    for (const Extents e : many_extents()) {
        const RandomOrder order(e, random.between(0, 1000));
        std::vector<int> visits(e.products());
        const size_t cut = random.between(0, e.products());
        for (const Range part : {Range{0, cut}, Range{cut, e.products() - cut}}) {
            order.for_each_product(
                part, [&](size_t i, size_t k, size_t j) { ++visits.at(i + e.i * (k + e.k * j)); });
        }
        REQUIRE(visits == std::vector(e.products(), 1));
    }
}

TEST_CASE("neighbours in the random order share a row, term or column only by chance") {
    constexpr size_t n = 50;
    Step previous{};
    Step same{};
    RandomOrder({n, n, n}, 1).for_each_product({0, n * n * n}, [&](size_t i, size_t k, size_t j) {
        const Step now{i, k, j};
        for (size_t side = 0; side < 3; ++side) {
            same[side] += now[side] == previous[side] ? 1U : 0U;
        }
        previous = now;
    });
    CHECK(std::ranges::max(same) < 2 * n * n);
}

} // namespace
} // namespace peano::curve
