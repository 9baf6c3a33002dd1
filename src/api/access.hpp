// What stands behind the public handles.
#pragma once

#include "matrix/sparse_matrix.hpp"
#include "peano/matrix.hpp"

namespace peano::detail {

struct RuntimeState : matrix::Context {
    using Context::Context;
};

struct MatrixState {
    matrix::SparseMatrix matrix;
};

struct Access {
    static RuntimeState& state(const Runtime& runtime) { return *runtime.state_; }

    static const matrix::SparseMatrix& sparse(const Matrix& a) {
        static const matrix::SparseMatrix empty;
        return a.state_ ? a.state_->matrix : empty;
    }

    static Matrix wrap(matrix::SparseMatrix sparse) {
        Matrix a;
        a.state_ = std::make_shared<const MatrixState>(MatrixState{std::move(sparse)});
        return a;
    }
};

} // namespace peano::detail

namespace peano::api {

inline constexpr auto context_of = detail::Access::state;
inline constexpr auto sparse_of = detail::Access::sparse;
inline constexpr auto wrap = detail::Access::wrap;

} // namespace peano::api
