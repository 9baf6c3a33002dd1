#include "peano/binding.hpp"
#include "support/dense.hpp"

namespace peano::test {
namespace {

std::vector<BlockView> views_of(std::vector<Block>& blocks) {
    std::vector<BlockView> views;
    views.reserve(blocks.size());
    for (Block& block : blocks) {
        views.push_back({static_cast<std::uint32_t>(block.row),
                         static_cast<std::uint32_t>(block.col), block.values.data()});
    }
    return views;
}

TEST_CASE("views of blocks in any order make the matrix, with its mirror image if asked") {
    const Runtime& runtime = shared_runtime();
    Random random(1);
    const BlockSizes sizes = repeated({3, 0, 1, 6}, 20);
    const Matrix a = random_matrix(runtime, sizes, sizes, 0.4, random);
    std::vector<Block> blocks = a.to_blocks();
    std::ranges::reverse(blocks);
    CHECK(from_block_views(runtime, sizes, sizes, views_of(blocks)).to_dense() == a.to_dense());

    std::erase_if(blocks, [](const Block& block) { return block.row >= block.col; });
    const Matrix upper = Matrix::from_blocks(runtime, sizes, sizes, blocks);
    for (const double mirror : {1.0, -1.0}) {
        CHECK(from_block_views(runtime, sizes, sizes, views_of(blocks), mirror).to_dense() ==
              add(runtime, 1, upper, mirror, transpose(runtime, upper)).to_dense());
    }

    std::vector<Block> back;
    to_block_views(
        runtime, a, [](size_t row, size_t col) { return row < col ? 0 : -1; },
        [&](const std::vector<BlockView>& views) {
            for (const BlockView& view : views) {
                back.push_back({view.row,
                                view.col,
                                {view.values, view.values + sizes[view.row] * sizes[view.col]}});
            }
        });
    CHECK(Matrix::from_blocks(runtime, sizes, sizes, back).to_dense() == upper.to_dense());
}

TEST_CASE("views that are given twice, lie outside or are not finite are refused") {
    const auto fault = [](std::vector<Block> blocks) {
        return refusal([&] {
            from_block_views(shared_runtime(), {1, 1}, {1, 1}, views_of(blocks), 1);
        });
    };
    check_contains(fault({{0, 1, {1}}, {1, 0, {1}}}), "twice");
    check_contains(fault({{0, 2, {1}}}), "no block (0, 2)");
    check_contains(fault({{0, 1, {NAN}}}), "finite");
}

} // namespace
} // namespace peano::test
