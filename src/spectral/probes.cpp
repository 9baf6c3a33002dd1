#include "spectral/probes.hpp"

#include <numeric>

namespace peano::spectral {

double estimate_frobenius_norm(const linalg::Workspace& space, const linalg::LinearMap& a) {
    const linalg::Multivector images = a(probe_vectors(space));
    const std::vector<double> squares = images.dots(images);
    return std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0) *
                     to_double(space.size()) / probe_count);
}

Extremes estimate_extremes(const linalg::Workspace& space, const linalg::LinearMap& a) {
    const std::vector<double> lengths = a(probe_vectors(space)).row_sizes();
    std::vector<size_t> rows(lengths.size());
    std::iota(rows.begin(), rows.end(), 0);
    const std::span longest(rows.begin(), std::min(probe_count, rows.size()));
    std::ranges::partial_sort(rows, rows.begin() + std::ssize(longest), {},
                              [&](size_t row) { return std::pair(-lengths[row], row); });
    const linalg::Multivector columns = a(space.vectors(probe_count).units(longest));
    return {std::ranges::max(columns.row_sizes()),
            std::sqrt(std::ranges::max(columns.dots(columns)))};
}

} // namespace peano::spectral
