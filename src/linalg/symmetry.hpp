#pragma once

#include "sparse/matrix/sparse_matrix.hpp"

namespace peano::solvers {

/// A itself if it is symmetric, its mirror image too if it is one triangle, and (A + A') / 2 if the
/// difference is printing noise. Otherwise it is an InputError, which calls it `name`.
class SymmetricInput {
public:
    SymmetricInput(matrix::Context& context, const matrix::SparseMatrix& a, std::string_view name);

    const matrix::SparseMatrix& operator*() const { return mended_ ? *mended_ : *given_; }

    /// Empty, unless the difference that was averaged away may have been more than noise.
    [[nodiscard]] const std::string& warning() const { return warning_; }

private:
    matrix::SparseMatrix mend(matrix::Context& context, std::string_view name);

    std::string warning_;
    const matrix::SparseMatrix* given_;
    std::optional<matrix::SparseMatrix> mended_;
};

} // namespace peano::solvers
