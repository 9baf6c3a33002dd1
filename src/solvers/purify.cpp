#include "base/log.hpp"
#include "solvers/layout.hpp"
#include "solvers/newton_schulz.hpp"
#include "solvers/sp2.hpp"
#include "solvers/symmetry.hpp"

#include <cmath>

namespace peano {
namespace {

using namespace solvers;

/// The matrices in the solver's layout.
struct Problem {
    Matrix h;
    std::optional<Matrix> s;
    size_t occupied;
};

struct Attempt {
    Density density;
    double gap;
    bool truncated;
};

/// Z A Z. The shares are those of the tolerance that the result may be off by.
Matrix congruence(Iteration& iteration, const Root& root, const Matrix& a, double share) {
    const Matrix half = iteration.multiply(a, root.z, share * std::sqrt(root.least_eigenvalue));
    return iteration.multiply(root.z, half, share, {.symmetric = true});
}

Attempt attempt(const Runtime& runtime, const Problem& problem, const SolverOptions& options,
                double assumed_gap) {
    std::optional<Root> root;
    if (problem.s) {
        root = newton_schulz(runtime, *problem.s, options, std::sqrt(assumed_gap));
    }
    Iteration iteration(runtime, options, "purify");
    // The way back to the user's basis magnifies errors by the norm of the inverse of S.
    const double share = root ? std::min(1.0, root->least_eigenvalue) : 1;
    Matrix h = problem.h;
    if (root) {
        // Without its large constant part, H is not sensitive to errors in Z.
        const double centre = trace(runtime, h) / std::max(1e-300, trace(runtime, *problem.s));
        h = add(runtime, 1, h, -centre, *problem.s);
        const double size = frobenius_norm(runtime, h) /
                            std::sqrt(std::max(1e-300, dot(runtime, *problem.s, *problem.s)));
        const bool constant = !(size > std::max(1e-300, 1e-12 * std::abs(centre)));
        h = congruence(iteration, *root, scale(runtime, constant ? 0 : 1 / size, h),
                       share * assumed_gap);
    }
    const Projector projector =
        project(iteration, h, gershgorin_bounds(runtime, h), problem.occupied, assumed_gap, share);

    Density density{root ? congruence(iteration, *root, projector.x, 1) : projector.x,
                    projector.iterations};
    const bool truncated = iteration.truncated() || (root && root->truncated);
    density.band_energy = dot(runtime, density.d, problem.h);
    density.trace = root ? dot(runtime, density.d, *problem.s) : trace(runtime, density.d);
    density.idempotency_error = frobenius_distance(
        runtime, iteration.multiply(projector.x, projector.x, share / 10, {.symmetric = true}),
        projector.x);
    return {density, projector.gap, truncated};
}

/// `given` is H, and S if there is one.
Density solve(const Runtime& runtime, std::vector<Matrix> given, size_t occupied,
              const SolverOptions& options) {
    check_options(options);
    for (size_t at = 0; at < given.size(); ++at) {
        given[at] = symmetrised(runtime, given[at], at == 0 ? "H" : "S");
    }
    const size_t n = given.front().rows();
    if (given.back().rows() != n) {
        throw InputError(fmt::format("sizes differ: H is {0} x {0}, and S is {1} x {1}", n,
                                     given.back().rows()));
    }
    if (occupied > n) {
        throw InputError(fmt::format("{} orbitals cannot be occupied, for there are only {}; give "
                                     "the number of orbitals, not of electrons",
                                     occupied, n));
    }
    const Layout layout = choose_layout(runtime, given, options);
    Problem problem{layout.enter(runtime, given.front()), std::nullopt, occupied};
    if (given.size() > 1) {
        problem.s = layout.enter(runtime, given.back());
    }
    for (double assumed_gap = first_assumption(problem.h);;) {
        auto [density, gap, truncated] = attempt(runtime, problem, options, assumed_gap);
        if (!truncated || gap * misjudgement >= assumed_gap) {
            density.d = layout.leave(runtime, density.d, given.front().row_blocks());
            return density;
        }
        logger().info(
            "The gap is only {:.1g} of the spectral bounds; starting again with less truncation",
            gap);
        assumed_gap = gap;
    }
}

} // namespace

Density purify(const Runtime& runtime, const Matrix& h, size_t occupied,
               const SolverOptions& options) {
    return solve(runtime, {h}, occupied, options);
}

Density purify(const Runtime& runtime, const Matrix& h, const Matrix& s, size_t occupied,
               const SolverOptions& options) {
    return solve(runtime, {h, s}, occupied, options);
}

} // namespace peano
