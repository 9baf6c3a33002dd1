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

/// Unit vectors along a few rows, which stand for all.
inline linalg::Multivector sample_columns(const linalg::Workspace& space) {
    const size_t n = space.size();
    return space.vectors(probe_count).units(std::array{n / 8, 3 * n / 8, 5 * n / 8, 7 * n / 8});
}

// From the `images` of the probes under an operator A:

double frobenius_norm_from(const linalg::Multivector& images);

/// The Euclidean length of each row, to within a factor of about 1.5.
std::vector<double> row_lengths_from(const linalg::Multivector& images);

/// Tr(A' B), where `others` are the images under B.
double trace_from(const linalg::Multivector& images, const linalg::Multivector& others);

/// Adds the `count` other rows that have the largest `hints`.
void add_largest(std::vector<size_t>& rows, std::span<const double> hints, size_t count);

struct Extremes {
    double largest_element, longest_column;
};

/// Among the four columns that have the largest of these `hints`.
Extremes extremes_among(const linalg::Workspace& space, const linalg::LinearMap& a,
                        std::span<const double> hints);

/// Among the columns that the probes show to be the longest. Row i must be as long as column i.
Extremes estimate_extremes(const linalg::Workspace& space, const linalg::LinearMap& a);

} // namespace peano::spectral
