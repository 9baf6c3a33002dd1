// Dense matrices that are spread over all ranks, for ScaLAPACK. Only this folder includes this
// file.
#pragma once

#include "core/distributed/grid.hpp"
#include "linalg/dense_basis.hpp"

namespace peano::linalg {

/// This rank's part of a matrix.
struct GridArray {
    DenseArray own;
    distributed::GridMatrix all{};
};

/// The ranks as a grid that is nearly square. All of them make each call.
class RankGrid : Immovable {
public:
    /// For matrices of up to n rows.
    RankGrid(Context& context, size_t n);

    /// The most elements that a rank has of a square one.
    static size_t largest_part(size_t ranks, size_t n);

    distributed::Grid* operator->() const { return grid_.get(); }

    [[nodiscard]] GridArray zeros(size_t height, size_t width, size_t planes) const;

    /// The lower triangle of a Hermitian A, with row and column i scaled by `scales[i]`.
    [[nodiscard]] GridArray lower(const SparseMatrix& a, std::span<const double> scales,
                                  size_t planes) const;

    /// The Hermitian matrix in these `blocks` that has those elements of A's lower triangle for
    /// which `keeps(place in this rank's part, modulus)` holds. A is used up.
    [[nodiscard]] SparseMatrix from_lower(GridArray a, const matrix::Partition& blocks,
                                          const std::function<bool(size_t, double)>& keeps) const;

    /// The first columns of A in so many `planes`, each element times `factor(row, col)`.
    [[nodiscard]] GridArray scaled(const GridArray& a, size_t columns, size_t planes,
                                   const std::function<double(size_t, size_t)>& factor) const;

    /// From a list with an entry for each of this rank's columns, that for all n, on every rank.
    [[nodiscard]] std::vector<double> of_all_columns(std::span<const double> own, size_t n) const;

    const distributed::Cycle rows, cols;

private:
    void multiply_hermitian(const distributed::GridMatrix& a, const double* x, double* y) const;
    void enter(size_t doubles, const std::function<void(double*)>& routine) const;

    Context* context_;
    std::unique_ptr<distributed::Grid> grid_;
};

} // namespace peano::linalg
