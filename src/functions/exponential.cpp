// Scaling and squaring: exp A is X = exp(A / 2^s), squared s times, and X is a Taylor series.
#include "functions/exponential.hpp"

#include "peano/error.hpp"
#include "spectral/probes.hpp"

namespace peano::functions {
namespace {

using linalg::Multivector;
using linalg::Symmetry;

/// The norm of A / 2^s. Terms of the series cost less than squarings, but much beyond this they
/// cancel one another.
constexpr double largest_scaled_norm = 2;

/// The result is compared with products of X and vectors for at most this number of squarings.
constexpr int most_checked_squarings = 7;

/// exp(A / 2^s) = `factor` exp B
struct Scaling {
    Operator b;
    double factor;
    int squarings;
    size_t terms;
};

Scaling scaling_of(Workspace& space, const Operator& a, double tolerance) {
    const double mean = space.trace(a) / space.levels();
    const Operator centred = space.evaluate(a - mean * I, 0, Symmetry::general);
    const linalg::LinearMap forth = space.action(centred);
    const linalg::LinearMap back = space.action(adjoint(centred));
    const spectral::Lanczos survey([&](const Multivector& x) { return back(forth(x)); },
                                   spectral::probe_vectors(space), 0, first_survey_steps);
    const double norm = std::sqrt(std::max(0.0, survey.bounds().high));
    const int squarings =
        static_cast<int>(std::ceil(std::log2(std::max(1.0, norm / largest_scaled_norm))));
    const double scaled_norm = std::ldexp(norm, -squarings);
    const double tail =
        std::max(0x1p-54, std::ldexp(share::root_series_tail * tolerance, -squarings));
    size_t terms = 1;
    double term = scaled_norm;
    while (term > tail / 2) {
        term *= scaled_norm / to_double(++terms);
    }
    return {space.evaluate(std::ldexp(1.0, -squarings) * centred, 0, Symmetry::general),
            std::exp(std::ldexp(mean, -squarings)), squarings, terms};
}

/// exp(A / 2^s), to the power of 2^`squarings`, on vectors.
linalg::LinearMap power_on_vectors(Workspace& space, const Scaling& scaling, int squarings) {
    return [b = space.action(scaling.b), scaling, squarings](Multivector x) {
        for (int step = 0; step < 1 << squarings; ++step) {
            progress::tick();
            Multivector term = x;
            for (size_t k = 1; k < scaling.terms; ++k) {
                term = b(term);
                term.combine(1 / to_double(k), 0, term);
                x.combine(1, 1, term);
            }
            x.combine(scaling.factor, 0, x);
        }
        return x;
    };
}

/// Horner's rule: Y_k = I / k! + B Y_(k+1). The inner ones are small, and so cheap.
Expected<Operator> taylor_series(Run& run, const Scaling& scaling, double error) {
    Operator y;
    for (size_t k = scaling.terms; k-- > 0;) {
        y = run.space.evaluate(I / std::tgamma(to_double(k + 1)) + scaling.b * y,
                               error / std::pow(largest_scaled_norm, k), Symmetry::general);
        PEANO_TRY(run.monitor.check_cost());
    }
    return run.space.evaluate(scaling.factor * y, 0, Symmetry::general);
}

} // namespace

Expected<Approximation> exponential_of(Run& run, const Operator& a, double tolerance) {
    Workspace& space = run.space;
    const Scaling scaling = scaling_of(space, a, tolerance);
    const int s = scaling.squarings;
    const int checked_squarings = std::min(s, most_checked_squarings);
    const linalg::LinearMap exact = power_on_vectors(space, scaling, checked_squarings);
    if (!has_room_for_full(space)) {
        const linalg::LinearMap step = power_on_vectors(space, scaling, 0);
        Multivector columns = spectral::sample_columns(space);
        for (int done = 0; done < 1 << checked_squarings; ++done) {
            columns = step(columns);
            PEANO_TRY(
                require_room(space, columns, tolerance * std::ranges::max(columns.row_sizes())));
        }
    }

    // Each squaring doubles the errors so far. The mean of the eigenvalues, arithmetic or
    // geometric, is no larger than the spectral radius.
    const auto allowed = [&](int done) {
        return std::ldexp(share::root_series * tolerance, done - s) / std::sqrt(1 + s);
    };
    double radius = scaling.factor;
    progress::begin("series");
    run.monitor.count_down_from(to_double(scaling.terms) + s);
    Operator x = PEANO_TRY(taylor_series(run, scaling, allowed(0)));
    double checked = 0;
    for (int done = 0;; ++done) {
        if (!std::isfinite(space.norm(x))) {
            throw InputError("the exponential of A overflows");
        }
        radius = std::max(radius, std::abs(space.trace(x)) / space.levels());
        run.monitor.report("squaring", static_cast<size_t>(done), 0, space.trace(x), x);
        if (done == checked_squarings && radius > 0) {
            const linalg::LinearMap of_x = space.action(x);
            const auto difference = [&](const Multivector& v) { return of_x(v) - exact(v); };
            checked = std::ldexp(spectral::estimate_extremes(space, difference).largest_element,
                                 s - done) /
                      radius;
        }
        if (done == s) {
            return Approximation{.real = x,
                                 .checked = checked / share::checked,
                                 .method = "squaring",
                                 .iterations = scaling.terms + static_cast<size_t>(s),
                                 .condition = std::ldexp(1.0, s)};
        }
        radius *= radius;
        x = space.evaluate(x * x, allowed(done + 1) * radius, Symmetry::general);
        PEANO_TRY(run.monitor.check_cost());
    }
}

} // namespace peano::functions
