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

/// The powers of A whose norms tell how fast those grow.
constexpr size_t measured_powers = 24;

/// exp A = exp(mean) (exp B)^(2^s), where the norm of B^k is at most `hump` times 2^k.
struct Scaling {
    Operator b;
    double mean;
    double hump;
    int squarings;
    size_t terms;
};

// The norm of a badly scaled A is far above the rate at which its powers grow. Going by it would
// take many squarings, which each double the rounding errors: Al-Mohy and Higham, SIMAX 31, 970
// (2009).
Scaling scaling_of(Workspace& space, const Operator& a, double tolerance) {
    const double mean = space.trace(a) / space.levels();
    const Operator centred = space.evaluate(a - mean * I, 0, Symmetry::general);
    const linalg::LinearMap forth = space.action(centred);
    const linalg::LinearMap back = space.action(adjoint(centred));
    const spectral::Lanczos survey([&](const Multivector& x) { return back(forth(x)); },
                                   spectral::probe_vectors(space), 0, first_survey_steps);
    const double norm = std::sqrt(std::max(0.0, survey.bounds().high));

    // log |A^k x|, for a norm that sees a single row too
    std::array<double, measured_powers + 1> logs{};
    Multivector x = spectral::probe_vectors(space);
    x.combine(1 / std::ranges::max(x.row_sizes()), 0, x);
    for (size_t k = 1; k <= measured_powers; ++k) {
        x = forth(x);
        const double size = std::max(std::ranges::max(x.row_sizes()), 0x1p-900);
        x.combine(1 / size, 0, x);
        logs[k] = logs[k - 1] + std::log(size);
    }
    const double late =
        std::exp((logs[measured_powers] - logs[measured_powers / 2]) / (measured_powers / 2.0));
    const double rate = norm > 8 * std::max(late, 1.0) ? std::max(2 * late, 1.0) : norm;
    double hump = 1;
    for (size_t k = 1; rate < norm && k <= measured_powers; ++k) {
        hump = std::max({hump, norm / rate, std::exp(logs[k] - to_double(k) * std::log(rate))});
    }
    const int squarings =
        static_cast<int>(std::ceil(std::log2(std::max(1.0, rate / largest_scaled_norm))));
    const double scaled_rate = std::ldexp(rate, -squarings);
    const double tail =
        std::max(0x1p-54, std::ldexp(share::root_series_tail * tolerance, -squarings)) / hump;
    size_t terms = 1;
    for (double term = scaled_rate; term > tail / 2;) {
        term *= scaled_rate / to_double(++terms);
    }
    return {space.evaluate(std::ldexp(1.0, -squarings) * centred, 0, Symmetry::general), mean, hump,
            squarings, terms};
}

/// exp B, to the power of 2^`squarings`, on vectors.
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
    return y;
}

} // namespace

double error_in_general(Workspace& space, const Operator& x, double factor,
                        const linalg::LinearMap& exact) {
    const linalg::LinearMap of_x = space.action(x);
    const auto difference = [&](const Multivector& v) {
        Multivector y = of_x(v);
        y.combine(1, -factor, exact(v));
        return y;
    };
    // Unlike those of a Hermitian matrix, the worst columns need not be the worst rows.
    const double in_rows =
        std::ranges::max(spectral::row_lengths_from(difference(spectral::probe_vectors(space))));
    return std::max(in_rows / std::sqrt(1 + space.fill(x) * space.levels()),
                    spectral::estimate_extremes(space, difference).largest_element) /
           share::checked;
}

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

    // Each squaring doubles the errors so far, and the hump may multiply them. They are shares of
    // the spectral radius, which is no smaller than the mean of the eigenvalues, arithmetic or
    // geometric.
    const auto allowed = [&](int done) {
        return std::ldexp(share::root_series * tolerance, done - s) / std::sqrt(1 + s) /
               scaling.hump;
    };
    progress::begin("series");
    run.monitor.count_down_from(to_double(scaling.terms) + s);
    Operator x = PEANO_TRY(taylor_series(run, scaling, allowed(0)));
    double radius = 1;
    double log_size = 0; // X is the power of exp B over this size, which keeps it from overflowing
    double checked = 0;
    for (int done = 0;; ++done) {
        radius = std::max(radius, std::abs(space.trace(x)) / space.levels());
        const double size = std::max(
            radius, std::ranges::max(space.largest_elements(x, std::vector(space.size(), 1.0))));
        if (!std::isfinite(size)) {
            throw InputError("the exponential of A overflows");
        }
        x = space.evaluate(x / size, 0, Symmetry::general);
        radius /= size;
        log_size += std::log(size);
        run.monitor.report("squaring", static_cast<size_t>(done), 0, space.trace(x), x);
        if (done == checked_squarings) {
            checked = std::ldexp(error_in_general(space, x, std::exp(-log_size), exact), s - done);
        }
        if (done == s) {
            return Approximation{.real = x,
                                 .peak = std::exp(scaling.mean + log_size),
                                 .checked = checked,
                                 .method = "squaring",
                                 .iterations = scaling.terms + static_cast<size_t>(s),
                                 .condition = std::ldexp(1.0, s)};
        }
        radius *= radius;
        log_size *= 2;
        x = space.evaluate(x * x, allowed(done + 1) * radius, Symmetry::general);
        PEANO_TRY(run.monitor.check_cost());
    }
}

} // namespace peano::functions
