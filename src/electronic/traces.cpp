#include "electronic/traces.hpp"

#include "functions/chebyshev.hpp"
#include "spectral/probes.hpp"

#include <numbers>
#include <numeric>

namespace peano::electronic {
namespace {

using linalg::Action;
using spectral::QuadratureNode;

constexpr double most_moments = 50'000;

/// A step of Lanczos's iteration costs this many of Chebyshev's recurrence.
constexpr double lanczos_step = 2.5;
/// It also takes somewhat more of them, so the spectrum must be this many times as wide as the part
/// that has levels.
constexpr double lanczos_from_width = 4;

/// The nodes of k steps take this times k^2.
constexpr double rotations_ns = 25;

/// The kernel polynomial method.
class ChebyshevTraces final : public TraceEstimator {
public:
    ChebyshevTraces(Action h, Interval range, size_t terms)
        : h_(std::move(h)), range_(range), sums_(round_up(terms, size_t{2})) {}

    [[nodiscard]] double batch_ns() const override {
        return to_double(sums_.size() / 2) * h_.cost_ns(h_.recurrence_vectors());
    }

    void add_batch(size_t seed) override {
        const std::vector<double> moments =
            moments_of(h_, range_, h_.recurrence_vectors().signs(seed), sums_.size());
        std::ranges::transform(sums_, moments, sums_.begin(), std::plus());
        vectors_ += vectors_in_batch;
    }

    [[nodiscard]] std::vector<QuadratureNode> nodes() const override {
        std::vector<double> traces = sums_;
        for (double& trace : traces) {
            trace /= vectors_;
        }
        return functions::quadrature_of(traces, range_);
    }

private:
    Action h_;
    Interval range_;
    std::vector<double> sums_;
    double vectors_ = 0;
};

/// Gauss's quadrature puts its nodes where the levels are, so a far level costs it few steps.
class LanczosTraces final : public TraceEstimator {
public:
    explicit LanczosTraces(Action h) : h_(std::move(h)) {}

    /// Takes more steps on one vector, until the error of the lines is within this `share`.
    Status settle(spectral::Broadening line, double share, double steps,
                  const solve::Budget& budget) {
        constexpr double growth = 1.15;
        spectral::Lanczos trial(h_, h_.vectors(1).random(), 0, 1);
        // A Gaussian takes as many steps as a Lorentzian that is this wide.
        const double width =
            line.value * (line.shape == LineShape::gaussian ? std::sqrt(-std::log(share) / 2) : 1);
        for (; 2 * steps < most_moments; steps *= growth) {
            steps_ = static_cast<size_t>(steps);
            if (budget.is_exceeded(0, batch_ns())) {
                return Failure{Outcome::over_budget, "the broadening would take too many steps"};
            }
            trial.run_to(steps_);
            const spectral::SmoothSpectrum found = smoothed(trial.quadrature(), line);
            const auto is_settled = [&, allowed = share * found.highest_peak()](double energy) {
                return trial.resolvent_error({energy, width}) <= std::numbers::pi * allowed;
            };
            if (std::ranges::all_of(found.samples(), is_settled)) {
                return Done();
            }
        }
        return Failure{Outcome::not_converged, "the broadening is too narrow for a series"};
    }

    [[nodiscard]] double batch_ns() const override {
        const double steps = to_double(steps_);
        return steps * (lanczos_step * h_.cost_ns(h_.recurrence_vectors()) +
                        vectors_in_batch * steps * rotations_ns);
    }

    void add_batch(size_t seed) override {
        linalg::Multivector x = h_.recurrence_vectors().signs(seed);
        levels_ = to_double(x.length());
        x.combine(1 / std::sqrt(levels_ * to_double(x.planes())), 0, x);
        std::ranges::copy(spectral::Lanczos(h_, std::move(x), 0, steps_).quadrature(),
                          std::back_inserter(nodes_));
        ++batches_;
    }

    [[nodiscard]] std::vector<QuadratureNode> nodes() const override {
        std::vector<QuadratureNode> scaled = nodes_;
        for (QuadratureNode& node : scaled) {
            node.weight *= levels_ / to_double(batches_);
        }
        return scaled;
    }

private:
    Action h_;
    size_t steps_ = 0;
    size_t batches_ = 0;
    double levels_ = 0;
    std::vector<QuadratureNode> nodes_;
};

} // namespace

// The coefficients of a Gaussian fall off like one, and those of a Lorentzian exponentially.
double terms_for_line(spectral::Broadening line, double half_width, double share) {
    const double digits = std::log(1 / std::min(share, 0.1));
    const double sharpness = line.value / half_width;
    return 6 + (line.shape == LineShape::gaussian ? std::sqrt(2 * digits) / sharpness
                                                  : (digits + 1) / std::asinh(sharpness));
}

// T_2k = 2 T_k T_k - T_0, and T_(2k+1) = 2 T_k T_(k+1) - T_1
std::vector<double> moments_of(const Action& h, Interval range, linalg::Multivector x,
                               size_t count) {
    linalg::Multivector before = x.with_count(x.count());
    std::vector<double> moments(count);
    for (size_t k = 0; 2 * k < count; ++k) {
        progress::tick();
        const std::array dots = h.recur((k == 0 ? 2 : 4) / (range.high - range.low),
                                        std::midpoint(range.low, range.high), x, before);
        moments[2 * k] = k == 0 ? dots[0] : 2 * dots[0] - moments[0];
        moments[2 * k + 1] = k == 0 ? dots[1] : 2 * dots[1] - moments[1];
        std::swap(before, x);
    }
    return moments;
}

Survey::Survey(const Action& h) {
    const spectral::Lanczos lanczos(h, h.vectors(spectral::probe_count).random(), 0, steps);
    found = lanczos.found();
    bounds = {std::max(lanczos.bounds().low, h.bounds().low),
              std::min(lanczos.bounds().high, h.bounds().high)};
    std::vector<double> gaps = lanczos.ritz_values();
    std::adjacent_difference(gaps.begin(), gaps.end(), gaps.begin());
    gaps.erase(gaps.begin());
    std::ranges::sort(gaps);
    // The narrower half counts in any case, and others if they are small beside those before them.
    for (size_t at = 0; at < gaps.size() && (2 * at < gaps.size() || gaps[at] < filled); ++at) {
        filled += gaps[at];
    }
}

Expected<std::unique_ptr<TraceEstimator>>
TraceEstimator::make(const Action& h, const Survey& survey, spectral::Broadening line, double share,
                     const solve::Budget& budget) {
    const Interval range{survey.bounds.low - line.value, survey.bounds.high + line.value};
    const double terms = terms_for_line(line, (range.high - range.low) / 2, share);
    if (const double fewer = terms_for_line(line, survey.filled / 2 + line.value, share);
        terms > lanczos_from_width * fewer) {
        auto by_lanczos = std::make_unique<LanczosTraces>(h);
        PEANO_TRY(by_lanczos->settle(line, share, fewer / 2, budget));
        return std::unique_ptr<TraceEstimator>(std::move(by_lanczos));
    }
    if (!(terms < most_moments)) {
        return Failure{Outcome::not_converged, "the broadening is too narrow for a series"};
    }
    return std::unique_ptr<TraceEstimator>(
        std::make_unique<ChebyshevTraces>(h, range, static_cast<size_t>(terms)));
}

} // namespace peano::electronic
