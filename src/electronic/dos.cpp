// The kernel polynomial method. The trace of a function of H follows from the moments Tr T_k(H),
// and the mean of x' T_k(H) x over random vectors x estimates those.
#include "electronic/dos.hpp"

#include "electronic/basis.hpp"
#include "electronic/scale.hpp"
#include "functions/chebyshev.hpp"
#include "linalg/action.hpp"
#include "spectral/diagonalising.hpp"
#include "spectral/lanczos.hpp"
#include "spectral/probes.hpp"

#include <numbers>

namespace peano::electronic {
namespace {

using linalg::Action;
using spectral::SmoothSpectrum;

constexpr size_t most_moments = 50'000;
constexpr size_t bounding_steps = 40;

/// The noise at each energy is taken to stay within this number of standard deviations.
constexpr double deviations = 3.5;
/// Shares of the tolerance.
constexpr double of_noise = 0.9;
constexpr double of_series = 0.05;
/// The errors of the orthogonal basis, in broadenings and tolerances. They move levels both ways.
constexpr double of_basis = 0.1;

/// One member, as a Hermitian matrix with the same levels.
struct Reduced {
    Action h;
    Scale scale;
    Interval found, bounds; // of its own eigenvalues
};

Reduced bounded(const Action& h, Scale scale) {
    progress::begin("moments");
    const spectral::Lanczos survey(h, h.vectors(spectral::probe_count).random(), 0, bounding_steps);
    const Interval bounds{std::max(survey.bounds().low, h.bounds().low),
                          std::min(survey.bounds().high, h.bounds().high)};
    return {h, scale, survey.found(), bounds};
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
    const double error = std::min(run.tolerance, of_basis * options.tolerance * sharpness);
    const Operator orthogonal =
        PEANO_TRY(Basis::make(run, error, false)).orthogonal(h, error, Basis::Slot::none);
    const linalg::Output f = space.leave(orthogonal, *member.h, share::dropped * error);
    scale.unit = scale.unit > 0 ? scale.unit : 1;
    return bounded(Action(member.h->context(), f.matrix), scale);
}

/// Sums of x' T_k x, for each k, over more and more vectors.
class Moments {
public:
    /// For Gaussians of this standard deviation, on the scale of the matrix.
    static Expected<Moments> make(const Reduced& member, double broadening, double tolerance) {
        Moments moments(member.h,
                        {member.bounds.low - broadening, member.bounds.high + broadening});
        // The coefficients of a Gaussian fall off like one.
        const double terms = std::sqrt(2 * std::log(1 / (of_series * tolerance))) *
                             moments.half_width() / broadening;
        if (!(terms < most_moments)) {
            return Failure{Outcome::not_converged, "the broadening is too narrow for a series"};
        }
        moments.sums_.resize(2 * divide_up(static_cast<size_t>(terms) + 4, size_t{2}));
        return moments;
    }

    [[nodiscard]] double batch_ns() const {
        return to_double(sums_.size() / 2) * h_.cost_ns(h_.recurrence_vectors());
    }

    /// T_2k = 2 T_k T_k - T_0, and T_(2k+1) = 2 T_k T_(k+1) - T_1
    void add_batch(size_t seed) {
        linalg::Multivector before = h_.recurrence_vectors();
        linalg::Multivector current = before.signs(seed);
        std::array<double, 2> first{};
        for (size_t k = 0; 2 * k < sums_.size(); ++k) {
            progress::tick();
            const auto dots = h_.recur((k == 0 ? 1 : 2) / half_width(),
                                       std::midpoint(range_.low, range_.high), current, before);
            first = k == 0 ? dots : first;
            sums_[2 * k] += 2 * dots[0] - first[0];
            sums_[2 * k + 1] += 2 * dots[1] - first[1];
            std::swap(before, current);
        }
        levels_ = to_double(current.length());
    }

    /// The real vectors so far. A complex one is as good as two.
    [[nodiscard]] double vectors() const { return sums_[0] / levels_; }

    [[nodiscard]] std::vector<spectral::QuadratureNode> nodes() const {
        std::vector<double> traces = sums_;
        for (double& trace : traces) {
            trace /= vectors();
        }
        return functions::quadrature_of(traces, range_);
    }

private:
    Moments(Action h, Interval range) : h_(std::move(h)), range_(range) {}

    [[nodiscard]] double half_width() const { return (range_.high - range_.low) / 2; }

    Action h_;
    Interval range_;
    std::vector<double> sums_;
    double levels_ = 1;
};

double highest_peak(const SmoothSpectrum& spectrum) {
    double peak = 0;
    const double steps =
        std::ceil(2 * (spectrum.range.high - spectrum.range.low) / spectrum.broadening);
    for (size_t step = 0; to_double(step) <= steps; ++step) {
        peak = std::max(
            peak, spectrum.at(spectrum.range.low + to_double(step) * spectrum.broadening / 2));
    }
    return peak;
}

Expected<SmoothSpectrum> by_moments(std::span<const Member> set, spectral::Broadening asked,
                                    const SolverOptions& options, const solve::Budget& budget) {
    std::vector<Reduced> members;
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (const Member& member : set) {
        const Reduced& last =
            members.emplace_back(PEANO_TRY(reduced(member, asked, options, budget)));
        range = {std::min(range.low, last.scale.level(last.found.low)),
                 std::max(range.high, last.scale.level(last.found.high))};
    }
    const double broadening = asked.for_width(range.high - range.low);
    std::vector<Moments> moments;
    double batch_ns = 0;
    for (const Reduced& member : members) {
        batch_ns += moments
                        .emplace_back(PEANO_TRY(Moments::make(
                            member, broadening / member.scale.unit, options.tolerance)))
                        .batch_ns();
    }
    const double heaviest = std::ranges::max(set, {}, &Member::weight).weight;

    for (size_t batch = 1, batches = 1;; ++batch) {
        if (budget.is_exceeded(0, to_double(batches + 1 - batch) * batch_ns)) {
            return Failure{Outcome::over_budget,
                           "the tolerance would take too many random vectors"};
        }
        progress::expect(to_double(batch - 1) * batch_ns,
                         to_double(batches + 1 - batch) * batch_ns);
        std::vector<spectral::QuadratureNode> nodes;
        double vectors = HUGE_VAL;
        for (size_t at = 0; at < set.size(); ++at) {
            moments[at].add_batch(batch * set.size() + at);
            vectors = std::min(vectors, moments[at].vectors());
            for (const auto [level, weight] :
                 batch == batches ? moments[at].nodes() : std::vector<spectral::QuadratureNode>()) {
                nodes.push_back({members[at].scale.level(level), set[at].weight * weight});
            }
        }
        progress::step_ended({"moments", batch, 0, vectors});
        if (batch < batches) {
            continue;
        }
        SmoothSpectrum spectrum = spectral::smoothed(std::move(nodes), {broadening});
        spectrum.range = range;
        // One vector's variance is 2 Tr g^2 at most, and the square of a Gaussian g is a narrower
        // one.
        SmoothSpectrum narrower = spectrum;
        narrower.broadening /= std::numbers::sqrt2;
        const double variance =
            heaviest * highest_peak(narrower) * std::numbers::inv_sqrtpi / broadening;
        const double needed =
            variance *
            std::pow(deviations / (of_noise * options.tolerance * highest_peak(spectrum)), 2);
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
                : to_double(bounding_steps * spectral::probe_count * (member.h->nonzeros() + 1000));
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
    // Rounding moves the levels, and a Gaussian changes by less than its peak over its width.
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
