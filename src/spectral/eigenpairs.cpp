#include "spectral/eigenpairs.hpp"

#include "core/base/format.hpp"
#include "linalg/action.hpp"
#include "linalg/error_shares.hpp"
#include "spectral/diagonalising.hpp"
#include "spectral/shift_invert.hpp"

#include <numeric>

namespace peano::spectral {
namespace {

/// About what a search takes: 5 factors, and 20 solves plus 2 for each level.
constexpr double factors_of_search = 5;
constexpr double least_solves = 20;
constexpr double solves_per_level = 2;
/// Levels count as tied within this share of the tolerance.
constexpr double tie_share = 0.1;
/// Of that, what the iteration aims at. The counts are exact, and so each level that is found must
/// lie on the right side of them.
constexpr double residual_share = 0.003;
/// What rounding leaves of a residual, as a share of the elements that meet in it.
constexpr double least_residual = 2e-15;
/// The first blur of the counts, as a share of the same.
constexpr double least_blur = 1e-13;
/// Or else of a tie. A shift keeps some blurs from a level, and if it comes
/// nearer than it need, the rounding in that level's vector swamps the others.
constexpr double blur_share = 1e-3;

Expected<FoundPairs> by_shift_invert(const linalg::Member& member, const WantedLevels& wanted,
                                     double tolerance, const solve::Budget& budget) {
    const std::array set{linalg::Member{member.h, member.s}};
    linalg::PatternAnalysis analysis;
    linalg::Resolvent resolvent(set, analysis);
    const double count = to_double(wanted.count);
    if (budget.is_exceeded(0, factors_of_search * resolvent.factor_ns() +
                                  (least_solves + solves_per_level * count) * resolvent.solve_ns() +
                                  to_double(member.size()) * count * count)) {
        return Failure{Outcome::over_budget, "the sparse factors would cost more"};
    }
    if (const auto obstacle = resolvent.obstacle(0)) {
        return Failure{Outcome::out_of_memory, "the sparse factors do not fit in memory",
                       *obstacle};
    }
    LevelCounter counter(resolvent);
    PEANO_TRY(counter.start());
    const double typical = member.typical_element();
    const double inside = std::clamp(wanted.near.value_or(wanted.guess.value_or(0)),
                                     counter.spectrum().low, counter.spectrum().high);
    const double scale = typical + std::abs(inside);
    const double tie =
        std::max(tie_share * allowed_residual(typical, tolerance), least_residual * scale);
    counter.sharpen(std::max(least_blur * scale, blur_share * tie));
    const double aim = residual_share * budget.assumed.error_share * tie;
    ShiftInvert search(member, resolvent, counter, std::max(aim, least_residual * scale), tie);
    const size_t first =
        PEANO_TRY(wanted.near ? search.find_nearest(*wanted.near, wanted.count)
                              : search.find_numbered(wanted.first, wanted.count, wanted.guess));
    auto [pairs, moved] = PEANO_TRY(search.take(first, wanted.count));
    return FoundPairs{resolvent.leave(pairs.vectors), std::move(pairs.values), 2 * moved};
}

FoundPairs by_diagonalising(std::span<const linalg::Member> set, const WantedLevels& wanted) {
    linalg::Eigensystems system(set);
    const std::vector<double>& all = system.levels(0);
    if (wanted.first + wanted.count > all.size()) {
        throw InputError(
            fmt::format("the basis is linearly dependent, and has only {} levels", all.size()));
    }
    const size_t first =
        wanted.near ? first_of_nearest(all, *wanted.near, wanted.count) : wanted.first;
    const auto levels = std::span(all).subspan(first, wanted.count);
    // Any other level may have been moved this far, and so out of the range that is wanted.
    return {system.vectors(first, wanted.count),
            {levels.begin(), levels.end()},
            0x1p-52 * std::max(-all.front(), all.back())};
}

double largest_residual(const linalg::Member& member, const FoundPairs& found) {
    const linalg::Action h(*member.h);
    const linalg::Multivector x = h.vectors(found.vectors.matrix);
    const linalg::Multivector weighted = member.s != nullptr ? linalg::Action(*member.s)(x) : x;
    linalg::Multivector residual = h(x);
    residual.subtract(found.energies, weighted);
    std::vector<double> squares = residual.dots(residual);
    std::ranges::transform(squares, weighted.dots(weighted), squares.begin(), std::divides());
    return std::ranges::all_of(squares, [](double square) { return square >= 0; })
               ? std::sqrt(std::ranges::max(squares))
               : HUGE_VAL;
}

} // namespace

double allowed_residual(double typical, double tolerance) {
    return std::min(tolerance, linalg::share::loosest_tolerance) * std::min(1.0, typical);
}

solve::Check<FoundPairs> eigenpair_check(const linalg::Member& member, double tolerance) {
    return [&member, tolerance](const FoundPairs& found) {
        progress::begin("checks");
        const double typical = member.typical_element();
        const double size = std::max({typical, -found.energies.front(), found.energies.back()});
        return solve::judge("the levels", std::max(found.doubt, largest_residual(member, found)),
                            allowed_residual(typical, tolerance), size);
    };
}

std::vector<solve::Method<FoundPairs>>
eigenpair_methods(const linalg::Member& member, const WantedLevels& wanted, double tolerance) {
    const std::span set(&member, 1);
    return {
        {{.name = "shift-invert",
          .title = "shift and invert",
          .is_open_ended = true,
          .cost_ns = [=](double) { return linalg::Resolvent::least_ns(set, factors_of_search); }},
         std::bind_front(by_shift_invert, std::cref(member), wanted, tolerance)},
        diagonalising(set,
                      diagonalising_ns(set, to_double(wanted.count) / to_double(member.size())),
                      [=] { return by_diagonalising(set, wanted); })};
}

} // namespace peano::spectral
