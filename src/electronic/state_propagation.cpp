// A state needs no product of two matrices: U acts on it as a Chebyshev series in S^-1 H.
#include "electronic/propagation.hpp"
#include "functions/series.hpp"
#include "linalg/action.hpp"
#include "linalg/overlap.hpp"
#include "spectral/diagonalising.hpp"
#include "spectral/probes.hpp"

namespace peano::electronic {
namespace {

using linalg::Action;
using linalg::Multivector;

/// The errors of a series have the same sign in every step, and add up over thousands. A few more
/// terms make them this share of the tolerance.
constexpr double of_one_step = 1e-5;
constexpr double finest_step = 1e-12;

/// A long time is cut into slices, in each of which no level turns further, in radians.
constexpr double widest_turn = 100;

/// With an overlap, the range that Lanczos's iteration finds is widened by this share.
constexpr double range_margin = 0.1;
constexpr size_t range_steps = 40;

/// Products with S in one solve with it.
constexpr double usual_overlap_steps = 40;
constexpr size_t most_overlap_steps = 5000;

/// S^-1 b, by conjugate gradients. `inverses` are those of the diagonal of S.
Expected<Multivector> solve_overlap(const Action& s, std::span<const double> inverses,
                                    Multivector r, double precision) {
    Multivector x = r.with_count(r.count());
    Multivector direction = r.scaled_rows(inverses);
    std::vector<double> sizes = direction.dots(r);
    const std::vector<double> first = sizes;
    const auto ratios = [](std::vector<double> tops, std::span<const double> bottoms, double sign) {
        std::ranges::transform(tops, bottoms, tops.begin(), [&](double top, double bottom) {
            return bottom != 0 ? sign * top / bottom : 0;
        });
        return tops;
    };
    for (size_t step = 0; step < most_overlap_steps; ++step) {
        if (std::ranges::max(ratios(sizes, first, 1)) <= precision * precision) {
            return x;
        }
        const Multivector image = s(direction);
        const std::vector<double> curvatures = direction.dots(image);
        if (std::ranges::min(curvatures) < 0) {
            return linalg::bad_overlap(-1);
        }
        x.subtract(ratios(sizes, curvatures, -1), direction);
        r.subtract(ratios(sizes, curvatures, 1), image);
        Multivector next = r.scaled_rows(inverses);
        const std::vector<double> before = std::exchange(sizes, next.dots(r));
        next.subtract(ratios(sizes, before, -1), direction);
        direction = std::move(next);
    }
    return linalg::bad_overlap(0);
}

Expected<Multivector> by_series(const Member& member, Multivector x, double time, double error,
                                const solve::Budget& budget) {
    // A linear map cannot fail. So once a solve with S has, the map gives zeros and leaves this.
    Status overlap = Done();
    const Action h(*member.h);
    linalg::LinearMap generator = h;
    Interval range = h.bounds();
    double product_ns = h.cost_ns(x);
    if (member.s != nullptr) {
        const Action s(*member.s);
        std::vector<double> inverses = member.s->diagonal();
        if (!(std::ranges::min(inverses) > 0)) {
            return linalg::bad_overlap(std::ranges::min(inverses));
        }
        std::ranges::transform(inverses, inverses.begin(), [](double d) { return 1 / d; });
        generator = [=, &overlap](const Multivector& v) {
            Expected<Multivector> solved =
                overlap ? solve_overlap(s, inverses, h(v), error) : overlap.failure();
            overlap = solved ? overlap : solved.failure();
            return solved ? solved.take() : v.with_count(v.count());
        };
        product_ns += usual_overlap_steps * s.cost_ns(x);
        if (budget.is_exceeded(0, range_steps * product_ns)) {
            return Failure{Outcome::over_budget, "the series would cost more"};
        }
        // A nearly dependent combination has almost no share in a random vector, but much in S^-1
        // times it.
        const Multivector random = x.with_count(1).random();
        Interval found{HUGE_VAL, -HUGE_VAL};
        const Multivector lifted = PEANO_TRY(solve_overlap(s, inverses, random, error));
        for (const Multivector& start : {random, lifted}) {
            const Interval ends = spectral::Lanczos(generator, start, 0, range_steps, s).found();
            found = {std::min(found.low, ends.low), std::max(found.high, ends.high)};
        }
        PEANO_TRY(overlap);
        const double margin = range_margin * (found.high - found.low) /
                              std::sqrt(std::sqrt(budget.assumed.error_share));
        range = {found.low - margin, found.high + margin};
    }
    // The series is in the levels less their centre, over half their range.
    const double centre = std::midpoint(range.low, range.high);
    const double half = range.high > centre ? range.high - centre : 1;
    const double slices = std::ceil(std::abs(time) * half / widest_turn);
    const double slice = slices > 0 ? time / slices : 0;
    const std::complex phase = std::polar(1.0, -slice * centre);
    std::optional<functions::Series> series =
        functions::fit([&](double level) { return phase * std::polar(1.0, -slice * half * level); },
                       {-1, 1}, error);
    const double slice_ns = series ? to_double(series->terms()) * product_ns : 0;
    if (!series || budget.is_exceeded(0, slices * slice_ns)) {
        return Failure{series ? Outcome::over_budget : Outcome::not_converged,
                       "the time is too long for a series"};
    }
    series->range = {centre - half, centre + half};
    progress::begin("propagate");
    for (size_t done = 0; to_double(done) < slices; ++done) {
        progress::expect(to_double(done) * slice_ns, (slices - to_double(done)) * slice_ns);
        x = series->apply(generator, x);
        PEANO_TRY(overlap);
        progress::step_ended({"propagate", done + 1, 0, 0});
    }
    return x;
}

// U = C exp(-i t e) C' S
Multivector by_vectors(std::span<const Member> set, const Multivector& x, double time) {
    const std::array<linalg::Eigensystems::Function, 2> parts{
        {{[&](double level) { return std::cos(time * level); }},
         {[&](double level) { return -std::sin(time * level); }}}};
    const std::vector<linalg::Output> sums = std::move(linalg::Eigensystems(set).sums(parts)[0]);
    const Multivector weighted = set[0].s != nullptr ? Action(*set[0].s)(x) : x;
    Multivector result = Action(set[0].h->context(), sums[0].matrix)(weighted);
    result.add_imaginary(1, Action(set[0].h->context(), sums[1].matrix)(weighted));
    return result;
}

} // namespace

double change_of_length(const Member& member, const Multivector& x, const Multivector& moved) {
    const linalg::LinearMap s =
        member.s != nullptr ? linalg::LinearMap(Action(*member.s)) : std::identity();
    const std::vector<double> before = x.dots(s(x));
    const std::vector<double> after = moved.dots(s(moved));
    double largest = 0;
    for (size_t at = 0; at < after.size(); ++at) {
        const double change = before[at] != 0 ? std::abs(std::sqrt(after[at] / before[at]) - 1) : 0;
        largest = std::isnan(change) ? HUGE_VAL : std::max(largest, change);
    }
    return largest;
}

Multivector propagate(const Member& member, const Multivector& x, double time, double tolerance) {
    const std::array set{member};
    const double error =
        std::max(finest_step, of_one_step * std::min(tolerance, share::loosest_tolerance));
    const std::vector<solve::Method<Multivector>> methods{
        {{.name = "series", .title = "a series on the vectors", .is_open_ended = true},
         [&](const solve::Budget& budget) { return by_series(member, x, time, error, budget); }},
        spectral::diagonalising(set, solve::dense_ns(set, 1),
                                [&] { return by_vectors(set, x, time); })};
    return drive(methods, {member.h->is_shared()},
                 [&](const Multivector& moved) {
                     return solve::judge("the length of the state",
                                         change_of_length(member, x, moved), tolerance);
                 })
        .first;
}

} // namespace peano::electronic
