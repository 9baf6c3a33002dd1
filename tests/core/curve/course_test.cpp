#include "core/curve/course.hpp"
#include "support/support.hpp"

#include <map>

namespace peano::curve {
namespace {

using Triple = std::array<size_t, 3>;
using Place = std::pair<size_t, size_t>;

constexpr std::array recipes{Recipe{Scheme::peano},    Recipe{Scheme::rows},
                             Recipe{Scheme::tiled, 1}, Recipe{Scheme::tiled, 3},
                             Recipe{Scheme::tiled, 8}, Recipe{Scheme::morton}};

std::vector<Extents> some_extents() {
    std::vector<Extents> all{{1, 1, 1}, {8, 8, 8}, {16, 17, 24}, {1, 20, 1}};
    test::Random random(4);
    while (all.size() < 24) {
        all.push_back({random.between(1, 19), random.between(1, 19), random.between(1, 19)});
    }
    return all;
}

std::vector<Triple> indices_in(const Course& course, const Box& box) {
    std::vector<Triple> steps;
    course.for_each_product(box, [&](size_t a, size_t b, size_t c) { steps.push_back({a, b, c}); });
    return steps;
}

std::vector<Place> stored(size_t rows, size_t cols, Recipe recipe) {
    std::vector<Place> places;
    const Extents extents{rows, cols, 1};
    Course(extents, recipe).for_each_stored(whole_box(extents), [&](size_t row, size_t col) {
        places.emplace_back(row, col);
    });
    return places;
}

/// The (i, k, j) of each product, as its three blocks lie in storage.
std::vector<Triple> products_of(Extents e, Recipe recipe) {
    const auto in_a = stored(e.i, e.k, recipe);
    const auto in_b = stored(e.k, e.j, recipe);
    const auto in_c = stored(e.i, e.j, recipe);
    std::vector<Triple> products;
    bool fit = true;
    for (const auto& [a, b, c] : indices_in(Course(e, recipe), whole_box(e))) {
        fit = fit && in_a.at(a).second == in_b.at(b).first &&
              in_c.at(c) == Place{in_a[a].first, in_b[b].second};
        products.push_back({in_a[a].first, in_a[a].second, in_b[b].second});
    }
    REQUIRE(fit);
    return products;
}

/// What the order sorts the products by.
std::vector<size_t> rank_of(Triple product, Recipe recipe) {
    std::vector<size_t> units{1};
    if (recipe.scheme == Scheme::tiled) {
        units = {recipe.tile, 1};
    } else if (recipe.scheme == Scheme::morton) {
        units = {16, 8, 4, 2, 1};
    }
    std::vector<size_t> rank;
    for (const size_t unit : units) {
        rank.insert(rank.end(), {product[0] / unit, product[1] / unit, product[2] / unit});
    }
    return rank;
}

TEST_CASE("each rival has every product once, in the order of its definition") {
    for (const Recipe recipe : std::span(recipes).subspan(1)) {
        for (const Extents e : some_extents()) {
            const std::vector<Triple> products = products_of(e, recipe);
            REQUIRE(products.size() == e.products());
            REQUIRE(std::ranges::adjacent_find(products, [&](Triple one, Triple next) {
                        return rank_of(one, recipe) >= rank_of(next, recipe);
                    }) == products.end());
        }
    }
}

TEST_CASE("blocks are stored row by row, tile by tile, and in Z order") {
    const auto numbers = [](size_t side, Recipe recipe) {
        std::vector<size_t> by_row(side * side);
        size_t next = 0;
        for (const auto& [row, col] : stored(side, side, recipe)) {
            by_row[row * side + col] = next++;
        }
        return by_row;
    };
    using List = std::vector<size_t>;
    CHECK(numbers(3, {Scheme::rows}) == List{0, 1, 2, 3, 4, 5, 6, 7, 8});
    CHECK(numbers(4, {Scheme::tiled, 3}) ==
          List{0, 1, 2, 9, 3, 4, 5, 10, 6, 7, 8, 11, 12, 13, 14, 15});
    CHECK(numbers(4, {Scheme::morton}) ==
          List{0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15});
}

TEST_CASE("the boxes that cover a stretch hold exactly its products") {
    test::Random random(2);
    for (const Recipe recipe : recipes) {
        for (const Extents e : some_extents()) {
            const Course course(e, recipe);
            const std::vector<Triple> all = indices_in(course, whole_box(e));
            const size_t first = random.between(0, all.size() - 1);
            const Range stretch{first, random.between(1, all.size() - first)};
            std::vector<Triple> covered;
            for (const Box& box : course.cover(stretch)) {
                std::ranges::copy(indices_in(course, box), std::back_inserter(covered));
            }
            REQUIRE(std::ranges::equal(covered, std::span(all).subspan(first, stretch.size)));
        }
    }
}

TEST_CASE("the boxes of one depth make up the order, and share all of their C or none") {
    test::Random random(3);
    for (const Recipe recipe : recipes) {
        for (const Extents e : some_extents()) {
            const Course course(e, recipe);
            const size_t depth = random.between(0, recipe.scheme == Scheme::peano ? 9 : 14);
            std::vector<Triple> walked;
            std::map<size_t, size_t> lane_of_block;
            bool shared = true;
            size_t boxes = 0;
            size_t largest = 0;
            while (walked.size() < e.products()) {
                const Box box = course.box_at(depth, walked.size());
                ++boxes;
                largest = std::max(largest, box.products());
                for (const Triple step : indices_in(course, box)) {
                    walked.push_back(step);
                    shared &= lane_of_block.emplace(step[2], box.c).first->second == box.c;
                }
            }
            REQUIRE(shared);
            REQUIRE(boxes == course.boxes_at(depth).products());
            REQUIRE(largest == course.sides_at(depth).products());
            REQUIRE(walked == indices_in(course, whole_box(e)));
        }
    }
}

} // namespace
} // namespace peano::curve
