#pragma once

#include "functions/series.hpp"

namespace peano::functions {

/// exp A for a general operator, to within `tolerance` times its spectral radius or its largest
/// element, whichever is more.
Expected<Approximation> exponential_of(Run& run, const Operator& a, double tolerance);

/// Its check: how far an element of X, which need not be Hermitian, is from `factor` times `exact`.
double error_in_general(Workspace& space, const Operator& x, double factor,
                        const linalg::LinearMap& exact);

} // namespace peano::functions
