// An exact complex product is one real product of larger blocks, with its plan and its kernels. The
// two planes of a block, side by side, are a real block of twice the width, and
//
//     [Re C, Im C] = [Re A, Im A] [ Re B, Im B]
//                                 [-Im B, Re B]
//
// For a real A, the first of the two rows is enough.
#include "sparse/multiply/exact_product.hpp"

namespace peano::product {
namespace {

Partition stretched(Context& context, const Partition& blocks, size_t factor) {
    std::vector<size_t> sizes = blocks.sizes();
    for (size_t& size : sizes) {
        size *= factor;
    }
    const Partition larger(sizes);
    return blocks.spread() ? larger.held_by(blocks.holders(), context.ranks().rank()) : larger;
}

/// The real matrix with the blocks [Re A, Im A], or A itself if `planes` is 1.
SparseMatrix side_by_side(Context& context, const SparseMatrix& a, size_t planes) {
    SparseMatrix wide = with_planes(context, a, planes);
    wide.cols = stretched(context, a.cols, planes);
    wide.planes = 1;
    return wide;
}

/// The real matrix with the blocks [[Re B, Im B], [-Im B, Re B]].
SparseMatrix embedded(Context& context, const SparseMatrix& b) {
    const auto same_columns = [&](size_t i, size_t /*worker*/, std::vector<Index>& columns) {
        columns.insert(columns.end(), b.columns.data() + b.starts[i],
                       b.columns.data() + b.starts[i + 1]);
    };
    SparseMatrix large(context,
                       find_pattern(context, stretched(context, b.rows, 2),
                                    stretched(context, b.cols, 2), b.pass_work(), same_columns));
    context.for_each(b.rows, large.pass_work(), [&](size_t i) {
        const size_t height = b.rows.size(i);
        for (size_t block = b.starts[i]; block < b.starts[i + 1]; ++block) {
            const size_t area = b.area(block);
            const double* const from = b.block(block);
            for (size_t top = 0; top < area; top += height) {
                double* const left = large.block(block) + 2 * top;
                double* const right = left + 2 * area;
                for (size_t row = 0; row < height; ++row) {
                    left[row] = right[height + row] = from[top + row];
                    right[row] = b.is_complex() ? from[area + top + row] : 0;
                    left[height + row] = -right[row];
                }
            }
        }
    });
    return large;
}

} // namespace

Result multiply_embedded(Context& context, const SparseMatrix& a, const SparseMatrix& b,
                         const SparseMatrix& addend, const MultiplyOptions& options) {
    const SparseMatrix left =
        side_by_side(context, Operand(context, a, options.transpose_a).matrix(), a.planes);
    const auto as_right = [&](const SparseMatrix& factor) {
        return a.is_complex() ? embedded(context, factor) : side_by_side(context, factor, 2);
    };
    const SparseMatrix right = as_right(Operand(context, b, options.transpose_b).matrix());
    MultiplyOptions plain = options;
    plain.transpose_a = plain.transpose_b = false;
    Result result = multiply_exactly(
        context, left, right, options.beta != 0 ? side_by_side(context, addend, 2) : SparseMatrix(),
        plain);
    result.c.cols = options.transpose_b ? b.rows : b.cols;
    result.c.planes = 2;
    return result;
}

} // namespace peano::product
