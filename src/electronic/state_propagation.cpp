// A state needs no product of two matrices: U acts on it as a Chebyshev series in S^-1 H. Times
// that are near each other share the polynomials, and differ only in their coefficients.
#include "electronic/generator.hpp"
#include "electronic/propagation.hpp"
#include "functions/chebyshev.hpp"
#include "linalg/eigenbasis.hpp"
#include "spectral/diagonalising.hpp"

namespace peano::electronic {
namespace {

using linalg::Action;
using linalg::Multivector;
using States = std::vector<Multivector>;

/// The errors of a series have the same sign in every step, and add up over thousands. A few more
/// terms make them this share of the tolerance.
constexpr double of_one_step = 1e-5;
constexpr double finest_step = 1e-12;

/// A long time is cut into slices, in each of which no level turns further, in radians.
constexpr double widest_turn = 100;
/// Each time in a slice pays for all its terms, so a slice ends after this many.
constexpr size_t most_times_in_slice = 16;
/// The polynomials that are added to the sums in one pass.
constexpr size_t terms_at_once = 16;

struct MovedStates {
    States states;
    double phase_error = 0;
};

/// Rounding moves the levels by a share of the furthest, and so turns the phases.
Expected<double> judge_phases(Interval levels, std::span<const double> times, double tolerance) {
    const auto [earliest, latest] = std::ranges::minmax(times);
    return solve::judge("the phases of the state",
                        0x1p-53 * std::max(-levels.low, levels.high) * std::max(-earliest, latest),
                        tolerance, 1, "the time is too long for double precision");
}

/// Enough for a level that turns by this angle, down to rounding.
size_t terms_for_turn(double turn) {
    return static_cast<size_t>(std::abs(turn) + 12 * std::cbrt(std::abs(turn))) + 12;
}

/// X after each of the `times`. With y = (e - centre) / half,
///
///     exp(-i t e) = exp(-i t centre) (cos(t half y) - i sin(t half y)),
///
/// where the cosine has the even polynomials and the sine the odd ones.
States slice_of(const Generator& generator, const Multivector& x, std::span<const double> times,
                double error) {
    const double centre = std::midpoint(generator.range.low, generator.range.high);
    std::vector<std::vector<double>> series;
    size_t terms = 0;
    for (const double time : times) {
        const double turn = time * (generator.range.high - centre);
        series.push_back(functions::chebyshev_coefficients(
            [&](double y) { return std::cos(turn * y) + std::sin(turn * y); }, {-1, 1}, error,
            terms_for_turn(turn)));
        terms = std::max(terms, series.back().size());
    }
    States sums;
    std::generate_n(std::back_inserter(sums), times.size(),
                    [&] { return x.with_count(x.count()); });
    functions::ChebyshevVectors polynomials(generator.apply, generator.range, x);
    States kept;
    for (size_t k = 0; k < terms; ++k) {
        kept.push_back((k == 0 ? x : polynomials.next()).times(k % 2 == 0 ? 1 : Complex(0, -1)));
        if (kept.size() == terms_at_once || k + 1 == terms) {
            Multivector::add_terms(
                sums, kept, [&, first = k + 1 - kept.size()](size_t sum, size_t term) {
                    return first + term < series[sum].size() ? series[sum][first + term] : 0;
                });
            kept.clear();
        }
    }
    for (size_t at = 0; at < times.size(); ++at) {
        sums[at] = sums[at].times(std::polar(1.0, -times[at] * centre));
    }
    return sums;
}

Expected<MovedStates> by_series(const Member& member, const Multivector& x,
                                std::span<const double> times, double tolerance,
                                const solve::Budget& budget) {
    const double error =
        std::max(finest_step, of_one_step * std::min(tolerance, share::loosest_tolerance));
    Generator generator = PEANO_TRY(Generator::make(member, x, error, budget));
    const double phase_error = PEANO_TRY(judge_phases(generator.range, times, tolerance));
    if (!(generator.range.high > std::midpoint(generator.range.low, generator.range.high))) {
        const double margin = std::max(1.0, 1e-10 * std::abs(generator.range.low));
        generator.range = {generator.range.low - margin, generator.range.high + margin};
    }
    const double longest = 2 * widest_turn / (generator.range.high - generator.range.low);
    const auto [earliest, latest] = std::ranges::minmax(times);
    const double way = std::max(latest, 0.0) - std::min(earliest, 0.0);
    const double ns =
        generator.product_ns * to_double(terms_for_turn(widest_turn)) *
        (std::ceil(way / longest) + to_double(times.size() - 1) / most_times_in_slice);
    if (budget.is_exceeded(0, ns) || !(way < 1e15 * longest)) {
        return Failure{Outcome::over_budget, "the time is too long for a series"};
    }
    announce_if_long("propagating for this time", ns, member.h->context().cores());
    progress::begin("propagate");
    // Forwards from 0, and then backwards.
    std::vector<size_t> order(times.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {},
                      [&](size_t at) { return std::pair(times[at] < 0, std::abs(times[at])); });
    States states(times.size(), x.with_count(0));
    Multivector current = x;
    double now = 0;
    double done = 0;
    for (size_t next = 0, step = 1; next < order.size(); ++step) {
        const double wanted = times[order[next]];
        if (wanted < 0 && now > 0) {
            current = x;
            now = 0;
        }
        std::vector<double> slice;
        for (size_t at = next;
             at < std::min(order.size(), next + most_times_in_slice) &&
             std::abs(times[order[at]] - now) <= longest && (times[order[at]] < 0) == (wanted < 0);
             ++at) {
            slice.push_back(times[order[at]] - now);
        }
        const size_t reached = slice.size();
        const double end =
            reached != 0 ? times[order[next + reached - 1]] : now + std::copysign(longest, wanted);
        slice.resize(std::max<size_t>(1, reached), end - now);
        States found = slice_of(generator, current, slice, error);
        PEANO_TRY(*generator.overlap);
        current = found.back();
        done += std::abs(end - now);
        now = end;
        for (size_t at = 0; at < reached; ++at) {
            states[order[next++]] = std::move(found[at]);
        }
        progress::expect(way > 0 ? ns * done / way : ns, way > 0 ? ns * (1 - done / way) : 0);
        progress::step_ended({"propagate", step, 0, 0});
    }
    return MovedStates{std::move(states), phase_error};
}

// U = C exp(-i t e) C' S
Expected<MovedStates> by_vectors(std::span<const Member> set, const Multivector& x,
                                 std::span<const double> times, double tolerance) {
    const Multivector weighted = set[0].s != nullptr ? Action(*set[0].s)(x) : x;
    const linalg::Eigenbasis basis(set);
    const auto phase = [&](size_t at, double level) { return std::polar(1.0, -times[at] * level); };
    const double phase_error = PEANO_TRY(
        judge_phases({basis.levels(0).front(), basis.levels(0).back()}, times, tolerance));
    return MovedStates{basis.apply(weighted, times.size(), phase), phase_error};
}

} // namespace

double change_of_length(const Member& member, const Multivector& x,
                        std::span<const Multivector> moved) {
    const std::optional<Action> s =
        member.s != nullptr ? std::optional(Action(*member.s)) : std::nullopt;
    const auto squares = [&](const Multivector& v) { return s ? v.dots((*s)(v)) : v.dots(v); };
    const std::vector<double> before = squares(x);
    double largest = 0;
    for (const Multivector& state : moved) {
        const std::vector<double> after = squares(state);
        for (size_t at = 0; at < after.size(); ++at) {
            const double change =
                before[at] != 0 ? std::abs(std::sqrt(after[at] / before[at]) - 1) : 0;
            largest = std::isnan(change) ? HUGE_VAL : std::max(largest, change);
        }
    }
    return largest;
}

States propagate(const Member& member, const Multivector& x, std::span<const double> times,
                 double tolerance) {
    const std::array set{member};
    const double of_times = machine::dense_flop_ns * 8 * std::pow(to_double(x.length()), 2) *
                            to_double(times.size() * x.count());
    const std::vector<solve::Method<MovedStates>> methods{
        {{.name = "series", .title = "a series on the vectors", .is_open_ended = true},
         [&](const solve::Budget& budget) {
             return by_series(member, x, times, tolerance, budget);
         }},
        spectral::diagonalising(set, solve::dense_ns(set, 1) + of_times,
                                [&] { return by_vectors(set, x, times, tolerance); })};
    const auto check = [&](const MovedStates& moved) -> Expected<double> {
        const double change = change_of_length(member, x, moved.states);
        return std::max(moved.phase_error,
                        PEANO_TRY(solve::judge("the length of the state", change, tolerance)));
    };
    return drive(methods, {member.h->is_shared()}, check).first.states;
}

} // namespace peano::electronic
