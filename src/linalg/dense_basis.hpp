#pragma once

#include "core/kernel/dense.hpp"
#include "sparse/matrix/sparse_matrix.hpp"

namespace peano::linalg {

using matrix::Context;
using matrix::SparseMatrix;

/// A dense matrix with its memory.
struct DenseArray {
    memory::Buffer values;
    kernel::Strided view;

    DenseArray() = default;
    DenseArray(Context& context, size_t rows, size_t cols, size_t planes = 1)
        : values(context.array<double>(planes * rows * cols)), view{values.data(), rows, cols,
                                                                    rows,          1,    planes} {}

    /// A Hermitian A, with row and column i scaled by `scales[i]`.
    DenseArray(Context& context, const SparseMatrix& a, const std::vector<double>& scales,
               size_t planes);
};

/// What gives an overlap with this `diagonal` one of 1.
std::vector<double> unit_scales(std::vector<double> diagonal, std::string_view name);

/// Beyond this, the eigenvalues of such an overlap are looked at.
inline constexpr double doubtful_condition = 1e9;

/// How many of those `values`, which ascend, rounding cannot tell from 0.
size_t dependent_functions(std::span<const double> values, std::string_view name);

/// The way to an orthogonal basis for dense matrices. S is scaled to a diagonal of 1. Its Cholesky
/// factor serves if it has a sound one, and else its eigenvectors, without those that rounding
/// cannot tell from 0. It is an InputError if S has a negative eigenvalue beyond that.
class DenseBasis {
public:
    /// `s` is null for an orthogonal basis.
    DenseBasis(Context& context, const SparseMatrix* s, std::string_view name, size_t n,
               size_t planes);

    /// Of the functions that are left.
    [[nodiscard]] size_t size() const { return size_; }
    [[nodiscard]] size_t planes() const { return planes_; }
    [[nodiscard]] double condition() const { return condition_; }

    [[nodiscard]] DenseArray orthogonal(const SparseMatrix& h) const;

    /// Takes vectors to the user's basis: where they lie, or else into `room`.
    kernel::Strided back(kernel::Strided vectors, DenseArray& room) const;

private:
    [[nodiscard]] double estimate_condition() const;
    void drop_dependent(const SparseMatrix& s, std::string_view name);

    Context* context_;
    Parallel parallel_;
    size_t size_, planes_;
    double condition_ = 1;
    std::vector<double> scales_;
    DenseArray factor_;
    DenseArray eigenvectors_;
    kernel::Strided kept_; // of those, each over the root of its eigenvalue
};

} // namespace peano::linalg
