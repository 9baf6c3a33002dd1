// The solvers, on internal matrices. The options have been checked. The matrix of each report is
// left empty for the caller to fill.
#pragma once

#include "solvers/algebra.hpp"

namespace peano::solvers {

std::pair<SparseMatrix, InverseSqrt> inverse_sqrt(Context& context, const SparseMatrix& s,
                                                  const SolverOptions& options);

/// `s` is null for an orthogonal basis.
std::pair<SparseMatrix, Density> purify(Context& context, const SparseMatrix& h,
                                        const SparseMatrix* s, size_t occupied,
                                        const SolverOptions& options);

} // namespace peano::solvers
