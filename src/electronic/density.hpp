// The density matrix, by the method that suits the problem. The options have been checked.
#pragma once

#include "electronic/methods/methods.hpp"

namespace peano::electronic {

/// `cache` is null if no other solve will follow.
Solution density(const Problem& problem, const DensityOptions& options, DensityCache* cache);

} // namespace peano::electronic
