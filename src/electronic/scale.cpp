#include "electronic/scale.hpp"

#include "core/base/lists.hpp"
#include "sparse/matrix/norms.hpp"

#include <numeric>

namespace peano::solvers {
namespace {

/// A level near the gap, from the diagonals. Measured from there, H is tolerant of errors in Z.
double centre_of(Context& context, const Symmetric& h, const Symmetric* s, size_t occupied) {
    std::vector<double> levels = diagonal_of(context, h.upper);
    if (s != nullptr) {
        std::ranges::transform(levels, diagonal_of(context, s->upper), levels.begin(),
                               std::divides());
    }
    std::ranges::sort(levels);
    return std::midpoint(levels[std::max<size_t>(occupied, 1) - 1],
                         levels[std::min(occupied, levels.size() - 1)]);
}

/// The typical distance of a molecule's levels from 0, which core states do not sway.
double typical_level(Context& context, const Symmetric& h, const Symmetric* s) {
    const SparseMatrix& a = h.upper;
    const std::vector<double> squares =
        s != nullptr ? diagonal_of(context, s->upper) : std::vector(h.size(), 1.0);
    std::vector<double> lengths(h.size());
    for (size_t i = 0; i < a.rows.blocks(); ++i) {
        const size_t size = a.rows.holds(i) ? a.rows.size(i) : 0;
        const size_t top = a.rows.start(i);
        std::vector<double> column(size);
        for (size_t col = 0, block = a.find(i, i); col < size; ++col) {
            for (size_t row = 0; row < size; ++row) {
                column[row] = a.block(block)[row + col * size] / std::sqrt(squares[top + row]) /
                              std::sqrt(squares[top + col]);
            }
            lengths[top + col] = matrix::norm_of(column);
        }
    }
    context.ranks(a.rows).merge(lengths);
    const double median = middle_of(lengths);
    return median > 0 ? median : frobenius_norm(context, a) / middle_of(squares);
}

} // namespace

Symmetric rescaled(Algebra& algebra, const Symmetric& h, const Symmetric* s, size_t occupied,
                   Scale& scale) {
    const auto is_near = [&](double one, double other) {
        return std::abs(one - other) < 0.1 * scale.unit;
    };
    const double centre = centre_of(algebra.context(), h, s, occupied);
    scale.centre = is_near(centre, scale.centre) ? scale.centre : centre;
    const Symmetric shifted = algebra.combine(
        h, s != nullptr ? Combination{1, -scale.centre, s} : Combination{.shift = -scale.centre});
    const double unit = typical_level(algebra.context(), shifted, s);
    if (!std::isfinite(unit)) {
        throw InputError("the elements of H are too large to work with");
    }
    if (!is_near(unit, scale.unit) && scale.centre != centre) {
        // The old centre was near only on the old scale.
        return rescaled(algebra, h, s, occupied, scale = {});
    }
    const bool constant = !(unit > std::max(1e-300, 1e-13 * std::abs(scale.centre)));
    scale.unit = constant ? 0 : is_near(unit, scale.unit) ? scale.unit : unit;
    return algebra.combine(shifted, {constant ? 0 : 1 / scale.unit});
}

} // namespace peano::solvers
