#include "electronic/green.hpp"

#include "linalg/inverses.hpp"
#include "spectral/diagonalising.hpp"
#include "spectral/factoring.hpp"

namespace peano::electronic {
namespace {

using Found = linalg::Inverses::Matrices;

// G is the sum of c c' / (z - e). Rounding moves a level, which counts beside its distance from z.
Found green_from_levels(std::span<const Member> set, Complex z) {
    linalg::Eigensystems systems(set);
    double furthest = 0;
    double nearest = HUGE_VAL;
    for (size_t at = 0; at < set.size(); ++at) {
        if (systems.levels(at).size() != set[at].size()) {
            throw InputError(
                fmt::format("{} is singular, or nearly so, and z S - H with it; is the "
                            "basis linearly dependent?",
                            set[at].s->name()));
        }
        for (const double level : systems.levels(at)) {
            furthest = std::max(furthest, std::abs(level));
            nearest = std::min(nearest, std::abs(z - level));
        }
    }
    const std::array<linalg::Eigensystems::Function, 2> parts{
        {{[&](double e) { return (1.0 / (z - e)).real(); }},
         {[&](double e) { return (1.0 / (z - e)).imag(); }}}};
    Found found{{}, 0x1p-51 * (furthest / nearest + 1) * systems.condition()};
    for (size_t at = 0; const std::vector<linalg::Output>& sums : systems.sums(parts)) {
        found.parts.push_back(with_imaginary_part(*set[at++].h, sums[0], sums[1]));
    }
    return found;
}

} // namespace

std::pair<std::vector<linalg::Output>, GreensFunction> green(std::span<const Member> set, Complex z,
                                                             double tolerance) {
    linalg::PatternAnalysis analysis;
    spectral::Factoring factoring(set, analysis, linalg::Inverses::factors_in_each + 1, 2);
    const auto by_factors = [&](linalg::Digits digits, std::string_view title) {
        const auto is_due = [&factoring, digits] { return factoring.digits() == digits; };
        const auto run = [&, digits, title](const solve::Budget&) -> Expected<Found> {
            announce_if_long(title, factoring.ns(HUGE_VAL), set[0].h->context().cores());
            const auto resolvent = PEANO_TRY(factoring.take_loaded());
            factoring.widen();
            progress::begin("poles");
            return linalg::Inverses(*resolvent, tolerance / 10, digits).at(z);
        };
        solve::Method<Found> method(
            {.name = "poles",
             .title = title,
             .obstacle = [&, is_due] { return is_due() ? factoring.obstacle() : std::nullopt; },
             .cost_ns =
                 [&, is_due](double limit_ns) {
                     return is_due() ? factoring.ns(limit_ns) : HUGE_VAL;
                 }},
            nullptr);
        method.run = run;
        return method;
    };
    const std::vector<solve::Method<Found>> methods{
        by_factors(linalg::Digits::plain, "selected inversion"),
        by_factors(linalg::Digits::wide, "selected inversion with 32 digits"),
        spectral::diagonalising(set, solve::dense_ns(set, 1.3),
                                [&] { return green_from_levels(set, z); })};
    auto [found, account] = drive(methods, {set[0].h->is_shared()}, [&](const Found& result) {
        return solve::judge("the Green's function", result.error, tolerance, 1,
                            "the energy is too near a level");
    });
    return {std::move(found.parts),
            GreensFunction{{}, account.method, account.error, std::move(account.attempts)}};
}

} // namespace peano::electronic
