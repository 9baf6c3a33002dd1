// The coupled iteration, from Y = S and Z = I with S scaled to eigenvalues of at most 1:
//
//     T = a (3 I - a^2 Z Y) / 2,    Y <- Y T,    Z <- T Z.
//
// Each eigenvalue x^2 of Z Y goes to 1 as x <- a x (3 - a^2 x^2) / 2. The scale a maps both ends of
// the range of x to the same point, which nearly halves the number of steps.
#include "solvers/newton_schulz.hpp"

#include "base/log.hpp"

#include <cmath>
#include <numeric>

namespace peano::solvers {
namespace {

/// A smaller eigenvalue, relative to the largest, cannot be told from rounding errors.
constexpr double least_resolved = 1e-13;

constexpr double cubic(double x) {
    return x * (3 - x * x) / 2;
}

/// The least x at the start, given that after these scales it is at least `x`.
double pulled_back(double x, const std::vector<double>& scales) {
    return std::accumulate(scales.rbegin(), scales.rend(), x, [](double later, double scale) {
        return 2 * std::sin(std::asin(std::min(1.0, later)) / 3) / scale;
    });
}

struct Run {
    enum { converged, diverged, singular } outcome;
    double least; ///< About the size of the eigenvalue nearest to 0, or of the one that diverged.
    SparseMatrix z = {};
    size_t steps = 0;
};

Run iterate(Iteration& iteration, const SparseMatrix& s, double assumed, double share) {
    Context& context = iteration.context();
    const SparseMatrix unit = identity(context, s.rows, s.rows);
    // An error in Y changes S, and so weighs more than one in Z or T.
    const double z_share = share * std::sqrt(assumed);
    const double y_share = share * assumed;
    // Scaling for a wider range would fold large eigenvalues onto tiny ones, and magnify errors.
    double low = std::sqrt(std::max({assumed, 0.01, gershgorin_bounds(context, s).low}));
    std::vector<double> scales;
    SparseMatrix y = scale(context, 1, s);
    SparseMatrix z = scale(context, 1, unit);
    double least_x = 0;
    for (double last_error = HUGE_VAL;;) {
        const SparseMatrix zy =
            scales.empty() ? matrix::scale(context, 1, y) : iteration.multiply(z, y, z_share);
        const double error = frobenius_distance(context, zy, unit);
        iteration.report(scales.size() + 1, error, trace(context, zy), z);
        // Any eigenvalue that is larger than this would have come near 1 by now.
        const double lagging = std::pow(pulled_back(0.7, scales), 2);
        // Eigenvalues between 0 and 1 stay there, and a negative one runs away.
        if (!(error <= 2 * std::sqrt(real(s.rows.length())) + 1)) {
            return {Run::diverged, lagging};
        }
        if (error < 1) {
            least_x = std::max(least_x, pulled_back(std::sqrt(1 - error), scales));
            low = std::max(low, std::sqrt(1 - error));
        }
        if (error > 0.5 && lagging < least_resolved) {
            return {Run::singular, least_resolved};
        }
        const double scale = std::sqrt(3 / (1 + low + low * low));
        const SparseMatrix t = add(context, 1.5 * scale, unit, -0.5 * std::pow(scale, 3), zy);
        z = scales.empty() ? matrix::scale(context, 1, t) : iteration.multiply(t, z, z_share);
        scales.push_back(scale);
        // A step squares the error. Once it no longer even halves it, truncation has taken over.
        if (error * error <=
                std::max(1e-16, 0.1 * z_share * std::min(iteration.tolerance(), 1e-2)) ||
            (last_error < 0.25 && error > last_error / 2)) {
            return {Run::converged, least_x * least_x, std::move(z), scales.size()};
        }
        y = iteration.multiply(y, t, y_share);
        low = cubic(scale * low);
        last_error = error;
    }
}

} // namespace

Root newton_schulz(Context& context, const SparseMatrix& s, const SolverOptions& options,
                   double share) {
    if (s.rows.length() == 0) {
        return {scale(context, 1, s)};
    }
    const double high = gershgorin_bounds(context, s).high;
    if (!(high > 0) || !std::isfinite(1 / high) || !std::isfinite(high)) {
        throw InputError(high > 0 ? "the elements of S are too large or too small to work with"
                                  : "S is not positive definite: it has no positive eigenvalue");
    }
    const SparseMatrix scaled = scale(context, 1 / high, s);
    for (double assumed = first_assumption(s);;) {
        Iteration iteration(context, options, "inverse-sqrt");
        const Run attempt =
            iterate(iteration, scaled, assumed, share * std::min(1.0, std::sqrt(high)));
        if (iteration.truncated() && attempt.least * misjudgement < assumed) {
            logger().info("S has an eigenvalue of only about {:.1g} in size; starting again with "
                          "less truncation",
                          attempt.least * high);
            assumed = attempt.least;
        } else if (attempt.outcome == Run::diverged) {
            throw InputError("S is not positive definite: it has a negative eigenvalue, or one too "
                             "near 0 to tell");
        } else if (attempt.outcome == Run::singular) {
            throw InputError(
                fmt::format("S is not positive definite: it is singular, or its condition number "
                            "is above {:g}; is the basis linearly dependent?",
                            1 / least_resolved));
        } else {
            const double half = 0.5 / std::sqrt(high);
            return {add(context, half, attempt.z, half, transpose(context, attempt.z)),
                    attempt.steps, attempt.least * high, iteration.truncated()};
        }
    }
}

} // namespace peano::solvers
