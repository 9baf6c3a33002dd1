// The density matrix by diagonalising.
#pragma once

#include "electronic/problem.hpp"

namespace peano::electronic {

Solution dense_density(const Problem& problem, const DensityOptions& options);

} // namespace peano::electronic
