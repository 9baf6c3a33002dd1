#include "spectral/probes.hpp"

#include "core/base/lists.hpp"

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
    const double usual = std::sqrt(levels) / usual_largest;
    for (size_t row = 0; row < lengths.size(); ++row) {
        const double copies = images.multiplicity(row);
        lengths[row] *= copies == 1 ? usual : usual / std::sqrt(copies);
    }
    return lengths;
}

void add_largest(std::vector<size_t>& rows, std::span<const double> hints, size_t count) {
    const auto first = std::ssize(rows);
    const size_t most = rows.size() + count;
    for (size_t row = 0; row < hints.size() && count != 0; ++row) {
        if ((rows.size() < most || hints[row] > hints[rows.back()]) && !contains(rows, row)) {
            rows.insert(std::find_if(rows.begin() + first, rows.end(),
                                     [&](size_t other) { return hints[row] > hints[other]; }),
                        row);
            rows.resize(std::min(rows.size(), most));
        }
    }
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
