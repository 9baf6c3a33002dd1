// What stands behind an operator. Only this folder includes this file.
#pragma once

#include "linalg/operator.hpp"
#include "sparse/matrix/sparse_matrix.hpp"
#include "sparse/multiply/sorted_rows.hpp"

namespace peano::linalg {

using matrix::SparseMatrix;
using product::View;

struct Storage {
    std::shared_ptr<const SparseMatrix> matrix; ///< With its norms.
    bool hermitian;      ///< Only the diagonal blocks and those above them are stored.
    bool coarse = false; ///< Whether it is in the layout's coarse blocks, or else in the fine ones.
    bool block_diagonal = false;

    [[nodiscard]] View view(bool adjoint = false) const {
        return hermitian ? View::hermitian : adjoint ? View::adjoint : View::plain;
    }
};

inline const SparseMatrix& matrix_of(const Operator& a) {
    return *a.storage().matrix;
}

/// The operator that has this matrix, and is otherwise as `form` says.
Operator operator_of(matrix::Context& context, SparseMatrix a, Storage form);

} // namespace peano::linalg
