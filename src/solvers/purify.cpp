#include "base/log.hpp"
#include "ordering/layout.hpp"
#include "solvers/newton_schulz.hpp"
#include "solvers/solvers.hpp"
#include "solvers/sp2.hpp"
#include "solvers/symmetry.hpp"

#include <cmath>

namespace peano::solvers {
namespace {

/// The matrices in the solver's layout.
struct Problem {
    SparseMatrix h;
    std::optional<SparseMatrix> s;
    size_t occupied;
};

struct Attempt {
    SparseMatrix d;
    Density density;
    double gap;
    bool truncated;
};

/// Z A Z. The shares are those of the tolerance that the result may be off by.
SparseMatrix congruence(Iteration& iteration, const Root& root, const SparseMatrix& a,
                        double share) {
    const SparseMatrix half =
        iteration.multiply(a, root.z, share * std::sqrt(root.least_eigenvalue));
    return iteration.multiply(root.z, half, share, {.symmetric = true});
}

Attempt attempt(Context& context, const Problem& problem, const SolverOptions& options,
                double assumed_gap) {
    std::optional<Root> root;
    if (problem.s) {
        root = newton_schulz(context, *problem.s, options, std::sqrt(assumed_gap));
    }
    Iteration iteration(context, options, "purify");
    // The way back to the user's basis magnifies errors by the norm of the inverse of S.
    const double share = root ? std::min(1.0, root->least_eigenvalue) : 1;
    SparseMatrix h = scale(context, 1, problem.h);
    if (root) {
        // Without its large constant part, H is not sensitive to errors in Z.
        const double centre = trace(context, h) / std::max(1e-300, trace(context, *problem.s));
        h = add(context, 1, h, -centre, *problem.s);
        const double size = frobenius_norm(context, h) /
                            std::sqrt(std::max(1e-300, dot(context, *problem.s, *problem.s)));
        const bool constant = !(size > std::max(1e-300, 1e-12 * std::abs(centre)));
        h = congruence(iteration, *root, scale(context, constant ? 0 : 1 / size, h),
                       share * assumed_gap);
    }
    const Projector projector =
        project(iteration, h, gershgorin_bounds(context, h), problem.occupied, assumed_gap, share);

    SparseMatrix d =
        root ? congruence(iteration, *root, projector.x, 1) : scale(context, 1, projector.x);
    Density density{{}, projector.iterations};
    const bool truncated = iteration.truncated() || (root && root->truncated);
    density.band_energy = dot(context, d, problem.h);
    density.trace = root ? dot(context, d, *problem.s) : trace(context, d);
    density.idempotency_error = frobenius_distance(
        context, iteration.multiply(projector.x, projector.x, share / 10, {.symmetric = true}),
        projector.x);
    return {std::move(d), density, projector.gap, truncated};
}

} // namespace

std::pair<SparseMatrix, Density> purify(Context& context, const SparseMatrix& h,
                                        const SparseMatrix* s, size_t occupied,
                                        const SolverOptions& options) {
    std::vector<SparseMatrix> given;
    given.push_back(symmetrised(context, h, "H"));
    if (s != nullptr) {
        given.push_back(symmetrised(context, *s, "S"));
    }
    const size_t n = given.front().rows.length();
    if (given.back().rows.length() != n) {
        throw InputError(fmt::format("sizes differ: H is {0} x {0}, and S is {1} x {1}", n,
                                     given.back().rows.length()));
    }
    if (occupied > n) {
        throw InputError(fmt::format("{} orbitals cannot be occupied, for there are only {}; give "
                                     "the number of orbitals, not of electrons",
                                     occupied, n));
    }
    const auto layout = ordering::choose_layout(context, given, options);
    Problem problem{layout.enter(context, given.front()), std::nullopt, occupied};
    if (given.size() > 1) {
        problem.s = layout.enter(context, given.back());
    }
    for (double assumed_gap = first_assumption(problem.h);;) {
        auto [d, density, gap, truncated] = attempt(context, problem, options, assumed_gap);
        if (!truncated || gap * misjudgement >= assumed_gap) {
            return {layout.leave(context, d, h.rows), density};
        }
        logger().info(
            "The gap is only {:.1g} of the spectral bounds; starting again with less truncation",
            gap);
        assumed_gap = gap;
    }
}

} // namespace peano::solvers
