#pragma once

#include "matrix/sparse_matrix.hpp"

namespace peano::solvers {

/// Up to this share of the largest element, a difference from the transpose is printing noise.
inline constexpr double asymmetry_noise = 1e-4;

/// A itself if it is symmetric, and (A + A') / 2 if that is so up to noise. Otherwise it is an
/// InputError, which calls it `name`.
class SymmetricInput {
public:
    SymmetricInput(matrix::Context& context, const matrix::SparseMatrix& a, std::string_view name);

    const matrix::SparseMatrix& operator*() const { return averaged_ ? *averaged_ : *given_; }

private:
    const matrix::SparseMatrix* given_;
    std::optional<matrix::SparseMatrix> averaged_;
};

} // namespace peano::solvers
