#include "study/product/cloud.hpp"
#include "study/product/sparse_product.hpp"
#include "support/support.hpp"

#include <cmath>
#include <map>
#include <set>

namespace peano::experiment {
namespace {

using Triple = std::array<size_t, 3>;           // i, k and j
using Blocks = std::vector<std::vector<Index>>; // the columns of each row
using Seed = std::optional<std::uint64_t>;

/// Unsymmetric, and with a tenth of its rows empty.
Blocks random_blocks(size_t side, double fill, test::Random& random) {
    Blocks rows(side);
    for (auto& row : rows) {
        const double share = fill < 1 && random.chance(0.1) ? 0 : fill;
        for (Index column = 0; column < side; ++column) {
            if (share == 1 || random.chance(share)) {
                row.push_back(column);
            }
        }
    }
    return rows;
}

std::vector<Triple> plain_products(const Blocks& rows) {
    std::vector<Triple> products;
    for (size_t i = 0; i < rows.size(); ++i) {
        for (const size_t k : rows[i]) {
            for (const size_t j : rows[k]) {
                products.push_back({i, k, j});
            }
        }
    }
    return products;
}

/// A course, and the way back from its storage indices to rows and columns.
struct Listed {
    Listed(const Blocks& rows, size_t b, curve::Recipe recipe) {
        const SparseInput input{rows.size(), b, [&](size_t row, std::vector<Index>& columns) {
                                    columns.insert(columns.end(), rows[row].begin(),
                                                   rows[row].end());
                                }};
        course = std::make_shared<const SparseCourse>(
            std::make_shared<const Sparsity>(input, runtime::Topology::detect()), recipe);
        a = stored(course->sparsity().a(), course->a_places());
        c = stored(course->sparsity().c(), course->c_places());
    }

    static std::vector<std::array<size_t, 2>> stored(const matrix::Pattern& pattern,
                                                     const std::vector<Index>& places) {
        std::vector<std::array<size_t, 2>> blocks(places.size());
        for (size_t row = 0; row < pattern.rows.blocks(); ++row) {
            for (size_t block = pattern.starts[row]; block < pattern.starts[row + 1]; ++block) {
                blocks.at(places[block]) = {row, pattern.columns[block]};
            }
        }
        return blocks;
    }

    /// Every window of the order.
    [[nodiscard]] std::vector<ListedPlan> windows(Seed seed, size_t products,
                                                  size_t threads) const {
        const SparseProduct product(course, seed);
        std::vector<ListedPlan> plans;
        for (size_t position = 0; position < course->sparsity().counts().products;
             position += plans.back().products) {
            plans.push_back(product.list(position, products, threads));
            REQUIRE(plans.back().products != 0);
        }
        return plans;
    }

    /// In the order of the tasks. A step whose blocks do not belong together is left out.
    [[nodiscard]] std::vector<Triple> products(Seed seed, size_t window = 1000,
                                               size_t threads = 1) const {
        std::vector<Triple> all;
        for (const ListedPlan& plan : windows(seed, window, threads)) {
            for (const std::vector<Step>& task : plan.tasks) {
                for (const Step step : task) {
                    const auto [i, k] = a[step.a];
                    const auto [inner, j] = a[step.b];
                    if (k == inner && c[step.c] == std::array{i, j}) {
                        all.push_back({i, k, j});
                    }
                }
            }
        }
        return all;
    }

