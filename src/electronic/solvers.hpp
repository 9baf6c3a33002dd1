// The solvers, on internal matrices. The options have been checked. The matrix of each report is
// left empty for the caller to fill. An overlap `s` is null for an orthogonal basis.
#pragma once

#include "electronic/sparse_density.hpp"

namespace peano::solvers {

std::pair<SparseMatrix, InverseSqrt> inverse_sqrt(Context& context, const SparseMatrix& s,
                                                  const SolverOptions& options, Patience patience);

std::pair<SparseMatrix, Density> purify(Context& context, const SparseMatrix& h,
                                        const SparseMatrix* s, size_t occupied,
                                        const SolverOptions& options);

/// `memory` is null if no other solve will follow.
Solution density(Context& context, const SparseMatrix& h, const SparseMatrix* s, double occupied,
                 const DensityOptions& options, Memory* memory);

} // namespace peano::solvers
