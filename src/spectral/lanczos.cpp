#include "spectral/lanczos.hpp"

#include "core/base/progress.hpp"
#include "core/kernel/lapack.hpp"
#include "spectral/probes.hpp"

#include <cmath>

namespace peano::spectral {
namespace {

/// A new vector that is this much shorter than the ones it came from, or too short to be squared,
/// is only rounding: the probe has been through all the eigenvectors that it has a part in.
constexpr double exhausted_share = 1e-14;
constexpr double least_length = 1e-150;

} // namespace

Lanczos::Lanczos(linalg::LinearMap a, linalg::Multivector start, double slack, size_t steps,
                 linalg::LinearMap metric)
    : apply_(std::move(a)), metric_(std::move(metric)), slack_(slack), current_(std::move(start)),
      previous_(current_), recurrences_(current_.count()) {
    if (metric_) {
        std::vector<double> scales = dots(current_, current_);
        std::ranges::transform(scales, scales.begin(), [](double x) { return 1 / std::sqrt(x); });
        current_.scale_vectors(scales);
    }
    run_to(steps);
}

std::vector<double> Lanczos::dots(const linalg::Multivector& x,
                                  const linalg::Multivector& y) const {
    return metric_ ? x.dots(metric_(y)) : x.dots(y);
}

Lanczos::Lanczos(linalg::Workspace& space, const linalg::Operator& a, double slack, size_t steps)
    : Lanczos(space.action(a, slack), probe_vectors(space), slack, steps) {}

void Lanczos::step() {
    // beta' v' = A v - alpha v - beta v_before
    linalg::Multivector next = apply_(current_);
    const std::vector<double> alphas = dots(next, current_);
    std::vector<double> betas(alphas.size());
    for (size_t at = 0; at < betas.size() && steps_ > 0; ++at) {
        betas[at] = recurrences_[at].beside.back();
    }
    next.subtract(alphas, current_);
    next.subtract(betas, previous_);
    std::vector<double> scales = dots(next, next);
    for (size_t at = 0; at < scales.size(); ++at) {
        Recurrence& probe = recurrences_[at];
        const double length = std::sqrt(std::abs(scales[at]));
        if (!probe.exhausted) {
            probe.diagonal.push_back(alphas[at]);
            probe.beside.push_back(length);
            probe.exhausted =
                !(length > exhausted_share * (std::abs(alphas[at]) + betas[at]) + least_length);
        }
        scales[at] = probe.exhausted ? 0 : 1 / length;
    }
    next.scale_vectors(scales);
    previous_ = std::exchange(current_, std::move(next));
    ++steps_;
}

void Lanczos::run_to(size_t steps) {
    while (steps_ < steps) {
        progress::tick();
        step();
    }
    for (Recurrence& probe : recurrences_) {
        const auto [values, first_row] = kernel::tridiagonal_spectrum(probe.diagonal, probe.beside);
        probe.nodes.clear();
        for (size_t k = 0; k < values.size(); ++k) {
            probe.nodes.push_back({values[k], first_row[k] * first_row[k]});
        }
    }
}

Interval Lanczos::found() const {
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (const Recurrence& probe : recurrences_) {
        range = {std::min(range.low, probe.nodes.front().value),
                 std::max(range.high, probe.nodes.back().value)};
    }
    return range;
}

std::vector<double> Lanczos::ritz_values() const {
    std::vector<double> values;
    for (const Recurrence& probe : recurrences_) {
        for (const Node node : probe.nodes) {
            values.push_back(node.value);
        }
    }
    std::ranges::sort(values);
    return values;
}

std::vector<QuadratureNode> Lanczos::quadrature() const {
    std::vector<QuadratureNode> nodes;
    for (const Recurrence& probe : recurrences_) {
        for (const Node node : probe.nodes) {
            nodes.push_back({node.value, node.weight / to_double(recurrences_.size())});
        }
    }
    return nodes;
}

// All spectra that would give a probe's recurrence have their value in Weyl's disc. Its diameter is
// 1 / (Im z sum |p_k(z)|^2), with the orthonormal polynomials p_k.
double Lanczos::resolvent_error(Complex z) const {
    double error = 0;
    for (const Recurrence& probe : recurrences_) {
        Complex p = 1;
        Complex before = 0; // times its element beside the diagonal
        double sum = 1;
        for (size_t k = 0; k + 1 < probe.diagonal.size() && sum < 1e100; ++k) {
            const Complex next = ((z - probe.diagonal[k]) * p - before) / probe.beside[k];
            before = probe.beside[k] * std::exchange(p, next);
            sum += std::norm(p);
        }
        error += probe.exhausted ? 0 : 1 / (std::abs(z.imag()) * sum);
    }
    return error / to_double(recurrences_.size());
}

double Lanczos::mean_of(const std::function<double(double)>& f) const {
    double sum = 0;
    for (const Recurrence& probe : recurrences_) {
        for (const Node node : probe.nodes) {
            sum += node.weight * f(node.value);
        }
    }
    return sum / to_double(recurrences_.size());
}

// After k steps, one probe misses an end by a share e of the width with a chance of at most
// 1.648 sqrt(n) exp(-sqrt(e) (2 k - 1)): Kuczynski and Wozniakowski, SIMAX 13, 1094 (1992).
Interval Lanczos::bounds() const {
    constexpr double chance_for_each = 1e-2; // of four
    const double missed =
        std::pow(std::log(1.648 * std::sqrt(current_.levels()) / chance_for_each) /
                     to_double(2 * steps_ - 1),
                 2);
    const auto [low, high] = found();
    const double margin = missed < 0.5 ? (high - low) * missed / (1 - 2 * missed) : HUGE_VAL;
    return {low - margin - slack_, high + margin + slack_};
}

// A node's weight lies below the next node, by the inequalities of Chebyshev, Markov and Stieltjes.
double Lanczos::passes(double share, double sign) const {
    std::vector<Node> steps;
    for (const Recurrence& probe : recurrences_) {
        for (size_t k = 1; k < probe.nodes.size(); ++k) {
            const Node lower = probe.nodes[k - 1];
            const Node higher = probe.nodes[k];
            steps.push_back(sign > 0 ? Node{higher.value, lower.weight}
                                     : Node{-lower.value, higher.weight});
        }
    }
    std::ranges::stable_sort(steps, {}, &Node::value);
    double below = 0;
    for (const Node step : steps) {
        below += step.weight / to_double(recurrences_.size());
        if (below > share) {
            return step.value + slack_;
        }
    }
    return HUGE_VAL;
}

// The probes count eigenvalues with the noise of a chi-squared sum, whose tail is below exp(-x)
// from 2 sqrt(m x) + 2 x on: Laurent and Massart, Ann. Statist. 28, 1302 (2000).
Interval Lanczos::around_gap(double count) const {
    constexpr double x = 18; // for a chance of 1e-8
    const double probes = to_double(recurrences_.size());
    const double n = current_.levels() / current_.largest_multiplicity();
    const double share = count / current_.levels();
    const double noise = 2 * (std::sqrt(probes * n * share * (1 - share) * x) + x) / (probes * n);
    return {std::max(bounds().low, -passes(1 - share + noise, -1)),
            std::min(bounds().high, passes(share + noise, 1))};
}

// Between any two nodes of one probe lies an eigenvalue.
Interval Lanczos::around_level(double level) const {
    Interval around = bounds();
    for (const Recurrence& probe : recurrences_) {
        for (size_t k = 1; k < probe.nodes.size(); ++k) {
            const Interval pair{probe.nodes[k - 1].value - slack_, probe.nodes[k].value + slack_};
            around.low = pair.high < level ? std::max(around.low, pair.low) : around.low;
            around.high = pair.low > level ? std::min(around.high, pair.high) : around.high;
        }
    }
    return around;
}

// Likewise, so a gap has at most one node of each probe in it.
double Lanczos::widest_gap(Interval within) const {
    double least = within.high - within.low;
    for (const Recurrence& probe : recurrences_) {
        const std::vector<Node>& nodes = probe.nodes;
        double widest = 0;
        for (size_t k = 0; k < nodes.size(); ++k) {
            const double low = k > 0 ? nodes[k - 1].value - slack_ : -HUGE_VAL;
            const double high = k + 1 < nodes.size() ? nodes[k + 1].value + slack_ : HUGE_VAL;
            widest = std::max(widest, std::min(high, within.high) - std::max(low, within.low));
        }
        least = std::min(least, widest);
    }
    return least;
}

} // namespace peano::spectral
