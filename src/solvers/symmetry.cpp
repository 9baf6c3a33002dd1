#include "solvers/symmetry.hpp"

#include "base/format.hpp"
#include "base/log.hpp"
#include "matrix/algebra.hpp"
#include "matrix/norms.hpp"
#include "matrix/permute.hpp"

#include <atomic>
#include <bit>
#include <cmath>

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

/// Compares u' A v with v' A u, for random u and v, in exact arithmetic on the elements' bits. That
/// takes one pass in storage order, and no look-up of mirror images.
bool is_plainly_symmetric(Context& context, const SparseMatrix& a) {
    std::vector<std::array<std::uint64_t, 2>> weights(a.rows.length());
    for (size_t row = 0; row < weights.size(); ++row) {
        weights[row] = {random_bits(1, row), random_bits(2, row)};
    }
    std::atomic<std::uint64_t> difference = 0;
    std::atomic<bool> finite = true;
    context.for_each(a.rows.blocks(), a.pass_work(), [&](size_t i) {
        const std::span rows(&weights[a.rows.start(i)], a.rows.size(i));
        const double* value = a.block(a.starts[i]);
        std::uint64_t sum = 0;
        bool overflows = false;
        for (size_t block = a.starts[i]; block < a.starts[i + 1]; ++block) {
            const size_t j = a.columns[block];
            for (const auto& col : std::span(&weights[a.cols.start(j)], a.cols.size(j))) {
                for (const auto& row : rows) {
                    overflows |= !std::isfinite(*value);
                    const auto bits = std::bit_cast<std::uint64_t>(*value++ + 0.0);
                    sum += (bits ^ bits >> 40) * (row[0] * col[1] - row[1] * col[0]);
                }
            }
        }
        difference += sum;
        if (overflows) {
            finite = false;
        }
    });
    return difference == 0 && finite;
}

SparseMatrix averaged(Context& context, const SparseMatrix& a, std::string_view name) {
    const SparseMatrix square = regrouped(context, a, a.rows);
    const SparseMatrix mirrored = transpose(context, square);
    const double distance = frobenius_distance(context, square, mirrored);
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

} // namespace

SymmetricInput::SymmetricInput(Context& context, const SparseMatrix& a, std::string_view name)
    : given_(&a) {
    if (a.rows.length() != a.cols.length()) {
        throw InputError(fmt::format("{} must be square, and is {} x {}", name, a.rows.length(),
                                     a.cols.length()));
    }
    if (!is_plainly_symmetric(context, a)) {
        averaged_ = averaged(context, a, name);
    }
}

} // namespace peano::solvers
