// The Peano numbering of the blocks of one matrix. For 3 x 3 it is   0 5 6
//                                                                    1 4 7
//                                                                    2 3 8
#pragma once

#include "core/curve/box.hpp"

namespace peano::curve {

/// Calls `visit(row, col)` for the blocks of a rectangle, in storage order.
template <class Visit>
void for_each_stored(Range rows, Range cols, Visit&& visit) {
    if (rows.size == 1 && cols.size == 1) {
        visit(rows.begin, cols.begin);
        return;
    }
    const auto row_parts = split(rows);
    for_each_part(split(cols), rows.begin, [&](Range col) {
        for_each_part(row_parts, col.begin, [&](Range row) { for_each_stored(row, col, visit); });
    });
}

/// The storage index of every block: that of (row, col) is at `row + rows * col`.
/// There must be fewer than 2^32 blocks.
inline std::vector<std::uint32_t> storage_indices(size_t rows, size_t cols) {
    std::vector<std::uint32_t> indices(rows * cols);
    std::uint32_t next = 0;
    for_each_stored({0, rows}, {0, cols},
                    [&](size_t row, size_t col) { indices[row + rows * col] = next++; });
    return indices;
}

} // namespace peano::curve
