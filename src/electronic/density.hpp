// The density matrix, by the method that suits the problem. The options have been checked.
#pragma once

#include "electronic/sparse_density.hpp"

namespace peano::electronic {

/// `cache` is null if no other solve will follow.
Solution density(const Problem& problem, const DensityOptions& options, SolverCache* cache);

/// The preset that has only SP2.
Solution purify(const Problem& problem, const SolverOptions& options);

} // namespace peano::electronic
