// A copy of a matrix as compressed rows of single elements, for many products with vectors. It
// needs no ordering, and spends nothing on the zeros in blocks.
//
// The rows are cut into *chunks* by their count alone, so no bit depends on the blocks or the
// ranks. Vectors are stored as for VectorProduct.
#pragma once

#include "core/kernel/slabs.hpp"
#include "sparse/matrix/shipping.hpp"

#include <mutex>

namespace peano::product {

class ElementRows {
public:
    /// A matrix that is spread must be square.
    ElementRows(matrix::Context& context, const matrix::SparseMatrix& a);

    [[nodiscard]] const matrix::Partition& chunks() const { return chunks_; }
    [[nodiscard]] size_t planes() const { return planes_; }
    /// On all ranks together.
    [[nodiscard]] size_t nonzeros() const { return nonzeros_; }

    /// Y = A X.
    void multiply(const double* x, double* y, size_t width) const;

    /// As kernel::recur_rows, with the sums of all ranks. It also takes one vector.
    std::array<double, 2> recur(double factor, double centre, const double* x, double* y,
                                size_t width) const;

private:
    template <class Walk>
    void fill(Walk walk);
    /// Of the two numbers that `step(chunk)` returns, over all ranks.
    template <class Step>
    std::array<double, 2> sums_over_chunks(size_t width, Step step) const;
    void take_spread(const matrix::SparseMatrix& a);
    /// X itself, or a copy in `room` that has the halo too.
    const double* with_halo(const double* x, size_t width, memory::Buffer& room) const;
    /// `chunk` counts those that are held here.
    [[nodiscard]] kernel::CompressedRows rows_of(size_t chunk) const;
    [[nodiscard]] double work(size_t width) const;

    matrix::Context* context_;
    matrix::Partition chunks_;
    size_t planes_;
    size_t nonzeros_ = 0;
    // Rows and columns are numbered as they lie in vectors with their halo.
    std::vector<size_t> starts_;
    memory::Array<matrix::Index> columns_;
    memory::Buffer values_; // all real parts, and then any imaginary parts
    std::optional<matrix::Halo> halo_;
    // By chunk, from the first recurrence on one vector
    mutable std::vector<kernel::Slabs> slabs_;
    mutable std::once_flag slabs_made_;
};

} // namespace peano::product
