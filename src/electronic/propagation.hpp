// The motion under a constant H and S, by U = exp(-i t S^-1 H).
#pragma once

#include "electronic/problem.hpp"
#include "linalg/multivector.hpp"

namespace peano::electronic {

/// U D U', with the Tr(D S) and the Tr(D H) that D had.
linalg::Output propagate(const Member& member, const linalg::Input& d, double time,
                         const SolverOptions& options);

/// The check of its products, against the same on vectors: the largest error in the `change` of P
/// under `factor` times U.
double error_in_change(Workspace& space, const Operator& u, double factor, const Operator& p,
                       const Operator& change);

/// U x at each of some `times`, for complex vectors in the user's numbering. The tolerance is a
/// share of their lengths.
std::vector<linalg::Multivector> propagate(const Member& member, const linalg::Multivector& x,
                                           std::span<const double> times, double tolerance);

/// Its check: the largest relative change in the length of a state under S, which U keeps. A level
/// that a series has missed changes it.
double change_of_length(const Member& member, const linalg::Multivector& x,
                        std::span<const linalg::Multivector> moved);

} // namespace peano::electronic
