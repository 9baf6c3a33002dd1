#include "electronic/dos.hpp"

#include "electronic/basis.hpp"
#include "electronic/scale.hpp"
#include "electronic/traces.hpp"
#include "spectral/diagonalising.hpp"
#include "spectral/probes.hpp"

#include <numbers>

namespace peano::electronic {
namespace {

using linalg::Action;
using spectral::SmoothSpectrum;

/// The noise at each energy is taken to stay within this number of standard deviations.
constexpr double deviations = 3.5;
/// Shares of the tolerance.
constexpr double of_noise = 0.9;
constexpr double of_series = 0.05;
/// The errors of the orthogonal basis, in broadenings and tolerances. They move levels both ways.
constexpr double of_basis = 0.1;
/// That is for levels up to this many typical ones from the middle. Others move in proportion.
constexpr double usual_reach = 3;

/// One member, as a Hermitian matrix with the same levels.
struct Reduced {
    Action h;
    Scale scale;
    Survey survey; // of its own eigenvalues
};

Reduced bounded(const Action& h, Scale scale) {
    progress::begin("moments");
    return {h, scale, Survey(h)};
}

Expected<Reduced> reduced(const Member& member, spectral::Broadening broadening,
                          const SolverOptions& options, const solve::Budget& budget) {
    if (member.s == nullptr) {
        return bounded(Action(*member.h), {0, 1});
    }
    functions::Setup setup;
    functions::Run run = setup.begin(*member.h, member.s, {HUGE_VAL, options.keep_blocks}, budget);
    Workspace& space = run.space;
    Scale scale;
    const Operator h =
        PEANO_TRY(rescaled(space, run.a, run.s, {std::floor(space.levels() / 2)}, scale));
    // The spectrum is at least two typical levels wide.
    const double sharpness = scale.unit > 0 ? broadening.for_width(2 * scale.unit) / scale.unit : 1;
    scale.unit = scale.unit > 0 ? scale.unit : 1;
    for (double reach = std::max(usual_reach, space.largest_element(h));;) {
        const double error =
            std::min(run.tolerance, of_basis * options.tolerance * sharpness) * usual_reach / reach;
        const Operator orthogonal =
            PEANO_TRY(Basis::make(run, error, false)).orthogonal(h, error, Basis::Slot::none);
        const linalg::Output f = space.leave(orthogonal, *member.h, share::dropped * error);
        Reduced found = bounded(Action(member.h->context(), f.matrix), scale);
        const double furthest = std::max(-found.survey.found.low, found.survey.found.high);
        if (!(furthest > 2 * std::exchange(reach, furthest))) {
            return found;
        }
    }
}

/// That of one vector is at most 2 Tr g^2. The square of a Gaussian g is a narrower one, and that
/// of a Lorentzian is below g times its peak.
double largest_variance(SmoothSpectrum spectrum) {
    const double broadening = spectrum.broadening;
    if (spectrum.shape == LineShape::lorentzian) {
        return 2 * spectrum.highest_peak() * std::numbers::inv_pi / broadening;
    }
    spectrum.broadening /= std::numbers::sqrt2;
    return spectrum.highest_peak() * std::numbers::inv_sqrtpi / broadening;
}

Expected<SmoothSpectrum> by_moments(std::span<const Member> set, spectral::Broadening asked,
                                    const SolverOptions& options, const solve::Budget& budget) {
    std::vector<Reduced> members;
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (const Member& member : set) {
        const Reduced& last =
            members.emplace_back(PEANO_TRY(reduced(member, asked, options, budget)));
        range = {std::min(range.low, last.scale.level(last.survey.found.low)),
                 std::max(range.high, last.scale.level(last.survey.found.high))};
    }
    const double broadening = asked.for_width(range.high - range.low);
    std::vector<std::unique_ptr<TraceEstimator>> moments;
    double batch_ns = 0;
    for (const auto& [h, scale, survey] : members) {
        moments.push_back(
            PEANO_TRY(TraceEstimator::make(h, survey, {broadening / scale.unit, false, asked.shape},
                                           of_series * options.tolerance, budget)));
        batch_ns += moments.back()->batch_ns();
    }
    const double heaviest = std::ranges::max(set, {}, &Member::weight).weight;

    bool is_announced = false;
    for (size_t batch = 1, batches = 1;; ++batch) {
        const double ahead_ns = to_double(batches + 1 - batch) * batch_ns;
        if (budget.is_exceeded(0, ahead_ns)) {
            return Failure{Outcome::over_budget,
                           "the tolerance would take too many random vectors"};
        }
        progress::expect(to_double(batch - 1) * batch_ns, ahead_ns);
        is_announced = is_announced || announce_if_long("the density of states, at this tolerance,",
                                                        ahead_ns, set[0].h->context().cores());
        std::vector<spectral::QuadratureNode> nodes;
        const double vectors = to_double(batch) * TraceEstimator::vectors_in_batch;
        for (size_t at = 0; at < set.size(); ++at) {
            moments[at]->add_batch(batch * set.size() + at);
            for (const auto [level, weight] : batch == batches
                                                  ? moments[at]->nodes()
                                                  : std::vector<spectral::QuadratureNode>()) {
                nodes.push_back({members[at].scale.level(level), set[at].weight * weight});
            }
        }
        progress::step_ended({"moments", batch, 0, vectors});
        if (batch < batches) {
            continue;
        }
        SmoothSpectrum spectrum =
            spectral::smoothed(std::move(nodes), {broadening, false, asked.shape});
        spectrum.range = range;
        const double needed =
            heaviest * largest_variance(spectrum) *
            std::pow(deviations / (of_noise * options.tolerance * spectrum.highest_peak()), 2);
        if (needed <= vectors) {
            spectrum.error =
                options.tolerance * (of_series + of_noise * std::sqrt(needed / vectors));
            return spectrum;
        }
        batches =
            static_cast<size_t>(std::ceil(to_double(batch) * std::min(1e12, needed / vectors)));
    }
}

// The first survey alone takes some products with vectors, and an overlap those of its root.
double least_moments_ns(std::span<const Member> set) {
    constexpr double share_of_solve = 0.2;
    double ns = 0;
    for (const Member& member : set) {
        ns +=
            member.s != nullptr
                ? share_of_solve * solve::least_products_ns(member, share::loosest_tolerance)
                : to_double(Survey::steps * spectral::probe_count * (member.h->nonzeros() + 1000));
    }
    return ns;
}

SmoothSpectrum by_levels(std::span<const Member> set, spectral::Broadening broadening) {
    const linalg::Eigensystems systems(set);
    std::vector<spectral::QuadratureNode> levels;
    for (size_t at = 0; at < set.size(); ++at) {
        for (const double level : systems.levels(at)) {
            levels.push_back({level, set[at].weight});
        }
    }
    SmoothSpectrum spectrum = spectral::smoothed(std::move(levels), broadening);
    // Rounding moves the levels, and a line changes by less than its peak over its width.
    spectrum.error =
        0x1p-52 * std::max(-spectrum.range.low, spectrum.range.high) / spectrum.broadening;
    return spectrum;
}

} // namespace

SmoothSpectrum density_of_states(std::span<const Member> set, spectral::Broadening broadening,
                                 const SolverOptions& options) {
    const SolverOptions capped{std::min(options.tolerance, 1.0), options.keep_blocks};
    const auto obstacle = [&] {
        return options.tolerance > 0
                   ? std::nullopt
                   : std::optional(
                         Failure{Outcome::unsuited, "random vectors cannot meet a tolerance of 0"});
    };
    const std::vector<solve::Method<SmoothSpectrum>> methods{
        {{.name = "moments",
          .title = "Chebyshev moments",
          .is_open_ended = true,
          .obstacle = obstacle,
          .cost_ns = [&](double) { return least_moments_ns(set); }},
         std::bind_front(by_moments, set, broadening, capped)},
        spectral::diagonalising(set, diagonalising_ns(set, 0),
                                [&] { return by_levels(set, broadening); })};
    auto [spectrum, account] =
        drive(methods, {set[0].h->is_shared()}, [&](const SmoothSpectrum& found) {
            return solve::judge("the density of states", found.error, options.tolerance);
        });
    spectrum.method = account.method;
    spectrum.attempts = std::move(account.attempts);
    return std::move(spectrum);
}

} // namespace peano::electronic
