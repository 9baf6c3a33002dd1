// A well-conditioned operator has its inverse root as a short series. Until M, which starts as S,
// is such an operator, scaled Newton-Schulz steps improve it. Each divides its condition number by
// up to 6.75.
#include "functions/inverse_root.hpp"

#include "core/base/format.hpp"
#include "functions/chebyshev.hpp"
#include "linalg/overlap.hpp"
#include "spectral/lanczos.hpp"
#include "spectral/probes.hpp"

#include <cmath>

namespace peano::functions {
namespace {

/// Scaling for a wider range would fold large eigenvalues onto tiny ones, and magnify errors.
constexpr double widest_fold = 100;

/// Each leaves the ends of the spectrum some 3% too far apart, which costs less than doing better.
constexpr double first_slack = 0.03;
constexpr size_t lanczos_steps = 20;
constexpr size_t most_lanczos_steps = 100;

/// As the spectrum narrows, the slack is at most this share of its width.
constexpr double slack_of_width = 1.0 / 16;

/// The least eigenvalue is known once its lower bound is within this factor of it.
constexpr double resolved_within = 3;
/// Until then it is guessed to be smaller than any seen, by this factor.
constexpr double unseen_factor = 10;

/// A step has three products, and a term of the series has one. That holds only for full operators:
/// a step makes a sparse M reach so much further that the fewer terms cost more in all.
constexpr double step_in_terms = 3;

/// The terms of a series are summed to between these relative errors.
constexpr Interval series_errors{1e-15, 0.1};

/// About the degree that x^(-1/2) needs for a relative `error`, if the ends of its range have this
/// ratio.
double degree_for(double condition, double error) {
    const double root = std::sqrt(std::max(condition, 1 + series_errors.low));
    return std::log(std::clamp(error, series_errors.low, series_errors.high)) /
           std::log((root - 1) / (root + 1));
}

Expected<Operator> root_by_series(Workspace& space, Monitor& monitor, const Operator& m,
                                  Interval range, double error) {
    constexpr size_t spare_terms = 3;
    const double tail = share::root_series_tail * error;
    const double degree = degree_for(range.high / range.low, tail * std::sqrt(range.low));
    return ChebyshevBasis(space, monitor, m, range)
        .sum(chebyshev_coefficients([](double x) { return 1 / std::sqrt(x); }, range,
                                    std::max(tail, series_errors.low / std::sqrt(range.low)),
                                    spare_terms + static_cast<size_t>(degree)),
             error / std::sqrt(std::max(1.0, degree / share::series_terms)));
}

/// Follows the spectrum of M, and tells from it how to scale a step, what error each product may
/// make, and when the series should take over.
class RootSchedule {
public:
    /// `assumed` is the least eigenvalue of S that the errors are set for.
    RootSchedule(const AllowedError& allowed, double resolution, double assumed)
        : allowed_(&allowed), resolution_(resolution), assumed_(assumed) {}

    /// Returns false if S is not positive definite, as far as this attempt can see.
    bool measure(Workspace& space, const Operator& m) {
        const spectral::Lanczos lanczos = bound_spectrum(space, m);
        const double found = lanczos.found().low;
        range = lanczos.bounds();
        if (!(found >= -slack_) || gain_ * resolution_ > 1) {
            least_eigenvalue = std::min(0.0, found + slack_) / gain_;
            return false;
        }
        if (!resolved_) {
            resolved_ = range.low > found / resolved_within;
            least_eigenvalue =
                (resolved_ ? found : std::max(found, slack_) / unseen_factor) / gain_;
        }
        if (std::exchange(first_, false)) {
            assumed_ = std::min(assumed_, least_eigenvalue);
        }
        const double low = std::max(range.low, range.high / widest_fold);
        scale = std::sqrt(3 / (low + std::sqrt(low * range.high) + range.high));
        return true;
    }

    /// Whether a step costs less than the terms of the series that it saves.
    [[nodiscard]] bool step_pays(bool full) const {
        const double error = (*allowed_)(assumed_) / std::sqrt(gain_);
        return range.low < range.high / (full ? widest_fold : widest_series) ||
               (full && degree_for(range.high / range.low, error) -
                                degree_for(1 / image(range.low), error) >
                            step_in_terms);
    }

    void count_step() {
        slack_ = std::min(slack_, slack_of_width * (1 - image(std::max(0.0, range.low))));
        gain_ *= std::pow(1.5 * scale, 2);
    }

    [[nodiscard]] double series_error() const {
        return share::root_series * (*allowed_)(assumed_) / std::sqrt(gain_);
    }
    [[nodiscard]] double z_error() const { return (*allowed_)(assumed_)*std::sqrt(least_of_m()); }
    /// An error in M changes S, and so weighs more than one in Z.
    [[nodiscard]] double m_error() const {
        return (*allowed_)(assumed_)*std::sqrt(assumed_) * least_of_m();
    }
    [[nodiscard]] double assumed() const { return assumed_; }

