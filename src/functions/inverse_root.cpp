// A well-conditioned matrix has its inverse root as a short series. Until M, which starts as S, is
// such a matrix, scaled Newton-Schulz steps improve it:
//
//     T = a (3 I - a^2 M) / 2,    Z <- Z T,    M <- M T^2.
//
// The scale a maps both ends of the spectrum to one point, and a step divides the condition number
// by up to 6.75.
#include "functions/inverse_root.hpp"

#include "core/base/log.hpp"
#include "functions/series.hpp"
#include "spectral/lanczos.hpp"

#include <cmath>

namespace peano::solvers {
namespace {

/// Scaling for a wider range would fold large eigenvalues onto tiny ones, and magnify errors.
constexpr double widest_fold = 100;

/// Each leaves the ends of the spectrum some 3% too far apart, which costs less than doing better.
constexpr double first_slack = 0.03;
constexpr size_t lanczos_steps = 20;

struct NewtonStep {
    double constant, slope; ///< Of T.

    explicit NewtonStep(Interval range) {
        const double low = std::max(range.low, range.high / widest_fold);
        const double square = 3 / (low + std::sqrt(low * range.high) + range.high);
        constant = 1.5 * std::sqrt(square);
        slope = -constant * square / 3;
    }

    [[nodiscard]] double image(double x) const { return x * std::pow(constant + slope * x, 2); }
};

/// Whether the three products of a step cost less than the terms that it saves. In a sparse series
/// the average term costs a quarter of a product.
bool pays(const NewtonStep& step, Interval range, double error, bool dense) {
    return range.low < range.high / widest_fold ||
           inverse_root_degree(range.high / range.low, error) -
                   inverse_root_degree(1 / step.image(range.low), error) >
               (dense ? 3 : 12);
}

/// A root with no iterations tells that S is not positive definite, as far as this attempt can see.
Root attempt(Algebra& algebra, const Symmetric& s, const Allowance& allowance, double resolution,
             double& assumed) {
    Root root;
    Symmetric improved;
    const Symmetric* m = &s;
    double gain = 1; // of the least eigenvalue
    bool resolved = false;
    for (double slack = first_slack;;) {
        Action action(algebra.context(), *m, slack);
        Lanczos lanczos(action, slack);
        lanczos.run_to(lanczos_steps);
        const double found = lanczos.found().low;
        const Interval range = lanczos.bounds();
        if (!(found >= -slack) || gain * resolution > 1) {
            return {{}, 0, std::min(0.0, found + slack) / gain};
        }
        if (!resolved) {
            resolved = range.low > found / 3;
            root.least_eigenvalue = (resolved ? found : std::max(found, slack) / 10) / gain;
        }
        if (m == &s) {
            assumed = std::min(assumed, root.least_eigenvalue);
        }
        const double error = allowance(assumed);
        const double least_now = std::min(1.0, assumed * gain);
        const double trace = algebra.trace(*m);
        const double distance =
            std::sqrt(std::max(0.0, algebra.dot(*m, *m) - 2 * trace + to_double(s.size())));

        const NewtonStep step(range);
        const bool last = !pays(step, range, error / std::sqrt(gain), algebra.dense());
        Symmetric factor =
            last ? inverse_root_series(algebra, *m, range, 0.75 * error / std::sqrt(gain))
                 : algebra.combine(*m, {.alpha = step.slope, .shift = step.constant});
        if (!last) {
            // An error in M changes S, and so weighs more than one in Z.
            const double m_error = error * std::sqrt(assumed) * least_now;
            improved = algebra.multiply(algebra.multiply(*m, factor, m_error), factor, m_error);
            m = &improved;
            slack = std::min(slack, (1 - step.image(std::max(0.0, range.low))) / 16);
            gain *= step.constant * step.constant;
        }
        root.z = root.iterations == 0
                     ? std::move(factor)
                     : algebra.multiply(root.z, factor, error * std::sqrt(least_now));
        algebra.report("inverse-sqrt", ++root.iterations, distance, trace, root.z);
        if (last) {
            return root;
        }
    }
}

} // namespace

void refuse_overlap(double least) {
    throw BadOverlap(
        least < -least_resolved
            ? "S is not positive definite: it has a negative eigenvalue"
            : fmt::format(
                  "S is not positive definite: it is singular, or its condition number is "
                  "above {:g}; is the basis linearly dependent? Diagonalising drops such functions",
                  1 / least_resolved));
}

Root inverse_root(Algebra& algebra, const Symmetric& s, const Allowance& allowance,
                  double least_diagonal) {
    const double resolution = least_resolved * least_diagonal;
    for (double assumed = 1;;) {
        const size_t before = algebra.truncations();
        Root root = attempt(algebra, s, allowance, resolution, assumed);
        const double size = std::max(resolution, std::abs(root.least_eigenvalue));
        if (algebra.truncations() == before || size * misjudgement >= assumed) {
            if (root.iterations == 0) {
                refuse_overlap(root.least_eigenvalue / least_diagonal);
            }
            return root;
        }
        logger().info("S has an eigenvalue of only about {:.1g} of the typical size; starting "
                      "again with less truncation",
                      size);
        assumed = size;
    }
}

} // namespace peano::solvers
