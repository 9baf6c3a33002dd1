#include "functions/series.hpp"

#include "core/base/format.hpp"
#include "functions/chebyshev.hpp"
#include "solve/costs.hpp"
#include "spectral/probes.hpp"

#include <numeric>

namespace peano::functions {
namespace {

using linalg::Multivector;

constexpr size_t least_fitted_terms = 128;
constexpr size_t most_fitted_terms = 4096;

/// The points at which a fit is compared with f, to find a peak too narrow for its own points.
constexpr size_t compared_points = 16'384;

/// No series is nearer to its function than this share of the peak.
constexpr double finest_series = 1e-13;

/// The operators of about the result's size that an iteration holds at once.
constexpr double operators_held = 4;

/// Clenshaw's recurrence, for x from -1 to 1.
double series_at(std::span<const double> coefficients, double x) {
    double sum = 0;
    double before = 0;
    for (size_t k = coefficients.size(); k-- > 1;) {
        before = std::exchange(sum, coefficients[k] + 2 * x * sum - before);
    }
    return coefficients.empty() ? 0 : coefficients[0] + x * sum - before;
}

/// The share of the way through a range, for one of the `points`, which include its ends.
double place_of(size_t point, size_t points) {
    return to_double(point) / to_double(points - 1);
}

bool follows(const Series& series, const ScalarFunction& f, double error, size_t points) {
    for (size_t point = 0; point < points; ++point) {
        const double x = std::lerp(series.range.low, series.range.high, place_of(point, points));
        if (!(std::abs(series.at(x) - f(x)) <= error)) {
            return false;
        }
    }
    return true;
}

std::optional<Series> fit_at(const ScalarFunction& f, Interval range, double error, size_t points) {
    for (size_t most = least_fitted_terms; most <= most_fitted_terms; most *= 2) {
        bool is_complex = false;
        const auto real = [&](double x) {
            const std::complex<double> value = f(x);
            is_complex = is_complex || value.imag() != 0;
            return value.real();
        };
        Series series{range, chebyshev_coefficients(real, range, error / 2, most), {}};
        if (!std::isfinite(series.real[0])) {
            break;
        }
        if (is_complex) {
            series.imaginary = chebyshev_coefficients([&](double x) { return f(x).imag(); }, range,
                                                      error / 2, most);
        }
        if (follows(series, f, error, points)) {
            return series;
        }
    }
    return std::nullopt;
}

/// Places at which to look at f. A few far levels may leave all others in a tiny part of the range,
/// so half of the places follow the levels that the survey has found.
std::vector<double> places_for(const spectral::Lanczos& survey, size_t rows) {
    const std::vector<double> marks = survey.ritz_values();
    const size_t count = std::max(compared_points, rows) / 2;
    std::vector<double> places;
    for (size_t point = 0; point < count; ++point) {
        const double among = place_of(point, count) * to_double(marks.size() - 1);
        const auto before = static_cast<size_t>(among);
        places.push_back(std::lerp(marks[before], marks[std::min(before + 1, marks.size() - 1)],
                                   among - to_double(before)));
        places.push_back(std::lerp(marks.front(), marks.back(), place_of(point, count)));
    }
    return places;
}

/// A spectrum of one level still needs a range.
Interval with_some_width(Interval range) {
    constexpr double least_half_width = 1e-7;
    const double margin = least_half_width * std::max(1.0, std::abs(range.low));
    return range.high - range.low < margin ? Interval{range.low - margin, range.high + margin}
                                           : range;
}

Expected<double> largest_on(const ScalarFunction& f, std::span<const double> places) {
    double largest = 0;
    for (const double place : places) {
        const double size = std::abs(f(place));
        if (!std::isfinite(size)) {
            return doubtful("the function is not finite everywhere between the least and "
                            "the greatest eigenvalue of A");
        }
        largest = std::max(largest, size);
    }
    return largest;
}

/// For f over its `peak`, on bounds that are narrowed while that saves terms.
Expected<Series> series_for(spectral::Lanczos& survey, const ScalarFunction& f, double peak,
                            double error) {
    constexpr double worthwhile = 1.1;
    constexpr size_t quick_points = 257;
    const ScalarFunction scaled = [&](double x) { return f(x) / peak; };
    for (size_t steps = first_survey_steps;; steps *= 2) {
        survey.run_to(steps);
        const auto shortest = fit_at(scaled, with_some_width(survey.found()), error, quick_points);
        const Interval bounds = with_some_width(survey.bounds());
        const auto series = shortest ? fit_at(scaled, bounds, error, quick_points) : std::nullopt;
        const bool is_last = !shortest || 2 * steps > most_survey_steps;
        if (is_last || (series && to_double(series->terms()) <=
                                      worthwhile * to_double(shortest->terms() + 2))) {
            if (auto compared = series ? fit(scaled, bounds, error) : std::nullopt) {
                return std::move(*compared);
            }
            return doubtful(fmt::format(
                "no series of {} terms follows the function to the tolerance; it has a jump, a "
                "kink or a pole in or next to the range of the eigenvalues of A",
                most_fitted_terms));
        }
    }
}

/// What is known of the largest |f| on the spectrum, from a series for f over `peak`. A peak
/// between the ends may lie in a gap.
double peak_on_spectrum(const Workspace& space, const linalg::LinearMap& a, const Series& series,
                        double peak) {
    const Multivector x = spectral::probe_vectors(space);
    const Multivector once = series.apply(a, series.imaginary.empty() ? x : x.as_complex());
    const double length = spectral::frobenius_norm_from(once);
    return length > 0 ? peak * spectral::frobenius_norm_from(series.apply(a, once)) / length : 0;
}

/// The sum, and the error that a comparison with the series on vectors finds in it.
Expected<std::pair<Operator, double>> checked_sum(Run& run, const Operator& a, const Series& part,
                                                  double tolerance) {
    Workspace& space = run.space;
    const double terms = to_double(part.terms());
    const double error =
        share::root_series * tolerance / std::sqrt(std::max(1.0, terms / share::series_terms));
    const size_t stride = space.is_full(a) ? static_cast<size_t>(std::sqrt(terms)) : 1;
    progress::begin("series");
    run.monitor.count_down_from(terms / to_double(stride) + to_double(stride));
    ChebyshevBasis basis(space, run.monitor, a, part.range);
    PEANO_TRY(basis.widen(stride, error / terms));
    const Operator sum = PEANO_TRY(basis.sum(part.real, error));
    run.monitor.report("series", part.terms(), 0, space.trace(sum), sum);

    progress::begin("checks");
    return std::pair(sum, error_in_sum(space, a, part, sum));
}

} // namespace

std::complex<double> Series::at(double x) const {
    const double place = 2 * (x - range.low) / (range.high - range.low) - 1;
    return {series_at(real, place), series_at(imaginary, place)};
}

Multivector Series::apply(const linalg::LinearMap& a, const Multivector& x) const {
    Multivector sum = x.with_count(x.count());
    ChebyshevVectors polynomials(a, range, x);
    for (size_t k = 0; k < terms(); ++k) {
        const Multivector& t = k == 0 ? x : polynomials.next();
        if (k < real.size()) {
            sum.combine(1, real[k], t);
        }
        if (k < imaginary.size()) {
            sum.add_imaginary(imaginary[k], t);
        }
    }
    return sum;
}

std::optional<Series> fit(const ScalarFunction& f, Interval range, double error) {
    return fit_at(f, with_some_width(range), std::max(error, finest_series), compared_points);
}

Expected<Approximation> by_series(Run& run, const Operator& a, spectral::Lanczos& survey,
                                  const ScalarFunction& f, double tolerance) {
    Workspace& space = run.space;
    const double tail = std::max(finest_series, share::root_series_tail * tolerance);
    const std::vector<double> places = places_for(survey, 2 * space.size());
    const double highest = PEANO_TRY(largest_on(f, places));
    const double at_ends =
        PEANO_TRY(largest_on(f, std::array{survey.found().low, survey.found().high}));
    double peak = highest > 0 ? highest : 1;
    Series series = PEANO_TRY(series_for(survey, f, peak, tail));
    // The peak may lie in a gap. A series shows f on the eigenvalues only down to its own error.
    for (bool is_known = at_ends >= highest / 2; !is_known;) {
        const double noise = 2 * std::max(tail * peak, finest_series * highest);
        const double seen = peak_on_spectrum(space, space.action(a), series, peak) - noise;
        is_known = std::max(at_ends, seen) >= noise;
        if (!is_known && tail * peak <= finest_series * highest) {
            return doubtful("the function is next to 0 at all eigenvalues of A, beside its values "
                            "between them, so no series can give it to a relative tolerance");
        }
        peak = is_known ? std::max(at_ends, seen) : std::min(noise, peak / 10);
        series =
            PEANO_TRY(series_for(survey, f, peak, std::max(tail, finest_series * highest / peak)));
    }
    double misfit = 0;
    for (const double place : places) {
        misfit = std::max(misfit, std::abs(series.at(place) - f(place) / peak));
    }
    if (!(misfit <= 2 * std::max(tail, finest_series * highest / peak))) {
        return doubtful("no series follows the function; it has a peak that is very narrow beside "
                        "the range of the eigenvalues of A");
    }
    if (!has_room_for_full(space)) {
        const Multivector x = spectral::sample_columns(space);
        PEANO_TRY(require_room(
            space, series.apply(space.action(a), series.imaginary.empty() ? x : x.as_complex()),
            share::dropped * tolerance));
    }

    Approximation result{.peak = peak, .method = "series", .iterations = series.terms()};
    std::tie(result.real, result.checked) =
        PEANO_TRY(checked_sum(run, a, {series.range, series.real, {}}, tolerance));
    if (!series.imaginary.empty()) {
        const auto [sum, checked] =
            PEANO_TRY(checked_sum(run, a, {series.range, series.imaginary, {}}, tolerance));
        result.imaginary = sum;
        result.checked = std::hypot(result.checked, checked);
    }
    result.checked += misfit;
    return result;
}

double error_in_sum(Workspace& space, const Operator& a, const Series& series, const Operator& sum,
                    std::span<const double> hints) {
    const linalg::LinearMap of_a = space.action(a);
    const linalg::LinearMap of_sum = space.action(sum);
    const auto difference = [&](const Multivector& x) { return of_sum(x) - series.apply(of_a, x); };
    return (hints.empty() ? spectral::estimate_extremes(space, difference)
                          : spectral::extremes_among(space, difference, hints))
               .largest_element /
           share::checked;
}

Failure doubtful(std::string cause) {
    return {.outcome = Outcome::unsuited,
            .cause = std::move(cause),
            .patience_ns = solve::short_diagonalising_ns};
}

bool has_room_for_full(Workspace& space) {
    return !space.obstacle("", operators_held * to_double(space.size()));
}

Expected<double> require_room(Workspace& space, const Multivector& columns, double error) {
    double elements = 0;
    for (size_t column = 0; column < columns.count(); ++column) {
        elements += to_double(static_cast<size_t>(
            std::ranges::count_if(columns.selected(std::array{column}).row_sizes(),
                                  [&](double x) { return x > error; })));
    }
    elements /= to_double(columns.count());
    if (const auto obstacle =
            space.obstacle(fmt::format("a result with some {:.0f} elements in each row", elements),
                           operators_held * elements)) {
        return Failure{Outcome::out_of_memory, *obstacle};
    }
    return elements;
}

// Damping the terms smooths f, less and less, until the columns grow no longer.
Status require_room(Workspace& space, const Operator& a, Interval range,
                    const std::function<double(double)>& f, double tolerance) {
    constexpr double settled = 1.2;
    constexpr double damping = 16;
    if (has_room_for_full(space)) {
        return Done();
    }
    double before = 0;
    for (size_t terms = least_fitted_terms / 2; terms <= most_fitted_terms; terms *= 2) {
        Series series{range, chebyshev_coefficients(f, range, 0, terms), {}};
        for (size_t k = 0; k < series.terms(); ++k) {
            series.real[k] *= std::exp(-damping * std::pow(to_double(k) / to_double(terms), 2));
        }
        const double peak =
            std::max(std::abs(series_at(series.real, -1)), std::abs(series_at(series.real, 1)));
        const double elements = PEANO_TRY(
            require_room(space, series.apply(space.action(a), spectral::sample_columns(space)),
                         peak * std::max(tolerance, std::exp(-damping))));
        if (elements < settled * std::exchange(before, elements)) {
            break;
        }
    }
    return Done();
}

} // namespace peano::functions
