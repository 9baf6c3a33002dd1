// Estimates for an operator that is known only by its action, from a few random probe vectors. They
// cost far less than a product.
#pragma once

#include "linalg/workspace.hpp"

namespace peano::spectral {

/// Four fill a vector register, and cost hardly more than one.
inline constexpr size_t probe_count = 4;

inline linalg::Multivector probe_vectors(const linalg::Workspace& space) {
    return space.vectors(probe_count).random();
}

double estimate_frobenius_norm(const linalg::Workspace& space, const linalg::LinearMap& a);

struct Extremes {
    double largest_element, longest_column;
};

/// Among the columns that the probes show to be the longest. Row i must be as long as column i.
Extremes estimate_extremes(const linalg::Workspace& space, const linalg::LinearMap& a);

} // namespace peano::spectral
