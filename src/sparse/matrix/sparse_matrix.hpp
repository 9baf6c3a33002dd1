// A block-sparse matrix. A partition cuts its rows, and another its columns, into blocks. Its
// pattern lists the blocks that are stored, in compressed rows; each of those is dense.
//
// On several ranks a matrix is spread: each block row is stored by one rank, its holder. A context
// has the ranks, threads, memory and kernels that all operations use.
#pragma once

#include "sparse/matrix/pattern.hpp"

namespace peano::matrix {

/// A pattern and its values. Each block is in column-major order.
struct SparseMatrix : Pattern {
    memory::Buffer values;
    memory::Buffer norms; ///< By block, if the operation that made the matrix had them. Else empty.

    /// 0 x 0.
    SparseMatrix() = default;

    /// The values are not initialised.
    SparseMatrix(Context& context, Pattern pattern)
        : Pattern(std::move(pattern)), values(context.array<double>(elements())) {}

    [[nodiscard]] double* block(size_t index) const { return values.data() + offsets[index]; }
    [[nodiscard]] std::span<double> span(size_t index) const {
        return {block(index), elements(index)};
    }

    /// Calls `visit(column, value)` along row `within` of block row `i`, leaving out zeros.
    template <class Visit>
    void for_each_in_row(size_t i, size_t within, Visit&& visit) const {
        const size_t height = rows.size(i);
        for (size_t index = starts[i]; index < starts[i + 1]; ++index) {
            const double* value = block(index) + within;
            const size_t end = cols.start(columns[index] + 1);
            for (size_t col = cols.start(columns[index]); col < end; ++col, value += height) {
                if (*value != 0) {
                    visit(col, *value);
                }
            }
        }
    }

    /// Calls `visit(row, column, value)` row by row, leaving out zeros.
    template <class Visit>
    void for_each_element(Visit&& visit) const {
        for (size_t i = 0; i < rows.blocks(); ++i) {
            for (size_t within = 0; within < rows.size(i); ++within) {
                for_each_in_row(i, within, [&](size_t col, double value) {
                    visit(rows.start(i) + within, col, value);
                });
            }
        }
    }

    [[nodiscard]] size_t nonzeros() const {
        return elements() -
               static_cast<size_t>(std::count(values.data(), values.data() + elements(), 0.0));
    }
};

} // namespace peano::matrix
