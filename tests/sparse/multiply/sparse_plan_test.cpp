#include "api/access.hpp"
#include "sparse/multiply/sparse_plan.hpp"
#include "support/dense.hpp"

namespace peano::product {
namespace {

Plan<Leaf> plan_square(const Matrix& a, curve::Extents leaf) {
    Context& context = api::context_of(test::shared_runtime());
    const Operand operand(context, api::sparse_of(a), false);
    const Symbolic c = find_product_pattern(context, operand, operand, nullptr, {});
    return plan_sparse(context, operand.matrix(), operand.matrix(), c, leaf);
}

TEST_CASE("every product lies in exactly one leaf") {
    test::Random random(21);
    for (int trial = 0; trial < 20; ++trial) {
        const BlockSizes sizes(random.between(5, 24), 30);
        const Matrix a = test::random_matrix(test::shared_runtime(), sizes, sizes, 0.3, random);
        const Plan<Leaf> plan =
            plan_square(a, {random.between(1, 6), random.between(1, 6), random.between(1, 6)});
        const auto holds = [](Range range, size_t index) {
            return index - range.begin < range.size;
        };
        const std::vector<Block> blocks = a.to_blocks();
        for (const Block& left : blocks) {
            for (const Block& right : blocks) {
                REQUIRE((left.col != right.row ||
                         std::ranges::count_if(plan.tasks, [&](const Leaf& leaf) {
                             return holds(leaf.i, left.row) && holds(leaf.k, left.col) &&
                                    holds(leaf.j, right.col);
                         }) == 1));
            }
        }
    }
}

TEST_CASE("the leaves of a full pattern follow the curve, each next to the last") {
    test::Random random(22);
    const BlockSizes sizes(18, 32);
    const Plan<Leaf> plan = plan_square(
        test::random_matrix(test::shared_runtime(), sizes, sizes, 1, random), {2, 2, 2});
    REQUIRE(plan.tasks.size() == 9 * 9 * 9);
    for (size_t task = 1; task < plan.tasks.size(); ++task) {
        const auto step = [&](Range Leaf::*side) {
            return std::abs(to_double((plan.tasks[task].*side).begin) -
                            to_double((plan.tasks[task - 1].*side).begin));
        };
        REQUIRE(step(&Leaf::i) + step(&Leaf::k) + step(&Leaf::j) == 2);
    }
}

TEST_CASE("the leaves of a band grow with its length, not with the cube of it") {
    test::Random random(23);
    const Matrix a = test::banded_matrix(test::shared_runtime(), BlockSizes(400, 16), 2, 1, random);
    CHECK(plan_square(a, {4, 4, 4}).tasks.size() <= 100 * 9);
}

} // namespace
} // namespace peano::product
