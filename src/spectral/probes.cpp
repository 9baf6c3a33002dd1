#include "spectral/probes.hpp"

#include <numeric>

namespace peano::spectral {

double trace_from(const linalg::Multivector& images, const linalg::Multivector& others) {
    const std::vector<double> dots = images.dots(others);
    return std::accumulate(dots.begin(), dots.end(), 0.0) * images.levels() / probe_count;
}

double frobenius_norm_from(const linalg::Multivector& images) {
    return std::sqrt(trace_from(images, images));
}

std::vector<double> row_lengths_from(const linalg::Multivector& images) {
    // The largest of four images is typically 1.4 times their root mean square.
    constexpr double usual_largest = 1.4;
    std::vector<double> lengths = images.row_sizes();
    const double levels = images.levels();
    for (size_t row = 0; row < lengths.size(); ++row) {
        lengths[row] *= std::sqrt(levels / images.multiplicity(row)) / usual_largest;
    }
    return lengths;
}

void add_largest(std::vector<size_t>& rows, std::span<const double> hints, size_t count) {
    std::vector<size_t> all(hints.size());
    std::iota(all.begin(), all.end(), 0);
    std::erase_if(all, [&](size_t row) { return std::ranges::count(rows, row) != 0; });
    const auto end = all.begin() + static_cast<std::ptrdiff_t>(std::min(count, all.size()));
    std::ranges::partial_sort(all, end, {},
                              [&](size_t row) { return std::pair(-hints[row], row); });
    rows.insert(rows.end(), all.begin(), end);
}

Extremes extremes_among(const linalg::Workspace& space, const linalg::LinearMap& a,
                        std::span<const double> hints) {
    std::vector<size_t> rows;
    add_largest(rows, hints, probe_count);
    const linalg::Multivector columns = a(space.vectors(probe_count).units(rows));
    return {std::ranges::max(columns.row_sizes()),
            std::sqrt(std::ranges::max(columns.dots(columns)))};
}

Extremes estimate_extremes(const linalg::Workspace& space, const linalg::LinearMap& a) {
    return extremes_among(space, a, row_lengths_from(a(probe_vectors(space))));
}

} // namespace peano::spectral
