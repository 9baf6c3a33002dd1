#pragma once

#include "functions/series.hpp"

namespace peano::functions {

/// exp A for a general operator, to within `tolerance` times its spectral radius or its largest
/// element, whichever is more.
Expected<Approximation> exponential_of(Run& run, const Operator& a, double tolerance);

} // namespace peano::functions
