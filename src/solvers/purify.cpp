#include "base/log.hpp"
#include "matrix/norms.hpp"
#include "solvers/basis.hpp"
#include "solvers/probes.hpp"
#include "solvers/solvers.hpp"
#include "solvers/sp2.hpp"
#include "solvers/symmetry.hpp"

#include <numeric>

namespace peano::solvers {
namespace {

/// The gap that is assumed at first, in typical levels. It suits most insulators.
constexpr double usual_gap = 0.5;

double median_of(std::vector<double> values) {
    const auto middle = values.begin() + std::ssize(values) / 2;
    std::ranges::nth_element(values, middle);
    return *middle;
}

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
        const size_t size = a.rows.size(i);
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
    const double median = median_of(lengths);
    return median > 0 ? median : frobenius_norm(context, a) / median_of(squares);
}

Projector projector_of(Algebra& algebra, const Symmetric& h, const Symmetric* s, Basis* basis,
                       size_t occupied) {
    const double centre = centre_of(algebra.context(), h, s, occupied);
    Symmetric shifted = algebra.combine(h, s != nullptr ? Combination{1, -centre, s}
                                                        : Combination{.shift = -centre});
    const double unit = typical_level(algebra.context(), shifted, s);
    if (!std::isfinite(unit)) {
        throw InputError("the elements of H are too large to work with");
    }
    const bool constant = !(unit > std::max(1e-300, 1e-13 * std::abs(centre)));
    shifted = algebra.combine(shifted, {constant ? 0 : 1 / unit});

    // The steps' errors add up, and an overlap that magnifies them leaves room for that already.
    const double error =
        std::min(0.6 * algebra.tolerance(), basis != nullptr ? basis->allowed() : HUGE_VAL);
    for (double assumed = usual_gap;;) {
        const size_t before = algebra.truncations();
        Projector projector =
            basis == nullptr
                ? project(algebra, shifted, occupied, assumed, error)
                : project(algebra, basis->orthogonal(shifted, roughness * error * assumed),
                          occupied, assumed, error);
        if (algebra.truncations() == before || projector.safe_gap * misjudgement >= assumed) {
            return projector;
        }
        logger().info("The gap is only about {:.1g}; starting again with less truncation",
                      projector.gap * unit);
        assumed = projector.safe_gap;
    }
}

double idempotency_error(Context& context, const Symmetric& x) {
    Action action(context, x);
    const Probes once = action(random_probes(x.size()));
    return estimated_distance(action(once), once);
}

} // namespace

std::pair<SparseMatrix, Density> purify(Context& context, const SparseMatrix& h,
                                        const SparseMatrix* s, size_t occupied,
                                        const SolverOptions& options) {
    const SymmetricInput given_h(context, h, "H");
    const auto given_s =
        s != nullptr ? std::make_optional<SymmetricInput>(context, *s, "S") : std::nullopt;
    const size_t n = h.rows.length();
    if (s != nullptr && s->rows.length() != n) {
        throw InputError(
            fmt::format("sizes differ: H is {0} x {0}, and S is {1} x {1}", n, s->rows.length()));
    }
    if (occupied > n) {
        throw InputError(fmt::format("{} orbitals cannot be occupied, for there are only {}; give "
                                     "the number of orbitals, not of electrons",
                                     occupied, n));
    }
    if (n == 0) {
        return {};
    }
    const auto layout = ordering::choose_layout(context, *given_h, given_s ? &**given_s : nullptr,
                                                options.keep_blocks);
    Algebra algebra(context, layout, options);
    const Symmetric hamiltonian{layout.enter(context, *given_h)};
    const Symmetric overlap{given_s ? layout.enter(context, **given_s) : SparseMatrix()};
    auto basis = given_s ? std::make_optional<Basis>(algebra, overlap) : std::nullopt;
    Projector projector = projector_of(algebra, hamiltonian, basis ? &overlap : nullptr,
                                       basis ? &*basis : nullptr, occupied);
    Density density{{}, projector.iterations};
    density.idempotency_error = idempotency_error(context, projector.x);
    const Symmetric d = basis ? basis->back(std::move(projector.x)) : std::move(projector.x);
    density.band_energy = algebra.dot(d, hamiltonian);
    density.trace = basis ? algebra.dot(d, overlap) : algebra.trace(d);
    return {layout.leave(context, d.upper, h.rows, negligible_share * algebra.tolerance()),
            density};
}

} // namespace peano::solvers
