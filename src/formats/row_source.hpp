#pragma once

#include "matrix/sparse_matrix.hpp"

namespace peano::formats {

/// What a writer gets: all rows of a matrix, as often as it likes. If they are spread, the leader
/// writes, and has a stretch of them at a time.
class RowSource {
public:
    struct Element {
        matrix::Index col;
        double value;
    };

    using Visit = std::function<void(size_t row, std::span<const Element> elements)>;

    /// Calls `write` on the leader. The context is null unless the matrix is spread.
    static void serve(matrix::Context* context, const matrix::SparseMatrix& a,
                      const std::function<void(const RowSource&)>& write);

    [[nodiscard]] size_t rows() const { return a_->rows.length(); }
    [[nodiscard]] size_t cols() const { return a_->cols.length(); }
    [[nodiscard]] size_t nonzeros() const { return nonzeros_; }

    /// In order, and without zeros.
    void for_each_row(const Visit& visit) const;

private:
    RowSource(matrix::Context* context, const matrix::SparseMatrix& a);

    void gather(const Visit& visit) const;

    matrix::Context* context_;
    const matrix::SparseMatrix* a_;
    size_t nonzeros_;
};

} // namespace peano::formats
