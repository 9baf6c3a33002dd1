// Blocks and their order from the positions of the rows, which needs no graph of all of them.
#pragma once

#include "core/curve/keys.hpp"
#include "sparse/ordering/coupling.hpp"

namespace peano::ordering {

using Point = std::array<double, 3>;

/// A row, and where the Peano curve passes it.
struct Stop {
    Index part; ///< Of a direct sum. Each has a curve of its own.
    Index row;
    curve::LongKey key;
};

/// Each row is on some rank.
using Stops = std::vector<Stop>;

/// For these `rows`, which lie at the `points`. Those are first moved into the `cell`, along each
/// of its vectors that is not 0. It is an InputError if those vectors are linearly dependent.
Stops stops_of(Context& context, std::span<const Index> rows, std::vector<Point> points,
               const std::array<Point, 3>& cell);

struct OrderedBlocks {
    std::vector<size_t> order; ///< For each row, the user's number.
    std::vector<size_t> sizes; ///< Of the blocks.
};

/// Molecules or atoms along the curve. There are none if the elements of the Hermitian A show that
/// the stops are not those of its rows. Each of the `whole` blocks stays together.
std::optional<OrderedBlocks> along_curve(Context& context, const SparseMatrix& a, Stops stops,
                                         const matrix::Partition& whole);

} // namespace peano::ordering
