// A power or logarithm of a well-conditioned A is a short series. For any other A it is a power or
// logarithm of Z = A^(-1/2), whose condition number is the root of A's.
#include "functions/powers.hpp"

#include "functions/inverse_root.hpp"
#include "functions/projector_error.hpp"
#include "functions/sp2.hpp"
#include "linalg/overlap.hpp"
#include "peano/error.hpp"
#include "spectral/probes.hpp"

namespace peano::functions {
namespace {

using linalg::Multivector;

/// The share of the tolerance for each of two results that go into one.
constexpr double of_each_part = 0.5;

/// A survey that has gone on until it tells whether a series will serve.
struct Conditioning {
    Conditioning(Workspace& space, const Operator& a) : survey(space, a, 0, first_survey_steps) {
        for (size_t steps = first_survey_steps; steps <= most_survey_steps; steps += steps / 2) {
            survey.run_to(steps);
            const Interval found = survey.found();
            const Interval bounds = survey.bounds();
            const auto [near, far] = found.high > 0 ? found : Interval{-found.high, -found.low};
            if (near < far / widest_series) {
                return;
            }
            if ((found.high > 0 ? bounds.low : -bounds.high) > near / 2) {
                suits_series = true;
                return;
            }
        }
    }

    [[nodiscard]] bool has_negative() const {
        return survey.found().low < -linalg::least_resolved * std::abs(survey.found().high);
    }

