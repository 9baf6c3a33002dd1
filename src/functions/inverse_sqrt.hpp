#pragma once

#include "functions/setup.hpp"

namespace peano::functions {

/// The symmetric S^(-1/2), checked. The matrix of the report is left empty for the caller to fill.
std::pair<linalg::Output, InverseSqrt> inverse_sqrt(const linalg::Input& s,
                                                    const SolverOptions& options);

} // namespace peano::functions
