#pragma once

#include "solvers/iteration.hpp"

namespace peano::solvers {

struct Projector {
    SparseMatrix x;
    size_t iterations = 0;
    double gap = 1; ///< A close lower bound, as a share of the width of `spectrum`.
};

/// The projector on the `occupied` lowest eigenvectors of H, whose eigenvalues lie in `spectrum`.
/// If the gap is at least `assumed_gap`, the error in its elements is about `share` times the
/// tolerance. It is an Error if there is no gap.
Projector project(Iteration& iteration, const SparseMatrix& h, Interval spectrum, size_t occupied,
                  double assumed_gap, double share);

} // namespace peano::solvers
