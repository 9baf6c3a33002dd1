#include "core/base/tuning.hpp"
#include "sparse/matrix/blocking.hpp"
#include "support/dense.hpp"

namespace peano::matrix {
namespace {

Blocking chosen_for(const Matrix& a) {
    Entries entries{a.rows(), a.cols(), {}};
    for (const auto& [row, col, value] : a.to_triplets()) {
        entries.list.push_back({static_cast<Index>(row), static_cast<Index>(col), value});
    }
    distributed::Ranks alone;
    return choose_blocks(alone, {&entries}, {&entries}, machine::product_ns);
}

TEST_CASE("natural blocks are found") {
    test::Random random(51);
    for (const BlockSizes& sizes :
         {test::repeated({13, 5, 5}, 120), test::repeated({23}, 50), test::repeated({3}, 400)}) {
        const Blocking blocking = chosen_for(test::random_matrix(
            test::shared_runtime(), sizes, sizes, sizes.size() > 200 ? 0.02 : 0.25, random));
        CHECK(blocking.natural);
        CHECK(blocking.inner.sizes() == sizes);
    }
}

TEST_CASE("scattered elements get no padding, and a solid band gets large blocks") {
    test::Random random(52);
    const BlockSizes ones(1500, 1);
    CHECK(chosen_for(test::random_matrix(test::shared_runtime(), ones, ones, 0.004, random))
              .inner.largest() == 1);
    CHECK(chosen_for(test::banded_matrix(test::shared_runtime(), ones, 60, 1, random))
              .inner.largest() >= 8);
}

} // namespace
} // namespace peano::matrix
