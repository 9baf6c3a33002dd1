// The motion under a constant H and S, by U = exp(-i t S^-1 H).
#pragma once

#include "electronic/problem.hpp"
#include "linalg/multivector.hpp"

namespace peano::electronic {

/// U D U', with the Tr(D S) and the Tr(D H) that D had.
linalg::Output propagate(const Member& member, const linalg::Input& d, double time,
                         const SolverOptions& options);

/// U x, for complex vectors in the user's numbering. The tolerance is a share of their lengths.
linalg::Multivector propagate(const Member& member, const linalg::Multivector& x, double time,
                              double tolerance);

} // namespace peano::electronic
