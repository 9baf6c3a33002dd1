#include "electronic/propagation.hpp"

#include "electronic/basis.hpp"
#include "electronic/checks.hpp"
#include "electronic/scale.hpp"
#include "functions/series.hpp"
#include "linalg/eigenbasis.hpp"
#include "spectral/diagonalising.hpp"
#include "spectral/probes.hpp"

namespace peano::electronic {
namespace {

using linalg::Input;

/// The share of the tolerance for each of U, the way into the orthogonal basis, and the products.
constexpr double of_each_stage = 0.25;

struct Moved {
    linalg::Output d;
    functions::Diagnostics diagnostics = {};
};

// Only the change of D goes back through the basis, so that a short step has a small error.
Expected<Moved> step_by_products(functions::Run run, const Member& member, const Input& given,
                                 double time) {
    Workspace& space = run.space;
    Scale scale;
    const Operator h = PEANO_TRY(
        rescaled(space, std::exchange(run.a, {}), run.s, {std::floor(space.levels() / 2)}, scale));
    const double turn = time * scale.unit;
    Operator d = space.enter(given);
    // A small D, such as a response, is scaled up so that the tolerance is a share of it.
    const double largest = space.largest_element(d);
    const double size = largest > 0 ? largest : 1;
    d = space.evaluate(d / size);
    const double tolerance = run.tolerance / std::max(1.0, size);
    const double trace = space.dot(d, run.s);
    const double energy = space.dot(d, h);

    // In the orthogonal basis, H is Z' H Z and D is Z' S D S Z.
    std::optional<Basis> basis;
    double error = of_each_stage * tolerance;
    Operator f = h;
    Operator p = d;
    if (member.s != nullptr) {
        const double long_time = std::max(1.0, std::abs(turn));
        basis = PEANO_TRY(Basis::make(run, error / long_time, false));
        error = basis->allowed() * long_time;
        f = basis->orthogonal(h, error / long_time, Basis::Slot::none);
        p = basis->orthogonal(space.congruence({run.s}, space.longest_row(run.s), d, error), error,
                              Basis::Slot::none);
    }
    spectral::Lanczos survey(space, f, 0, functions::first_survey_steps);
    Expected<functions::Approximation> series = functions::by_series(
        run, f, survey, [&](double level) { return std::polar(1.0, -turn * level); }, error);
    if (series.has(Outcome::unsuited)) {
        return Failure{Outcome::unsuited, "the time is too long for one series of products"};
    }
    const functions::Approximation parts = PEANO_TRY(std::move(series));
    progress::begin("propagate");
    const Operator u = parts.imaginary.empty()
                           ? parts.real
                           : space.with_imaginary_part(parts.real, parts.imaginary);
    const Operator change =
        space.evaluate(parts.peak * parts.peak * space.congruence(adjoint(u), 1, p, error) - p);
    const double checked = (parts.checked + error_in_change(space, u, parts.peak, p, change)) *
                           (error > 0 ? of_each_stage * tolerance / error : 1);
    d = space.evaluate(d + (basis ? basis->back(change, Basis::Slot::none) : change));

    progress::begin("checks");
    d = space.without_small_elements(d, share::negligible * tolerance *
                                            (basis ? basis->fineness() : 1));
    remove_bias(space, {space, h, run.s, !basis}, d, trace, energy, tolerance);
    return Moved{
        space.leave(space.evaluate(size * d), *member.h),
        {.condition = basis ? basis->condition() : 1, .checked = std::max(1.0, size) * checked}};
}

// Between levels i and j, D turns by their difference times the time.
Moved step_by_vectors(std::span<const Member> set, const Input& d, double time) {
    const linalg::Eigenbasis basis(set);
    const linalg::LevelMatrix before = basis.occupations_of(0, d);
    std::vector<std::complex<double>> phases;
    for (const double level : basis.levels(0)) {
        phases.push_back(std::polar(1.0, -time * (level - basis.levels(0).front())));
    }
    const double turn = std::abs(time) * std::max(-basis.levels(0).front(), basis.levels(0).back());
    return {basis.sum(
                0,
                [&](size_t i, size_t j) { return phases[i] * before(i, j) * std::conj(phases[j]); },
                0),
            {.width = turn, .gap = 1}};
}

} // namespace

double error_in_change(Workspace& space, const Operator& u, double factor, const Operator& p,
                       const Operator& change) {
    const linalg::LinearMap forth = space.action(u);
    const linalg::LinearMap back = space.action(adjoint(u));
    const linalg::LinearMap of_p = space.action(p);
    const linalg::LinearMap of_change = space.action(change);
    const auto difference = [&](const linalg::Multivector& x) {
        linalg::Multivector y = forth(of_p(back(x)));
        y.combine(factor * factor, -1, of_p(x));
        return y - of_change(x);
    };
    return spectral::estimate_extremes(space, difference).largest_element / share::checked;
}

linalg::Output propagate(const Member& member, const Input& d, double time,
                         const SolverOptions& options) {
    // Besides all vectors there are four full products, which are complex.
    constexpr double in_diagonalisations = 3;
    const std::array set{member};
    functions::Setup setup;
    const std::vector<solve::Method<Moved>> methods{
        {{.name = "series",
          .title = "a series of sparse products",
          .is_open_ended = true,
          .cost_ns = [&](double) { return solve::least_products_ns(member, options.tolerance); },
          .give_up = [&](Outcome) { setup = {}; }},
         [&](const solve::Budget& budget) {
             return step_by_products(setup.begin(*member.h, member.s, options, budget), member, d,
                                     time);
         }},
        spectral::diagonalising(set, in_diagonalisations * solve::dense_ns(set, 1),
                                [&] { return step_by_vectors(set, d, time); })};
    Moved moved = drive(methods, {member.h->is_shared()}, [&](const Moved& found) {
                      return found.diagnostics.verdict("D", options.tolerance);
                  }).first;
    return std::move(moved.d);
}

} // namespace peano::electronic
