#pragma once

#include "api/access.hpp"
#include "peano/options.hpp"
#include "sparse/ordering/sites.hpp"

namespace peano::api {

/// Checks the positions of the rows of H, and finds their places on the curve. All ranks call it
/// together.
ordering::Stops checked_stops(const Runtime& runtime, const Matrix& h, const Geometry& geometry);

} // namespace peano::api
