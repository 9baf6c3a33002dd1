#include "solvers/symmetry.hpp"

#include "base/format.hpp"
#include "base/log.hpp"
#include "peano/peano.hpp"

#include <cmath>
#include <numeric>

namespace peano::solvers {
namespace {

Triplet largest_element(const Matrix& a) {
    Triplet largest;
    for (const Triplet& element : a.to_triplets()) {
        largest = std::abs(element.value) > std::abs(largest.value) ? element : largest;
    }
    return largest;
}

} // namespace

Matrix symmetrised(const Runtime& runtime, const Matrix& a, std::string_view name) {
    if (a.rows() != a.cols()) {
        throw InputError(
            fmt::format("{} must be square, and is {} x {}", name, a.rows(), a.cols()));
    }
    Matrix square = a;
    if (a.row_blocks() != a.col_blocks()) {
        std::vector<std::size_t> same(a.rows());
        std::iota(same.begin(), same.end(), 0);
        square = permute(runtime, a, same, a.row_blocks());
    }
    const Matrix mirrored = transpose(runtime, square);
    const double distance = frobenius_distance(runtime, square, mirrored);
    if (distance == 0) {
        return square;
    }
    if (!std::isfinite(distance)) {
        throw InputError(fmt::format("{} has elements that are not finite, or nearly so", name));
    }
    const auto [row, col, difference] = largest_element(add(runtime, 1, square, -1, mirrored));
    const double scale = std::abs(largest_element(square).value);
    if (std::abs(difference) > asymmetry_noise * scale) {
        throw InputError(fmt::format("{} is not symmetric: its elements ({}, {}) and ({}, {}), "
                                     "counting from 1, differ by {:.3g}, and its largest is {:.3g}",
                                     name, row + 1, col + 1, col + 1, row + 1, std::abs(difference),
                                     scale));
    }
    logger().info(
        "{} is unsymmetric by up to {:.2g}, which is taken for printing noise and averaged away",
        name, std::abs(difference));
    return add(runtime, 0.5, square, 0.5, mirrored);
}

} // namespace peano::solvers