    Interval range;              ///< Of the eigenvalues of M.
    double scale = 1;            ///< Which maps both ends of that to one point.
    double least_eigenvalue = 1; ///< Of S.

private:
    /// Goes on where a loose lower bound alone would make the series long, or call for a step.
    spectral::Lanczos bound_spectrum(Workspace& space, const Operator& m) {
        spectral::Lanczos lanczos(space, m, slack_, lanczos_steps);
        const Interval found = lanczos.found();
        const auto is_loose = [&] { return lanczos.bounds().low < lanczos.found().low / 2; };
        if (is_loose() && found.low > 2 * found.high / widest_series && !space.is_full(m)) {
            slack_ = std::min(slack_, slack_of_width * found.low);
            lanczos = spectral::Lanczos(space, m, slack_, lanczos_steps);
            for (size_t steps = lanczos_steps; is_loose() && steps < most_lanczos_steps;) {
                lanczos.run_to(steps += lanczos_steps / 2);
            }
        }
        return lanczos;
    }

    [[nodiscard]] double image(double x) const {
        return x * std::pow(scale * (3 - scale * scale * x) / 2, 2);
    }
    [[nodiscard]] double least_of_m() const { return std::min(1.0, assumed_ * gain_); }

    const AllowedError* allowed_;
    double resolution_, assumed_;
    double slack_ = first_slack;
    double gain_ = 1; // of the least eigenvalue, by the steps so far
    bool first_ = true;
    bool resolved_ = false;
};

Expected<Root> newton_schulz(Workspace& space, Monitor& monitor, Operator m,
                             RootSchedule& schedule) {
    Operator z;
    for (size_t step = 1; schedule.measure(space, m); ++step) {
        const double trace = space.trace(m);
        const double distance_from_one =
            std::sqrt(std::max(0.0, std::pow(space.norm(m), 2) - 2 * trace + space.levels()));
        const bool last = !schedule.step_pays(space.is_full(m));
        const double a = schedule.scale;
        if (!last) {
            PEANO_TRY(monitor.check_cost(space.cost_of_square(m, schedule.m_error())));
        }

        // T = M^(-1/2) at last, and before that T = a (3 I - a^2 M) / 2
        const Operator t = last ? PEANO_TRY(root_by_series(space, monitor, m, schedule.range,
                                                           schedule.series_error()))
                                : space.evaluate(a * (3 * I - a * a * m) / 2);
        // Z = Z T
        z = z.empty() ? t : space.evaluate(z * t, schedule.z_error());
        if (!last) {
            // M = M T^2
            m = space.evaluate(space.evaluate(m * t, schedule.m_error()) * t, schedule.m_error());
            schedule.count_step();
        }
        monitor.report("inverse-sqrt", step, distance_from_one, trace, z);
        if (last) {
            return Root{z, step, schedule.least_eigenvalue};
        }
    }
    return Root{{}, 0, schedule.least_eigenvalue};
}

} // namespace

Expected<Root> inverse_root(Workspace& space, Monitor& monitor, const Operator& s,
                            const AllowedError& allowed, double least_diagonal) {
    progress::begin("inverse-sqrt");
    const double resolution = linalg::least_resolved * least_diagonal;
    const size_t truncations = space.usage().truncations;
    RootSchedule schedule(allowed, resolution, monitor.assumed().root_eigenvalue);
    Root root = PEANO_TRY(newton_schulz(space, monitor, s, schedule));
    const double least = std::max(resolution, std::abs(root.least_eigenvalue));
    if (space.usage().truncations != truncations &&
        least * share::misjudgement < schedule.assumed()) {
        return monitor.misjudged(
            &Assumptions::root_eigenvalue, least,
            fmt::format("the matrix has an eigenvalue of only about {:.1g} of the typical size",
                        least));
    }
    return root;
}

double error_in_root(Workspace& space, const Operator& z, const Operator& s) {
    // An error in Z shows in the residual times the root of S, on both sides.
    std::vector<double> scales = space.diagonal(s);
    for (double& scale : scales) {
        scale = 1 / std::sqrt(std::max(1.0, scale));
    }
    const linalg::LinearMap of_z = space.action(z);
    const linalg::LinearMap of_s = space.action(s);
    const auto residual = [&](const linalg::Multivector& given) {
        const linalg::Multivector x = given.scaled_rows(scales);
        return (of_z(of_s(of_z(x))) - x).scaled_rows(scales);
    };
    return spectral::estimate_extremes(space, residual).largest_element / 2 / share::checked;
}

} // namespace peano::functions
