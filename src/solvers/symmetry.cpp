#include "solvers/symmetry.hpp"

#include "base/format.hpp"
#include "base/log.hpp"
#include "matrix/algebra.hpp"
#include "matrix/assemble.hpp"
#include "matrix/norms.hpp"

#include <cmath>
#include <numeric>

namespace peano::solvers {
namespace {

using matrix::Context;
using matrix::SparseMatrix;

Triplet largest_element(const SparseMatrix& a) {
    Triplet largest;
    a.for_each_element([&](size_t row, size_t col, double value) {
        largest = std::abs(value) > std::abs(largest.value) ? Triplet{row, col, value} : largest;
    });
    return largest;
}

} // namespace

SparseMatrix symmetrised(Context& context, const SparseMatrix& a, std::string_view name) {
    if (a.rows.length() != a.cols.length()) {
        throw InputError(fmt::format("{} must be square, and is {} x {}", name, a.rows.length(),
                                     a.cols.length()));
    }
    SparseMatrix square = scale(context, 1, a);
    if (a.rows != a.cols) {
        std::vector<std::size_t> same(a.rows.length());
        std::iota(same.begin(), same.end(), 0);
        square = permuted(context, a, same, a.rows);
    }
    const SparseMatrix mirrored = transpose(context, square);
    const double distance = frobenius_distance(context, square, mirrored);
    if (distance == 0) {
        return square;
    }
    if (!std::isfinite(distance)) {
        throw InputError(fmt::format("{} has elements that are not finite, or nearly so", name));
    }
    const auto [row, col, difference] = largest_element(add(context, 1, square, -1, mirrored));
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
    return add(context, 0.5, square, 0.5, mirrored);
}

} // namespace peano::solvers