    std::shared_ptr<const SparseCourse> course;
    std::vector<std::array<size_t, 2>> a, c; // by storage index
};

constexpr std::array sparse_recipes{curve::Recipe{}, curve::Recipe{curve::Scheme::rows},
                                    curve::Recipe{curve::Scheme::tiled, 5},
                                    curve::Recipe{curve::Scheme::morton}};

/// The products of the full course that exist in `rows`, in its order.
std::vector<Triple> along_full_course(const Blocks& rows, const curve::Course& course) {
    std::vector<std::array<size_t, 2>> blocks;
    course.for_each_stored(whole_box(course.extents()), [&](size_t row, size_t col) {
        blocks.push_back({row, col});
    });
    const auto exists = [&](size_t index) {
        return std::ranges::binary_search(rows[blocks[index][0]], blocks[index][1]);
    };
    std::vector<Triple> products;
    course.for_each_product(whole_box(course.extents()), [&](size_t a, size_t b, size_t) {
        if (exists(a) && exists(b)) {
            products.push_back({blocks[a][0], blocks[a][1], blocks[b][1]});
        }
    });
    return products;
}

TEST_CASE("every sparse order has each product that exists exactly once") {
    test::Random random(21);
    for (int trial = 0; trial < 24; ++trial) {
        const size_t side = trial == 0 ? 1 : random.between(2, 90);
        const Blocks rows = random_blocks(side, std::array{1.0, 0.02, 0.1, 0.4}[trial % 4], random);
        const size_t b = std::array{1U, 8U, 40U}[trial % 3];
        const std::vector<Triple> expected = plain_products(rows);
        for (const curve::Recipe recipe : sparse_recipes) {
            const Listed listed(rows, b, recipe);
            for (const Seed seed : {Seed{}, Seed{5}}) {
                std::vector<Triple> found =
                    listed.products(seed, random.between(1, 3000), random.between(1, 3));
                std::ranges::sort(found);
                INFO("trial ", trial);
                REQUIRE((found == expected));
            }
        }
    }
}

TEST_CASE(
    "a sparse order and its storage are those of the full course, without the missing blocks") {
    test::Random random(22);
    for (const double fill : {1.0, 0.3}) {
        for (const curve::Recipe recipe : sparse_recipes) {
            // The blocks are large, so that the planner has no reason to widen its leaves.
            const size_t side = 81;
            const Blocks rows = random_blocks(side, fill, random);
            const Listed listed(rows, 24, recipe);
            const curve::Course full({side, side, side}, recipe);
            INFO("scheme ", static_cast<int>(recipe.scheme), ", fill ", fill);
            CHECK((listed.products({}) == along_full_course(rows, full)));

            std::vector<std::array<size_t, 2>> stored;
            full.for_each_stored(whole_box(full.extents()), [&](size_t row, size_t col) {
                if (std::ranges::binary_search(rows[row], col)) {
                    stored.push_back({row, col});
                }
            });
            CHECK((listed.a == stored));
        }
    }
}

TEST_CASE(
    "each leaf of a scattered matrix goes along the Peano curve, and loops keep their order") {
    test::Random random(23);
    const Blocks rows = random_blocks(700, 0.005, random);
    const Listed listed(rows, 2, {});
    const std::vector<ListedPlan> plans = listed.windows({}, 100'000, 1);
    for (const std::vector<Step>& task : plans.at(0).tasks) {
        CHECK(std::ranges::is_sorted(task, {}, [&](Step step) {
            return curve::position_of({729, 729, 729}, listed.a[step.a][0], listed.a[step.a][1],
                                      listed.a[step.b][1]);
        }));
    }
    CHECK((Listed(rows, 2, {curve::Scheme::rows}).products({}) == plain_products(rows)));
}

TEST_CASE("the random order of a sparse product seldom uses a block of the product before") {
    test::Random random(24);
    const Listed listed(random_blocks(60, 0.3, random), 4, {});
    const std::vector<Triple> order = listed.products(1);
    size_t shared = 0;
    for (size_t at = 1; at < order.size(); ++at) {
        const Triple &x = order[at - 1], &y = order[at];
        shared += (x[0] == y[0]) + (x[1] == y[1]) + (x[2] == y[2]) >= 2 ? 1U : 0U;
    }
    CHECK(shared < order.size() / 100);
    CHECK((order == listed.products(1, 77)));
    CHECK((order != listed.products(2)));
}

TEST_CASE("all the tasks of a window that write one block of C are in one chain") {
    test::Random random(25);
    const Blocks rows = random_blocks(70, 0.2, random);
    for (const curve::Recipe recipe : sparse_recipes) {
        for (const Seed seed : {Seed{}, Seed{5}}) {
            for (const ListedPlan& plan : Listed(rows, 40, recipe).windows(seed, 10'000, 2)) {
                std::map<Index, std::set<runtime::TaskId>> chains; // by block, named by their roots
                for (runtime::TaskId root = 0; root < plan.graph.size(); ++root) {
                    for (auto task = plan.graph.awaited()[root] == 0 ? std::optional(root)
                                                                     : std::nullopt;
                         task; task = plan.graph.successor(*task)) {
                        for (const Step step : plan.tasks[*task]) {
                            chains[step.c].insert(root);
                        }
                    }
                }
                CHECK(std::ranges::all_of(
                    chains, [](const auto& block) { return block.second.size() == 1; }));
                CHECK((plan.products < 10'000 || std::ranges::count(plan.graph.awaited(), 0U) > 1));
            }
        }
    }
}

TEST_CASE("a grain bounds the tasks of a sparse product, and its shape is that of its graph") {
    test::Random random(27);
    const Listed listed(random_blocks(40, 0.2, random), 8, {});
    for (const Seed seed : {Seed{}, Seed{5}}) {
        for (const size_t grain : {1U, 7U, 10'000U}) {
            const SparseProduct product(listed.course, seed, grain);
            const ListedPlan plan = product.list(0, 1'000'000, 2);
            std::vector<size_t> path(plan.tasks.size());
            for (size_t task = 0; task < path.size(); ++task) {
                REQUIRE(plan.tasks[task].size() <= grain);
                path[task] += plan.tasks[task].size();
                plan.graph.for_each_follower(task, [&](size_t next) { path[next] = path[task]; });
            }
            CHECK(product.shape(2).tasks == path.size());
            CHECK(product.shape(2).critical_share ==
                  to_double(std::ranges::max(path)) / to_double(plan.products));
        }
    }
}

TEST_CASE("a window of a sparse product is bounded, however many products there are") {
    test::Random random(26);
    const Listed listed(random_blocks(200, 1, random), 2, {});
    for (const Seed seed : {Seed{}, Seed{5}}) {
        CHECK(SparseProduct(listed.course, seed).list(0, 8'000'000, 1).products < 600'000);
    }
    // One tile has 1.7 million products, and is cut without a change to their order.
    const Blocks rows = random_blocks(125, 1, random);
    const curve::Recipe tiles{curve::Scheme::tiled, 120};
    const Listed tiled(rows, 2, tiles);
    CHECK(SparseProduct(tiled.course).list(0, 1, 1).products < 600'000);
    CHECK((tiled.products({}) == along_full_course(rows, curve::Course({125, 125, 125}, tiles))));
}

TEST_CASE("a cloud couples each point to its nearest ones, across the faces of the cube too") {
    for (const auto& [points, neighbours] :
         {std::pair<size_t, size_t>{1, 1}, {9, 50}, {400, 1}, {400, 7}, {400, 150}}) {
        const std::vector<CloudPoint> cloud = cloud_points(points, 3);
        const SparseInput input = cloud_input(points, neighbours, 4, 3);
        for (size_t row = 0; row < points; ++row) {
            std::vector<double> distances(points);
            for (size_t other = 0; other < points; ++other) {
                for (size_t axis = 0; axis < 3; ++axis) {
                    distances[other] +=
                        std::pow(std::remainder(cloud[row][axis] - cloud[other][axis], 1.0), 2);
                }
            }
            std::vector<Index> nearest(points);
            std::iota(nearest.begin(), nearest.end(), 0);
            std::ranges::sort(nearest, {}, [&](Index other) { return distances[other]; });
            nearest.resize(std::min(points, neighbours));
            std::ranges::sort(nearest);
            std::vector<Index> found;
            input.columns_of(row, found);
            REQUIRE(found == nearest);
        }
    }
}

TEST_CASE("a block of a file exists if it has a nonzero, also in the padded last row") {
    const ElementPattern pattern(
        {7, 7, {{6, 0, 1e-300}, {0, 6, -2}, {0, 1, 3}, {2, 2, 1}, {4, 4, 0}}});
    const SparseInput input = pattern.in_blocks(3);
    REQUIRE(input.side == 3);
    Blocks rows(3);
    for (size_t row = 0; row < 3; ++row) {
        input.columns_of(row, rows[row]);
    }
    CHECK(rows == Blocks{{0, 2}, {}, {0}});
}

} // namespace
} // namespace peano::experiment
