// What stands behind the public handles.
#pragma once

#include "peano/matrix.hpp"
#include "sparse/matrix/positions.hpp"

namespace peano::detail {

struct RuntimeState : matrix::Context {
    using Context::Context;

    /// The rows of the last matrix that came in. The next is placed alike if that suits it.
    matrix::Partition usual_rows;
};

/// The origin of a row is the rank on which the host handed it in, and gets it back.
using Origins = std::shared_ptr<const std::vector<matrix::Index>>;

struct MatrixState {
    matrix::SparseMatrix matrix;
    /// The stored elements that are 0, in order, of the rows that this rank holds. They make no
    /// blocks, and only `input_pattern`, files and Python look at them.
    matrix::Positions zeros = {};
    /// The rest is only for several ranks.
    std::shared_ptr<RuntimeState> owner = nullptr;
    Origins origins = nullptr; ///< Null if we chose the ranks.
    /// The rows whose origin is here, unless they are just those that this rank holds.
    std::optional<matrix::SparseMatrix> at_origin = std::nullopt;
    matrix::Positions zeros_at_origin = {}; ///< The stored zeros of `at_origin`.
};

struct Access {
    static const std::shared_ptr<RuntimeState>& shared(const Runtime& runtime) {
        return runtime.state_;
    }
    static Runtime runtime_of(std::shared_ptr<RuntimeState> state) {
        return Runtime(std::move(state), {});
    }

    static const MatrixState& state(const Matrix& a) {
        static const MatrixState empty{};
        return a.state_ ? *a.state_ : empty;
    }

    static Matrix matrix_of(MatrixState state) {
        Matrix a;
        a.state_ = std::make_shared<const MatrixState>(std::move(state));
        return a;
    }
};

} // namespace peano::detail

namespace peano::api {

inline detail::RuntimeState& context_of(const Runtime& runtime) {
    return *detail::Access::shared(runtime);
}

/// As the engine holds it.
inline const matrix::SparseMatrix& sparse_of(const Matrix& a) {
    return detail::Access::state(a).matrix;
}

inline const matrix::Positions& zeros_of(const Matrix& a) {
    return detail::Access::state(a).zeros;
}

/// As the host gets it back.
inline const matrix::SparseMatrix& rows_here(const Matrix& a) {
    const detail::MatrixState& state = detail::Access::state(a);
    return state.at_origin ? *state.at_origin : state.matrix;
}

inline const matrix::Positions& zeros_here(const Matrix& a) {
    const detail::MatrixState& state = detail::Access::state(a);
    return state.at_origin ? state.zeros_at_origin : state.zeros;
}

/// On one rank.
inline Matrix wrap(matrix::SparseMatrix a) {
    return detail::Access::matrix_of({std::move(a)});
}

/// Of a communicator, by its Fortran handle.
std::shared_ptr<matrix::Ranks> ranks_of(int comm);

/// All of them call this together.
Runtime runtime_on(const std::shared_ptr<matrix::Ranks>& ranks, const RuntimeOptions& options);

} // namespace peano::api
