#pragma once

#include "matrix/sparse_matrix.hpp"

namespace peano::solvers {

/// Up to this share of the largest element, a difference from the transpose is printing noise.
inline constexpr double asymmetry_noise = 1e-4;

/// (A + A') / 2, with the blocks of A's rows both ways. It is an InputError if A, which messages
/// call `name`, is not symmetric up to noise.
matrix::SparseMatrix symmetrised(matrix::Context& context, const matrix::SparseMatrix& a,
                                 std::string_view name);

} // namespace peano::solvers
