#pragma once

#include "solvers/iteration.hpp"

namespace peano::solvers {

struct Root {
    SparseMatrix z;
    size_t iterations = 0;
    double least_eigenvalue = 1; ///< Of S: a close lower bound.
    bool truncated = false;
};

/// S^(-1/2), with an error in its elements of about `share` times the tolerance. It is an
/// InputError if S is not positive definite.
Root newton_schulz(Context& context, const SparseMatrix& s, const SolverOptions& options,
                   double share);

} // namespace peano::solvers
