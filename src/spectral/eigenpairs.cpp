#include "spectral/eigenpairs.hpp"

#include "core/base/format.hpp"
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
/// The share of the tolerance that the iteration aims at.
constexpr double residual_share = 0.1;
/// A smaller residual, over the largest element of H, is not asked for.
constexpr double least_asked_residual = 1e-12;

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
    const double allowed = std::max(std::min(tolerance, linalg::share::loosest_tolerance) *
                                        std::min(1.0, resolvent.unit()),
                                    least_asked_residual * resolvent.unit());
    ShiftInvert search(member, resolvent, counter,
                       residual_share * budget.assumed.error_share * allowed);
    const size_t first =
        PEANO_TRY(wanted.near ? search.find_nearest(*wanted.near, wanted.count)
                              : search.find_numbered(wanted.first, wanted.count, wanted.guess));
    const linalg::RitzPairs& pairs = search.pairs();
    const double worst = std::ranges::max(std::span(pairs.residuals).subspan(first, wanted.count));
    if (!(worst <= allowed)) {
        return Failure{.outcome = Outcome::failed_check,
                       .cause = "rounding keeps the residuals of the vectors above the tolerance",
                       .excess = HUGE_VAL};
    }
    std::vector<size_t> chosen(wanted.count);
    std::iota(chosen.begin(), chosen.end(), first);
    const auto levels = std::span(pairs.values).subspan(first, wanted.count);
    return FoundPairs{resolvent.leave(pairs.vectors.selected(chosen)),
                      {levels.begin(), levels.end()}};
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
    return {system.vectors(first, wanted.count), {levels.begin(), levels.end()}};
}

} // namespace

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
