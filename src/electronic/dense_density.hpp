// The density matrix by diagonalising.
#pragma once

#include "electronic/problem.hpp"
#include "linalg/algebra.hpp"

namespace peano::solvers {

/// An estimate, on the scale of the sparse products' costs.
double dense_ns(const Problem& problem);

size_t dense_bytes(const Problem& problem);

/// On several ranks the leader does it.
Solution dense_density(Context& context, const Problem& problem, const DensityOptions& options);

} // namespace peano::solvers
