#pragma once

#include "sparse/matrix/positions.hpp"

namespace peano::formats {

/// What a writer gets: all rows of a matrix, as often as it likes. If they are spread, the leader
/// writes, and has a stretch of them at a time.
class RowSource {
public:
    struct Element {
        matrix::Index col;
        Complex value;
    };

    using Visit = std::function<void(size_t row, std::span<const Element> elements)>;

    /// Calls `write` on the leader. The context is null unless the matrix is spread.
    static void serve(matrix::Context* context, const matrix::SparseMatrix& a,
                      const matrix::Positions& zeros,
                      const std::function<void(const RowSource&)>& write);

    [[nodiscard]] size_t rows() const { return a_->rows.length(); }
    [[nodiscard]] size_t cols() const { return a_->cols.length(); }
    [[nodiscard]] bool is_complex() const { return a_->is_complex(); }
    [[nodiscard]] size_t entries() const { return entries_; }

    /// In order. The only zeros among the elements are the stored ones.
    void for_each_row(const Visit& visit) const;

    /// The same for one stretch of the rows. The stretches count from 0.
    void for_each_row_of(size_t stretch, const Visit& visit) const;

private:
    RowSource(matrix::Context* context, const matrix::SparseMatrix& a,
              const matrix::Positions& zeros);

    void visit_stretch(size_t stretch, const Visit& visit) const;

    matrix::Context* context_;
    const matrix::SparseMatrix* a_;
    const matrix::Positions* zeros_;
    size_t entries_;
    std::vector<size_t> starts_; // the first block row of each stretch, and then the end
};

} // namespace peano::formats