    spectral::Lanczos survey;
    bool suits_series = false;
};

/// A function of Z / `unit`, whose eigenvalues have a mean square of 1.
using OfRoot = std::function<Expected<Approximation>(const Operator& z, double unit)>;

/// f(A) by way of its inverse `root`. `allowed` is the error in Z that moves the result by its
/// share of the `tolerance`.
Expected<Approximation> through_root(Run& run, const Operator& a, Root root,
                                     const AllowedError& allowed, double tolerance,
                                     const OfRoot& of_root) {
    Workspace& space = run.space;
    progress::begin("checks");
    const double allowance = allowed(root.least_eigenvalue);
    const double checked =
        allowance > 0 ? of_each_part * tolerance * error_in_root(space, root.z, a) / allowance : 0;
    const double unit = space.norm(root.z) / std::sqrt(space.levels());
    Approximation result =
        PEANO_TRY(of_root(space.evaluate(std::exchange(root.z, {}) / unit), unit));
    result.checked = std::max(result.checked, checked);
    result.method = "newton-schulz";
    result.iterations += root.iterations;
    result.condition = 1 / root.least_eigenvalue;
    return result;
}

/// F (Z A Z - I) F, for a negative power F over its peak. An error of Z that is small in every
/// element can still lie along the lowest eigenvector, and then counts in full.
double error_at_peak(Workspace& space, const Operator& a, const Operator& z, double unit,
                     const Operator& f) {
    const linalg::LinearMap of_a = space.action(a);
    const linalg::LinearMap of_z = space.action(z);
    const linalg::LinearMap of_f = space.action(f);
    const auto error = [&](const Multivector& x) {
        const Multivector weighted = of_f(x);
        Multivector residual = of_z(of_a(of_z(weighted)));
        residual.combine(unit * unit, -1, weighted);
        return of_f(residual);
    };
    return spectral::estimate_extremes(space, error).largest_element / share::checked;
}

/// A^p = sign(A)^p (A^2)^(p/2), for a whole p.
Expected<Approximation> indefinite_power(Run& run, const Operator& a, double p, double tolerance) {
    Workspace& space = run.space;
    const Operator square = space.evaluate(a * a);
    const double unit = space.norm(square) / std::sqrt(space.levels());
    const bool is_odd = std::fmod(p, 2) != 0;
    const double part = is_odd ? of_each_part * tolerance : tolerance;
    const Approximation sign = is_odd ? PEANO_TRY(sign_of(run, a, part)) : Approximation();
    Approximation result = PEANO_TRY(power_of(run, space.evaluate(square / unit), p / 2, part));
    result.peak *= std::pow(unit, p / 2);
    if (is_odd) {
        result.real = space.evaluate(sign.real * result.real, share::last_series * tolerance);
        result.checked += sign.checked;
        result.iterations += sign.iterations;
    }
    // Those checks took A^2 for granted, but its rounding counts by its condition number.
    if (p == -1) {
        // The error of an inverse F is F (A F - I).
        const linalg::LinearMap of_f = space.action(result.real);
        const linalg::LinearMap of_a = space.action(a);
        const auto error = [&](const Multivector& x) {
            Multivector residual = of_a(of_f(x));
            residual.combine(result.peak, -1, x);
            return of_f(residual);
        };
        result.checked = spectral::estimate_extremes(space, error).largest_element / share::checked;
    } else {
        result.checked += 0x1p-56 * std::abs(p) * result.condition;
    }
    return result;
}

} // namespace

std::string singular_message(std::string_view function) {
    return fmt::format("A is singular, or too nearly so, and has no {}", function);
}

std::string not_positive_message(std::string_view function) {
    return fmt::format("A is not positive definite, and has no real {}", function);
}

// sign A = I - 2 P, where P projects on the eigenvectors below 0.
Expected<Approximation> sign_of(Run& run, const Operator& a, double tolerance) {
    constexpr double usual_gap = 0.3;
    Workspace& space = run.space;
    const Interval range = spectral::Lanczos(space, a, 0, first_survey_steps).bounds();
    const auto step = [](double x) { return x < 0 ? -1 : 1; };
    PEANO_TRY(require_room(space, a, range, step, tolerance));
    const Projection task{.filling = {std::nullopt, 0.0},
                          .assumed_gap = run.monitor.assumed().gap.value_or(usual_gap),
                          .error = share::orthogonal_density * tolerance / 2};
    Expected<Projector> found = project(space, run.monitor, a, task);
    if (found.has(Outcome::no_gap)) {
        return doubtful(singular_message("sign"));
    }
    const Projector p = PEANO_TRY(std::move(found));
    progress::begin("checks");
    const linalg::LinearMap of_p = space.action(p.x);
    const linalg::LinearMap of_a = space.action(a);
    const double checked =
        ProjectorError(space, a, p.x, p.inner, p.spectrum)
            .largest(space, {[&](const Multivector& x) { return of_a(of_p(x)) - of_p(of_a(x)); },
                             [&](const Multivector& x) { return of_p(of_p(x) - x); }});
    return Approximation{.real = space.evaluate(I - 2 * p.x),
                         .checked = 2 * checked,
                         .method = "sp2",
                         .iterations = p.iterations};
}

Expected<Approximation> power_of(Run& run, const Operator& a, double p, double tolerance) {
    Workspace& space = run.space;
    const bool is_whole = p == std::floor(p);
    const auto f = [p](double x) { return std::pow(x, p); };
    if (is_whole && p >= 0) {
        spectral::Lanczos survey(space, a, 0, first_survey_steps);
        return by_series(run, a, survey, f, tolerance);
    }
    Conditioning spectrum(space, a);
    if (spectrum.has_negative() && !is_whole) {
        throw InputError(not_positive_message("power that is not whole"));
    }
    if (spectrum.suits_series) {
        return by_series(run, a, spectrum.survey, f, tolerance);
    }
    if (spectrum.has_negative()) {
        return indefinite_power(run, a, p, tolerance);
    }
    const Interval range{0, spectrum.survey.bounds().high};
    PEANO_TRY(require_room(space, a, range, f, tolerance));
    // A^p = Z^(-2p), which is steepest at one end of the spectrum.
    const auto allowed = [&](double least) {
        return of_each_part * tolerance / std::max(1.0, 2 * std::abs(p)) /
               std::sqrt(p < 0 ? least : range.high);
    };
    Root root = PEANO_TRY(inverse_root(space, run.monitor, a, allowed));
    if (root.z.empty() && root.least_eigenvalue > -linalg::least_resolved) {
        return doubtful(singular_message(p < 0 ? "inverse" : "sparse root"));
    }
    if (root.z.empty()) {
        return is_whole ? indefinite_power(run, a, p, tolerance)
                        : doubtful(not_positive_message("power that is not whole"));
    }
    return through_root(run, a, std::move(root), allowed, tolerance,
                        [&](const Operator& z, double unit) -> Expected<Approximation> {
                            Approximation result =
                                PEANO_TRY(power_of(run, z, -2 * p, of_each_part * tolerance));
                            result.peak *= std::pow(unit, -2 * p);
                            result.checked +=
                                p < 0 ? -p * error_at_peak(space, a, z, unit, result.real) : 0;
                            return result;
                        });
}

Expected<Approximation> logarithm_of(Run& run, const Operator& a, double offset, double factor,
                                     double tolerance) {
    const auto f = [=](double x) { return offset + factor * std::log(x); };
    Conditioning spectrum(run.space, a);
    if (spectrum.has_negative()) {
        throw InputError(not_positive_message("logarithm"));
    }
    if (spectrum.suits_series) {
        return by_series(run, a, spectrum.survey, f, tolerance);
    }
    const double top = spectrum.survey.bounds().high;
    PEANO_TRY(require_room(run.space, a, {0, top}, f, tolerance));
    // log A = -2 log Z, which is steepest where Z is least.
    const auto allowed = [&](double least) {
        const double peak = std::max(std::abs(f(least)), std::abs(f(top)));
        return of_each_part * tolerance * peak / (2 * std::abs(factor) * std::sqrt(top));
    };
    Root root = PEANO_TRY(inverse_root(run.space, run.monitor, a, allowed));
    if (root.z.empty()) {
        return doubtful(not_positive_message("logarithm"));
    }
    return through_root(run, a, std::move(root), allowed, tolerance,
                        [&](const Operator& z, double unit) {
                            return logarithm_of(run, z, offset - 2 * factor * std::log(unit),
                                                -2 * factor, of_each_part * tolerance);
                        });
}

} // namespace peano::functions
