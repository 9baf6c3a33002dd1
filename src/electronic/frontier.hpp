#pragma once

#include "electronic/methods/methods.hpp"
#include "spectral/eigenpairs.hpp"

namespace peano::electronic {

/// The `each_side` highest of the `occupied` levels and as many of the lowest empty ones, after a
/// solve that left the `cache` and found this chemical `potential`.
std::vector<solve::Method<spectral::FoundPairs>>
frontier_methods(const Member& member, size_t occupied, size_t each_side, double potential,
                 double tolerance, SparseCache& cache);

} // namespace peano::electronic
