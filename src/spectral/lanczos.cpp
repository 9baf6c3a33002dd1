#include "spectral/lanczos.hpp"

#include <cmath>

namespace peano::solvers {

Lanczos::Lanczos(ProbeSpace space, Operator apply, double slack)
    : space_(std::move(space)), apply_(std::move(apply)), slack_(slack), current_(space_.random()),
      previous_(current_.size()) {}

void Lanczos::step() {
    Probes next = apply_(current_);
    const PerProbe along = space_.dots(next, current_);
    PerProbe behind{};
    for (size_t lane = 0; lane < probe_count && steps_ > 0; ++lane) {
        behind[lane] = lanes_[lane].beside.back();
    }
    space_.for_each_row([&](size_t row) {
        for (size_t lane = 0; lane < probe_count; ++lane) {
            next[row][lane] -=
                along[lane] * current_[row][lane] + behind[lane] * previous_[row][lane];
        }
    });
    PerProbe scales = space_.dots(next, next);
    for (size_t at = 0; at < probe_count; ++at) {
        Lane& lane = lanes_[at];
        const double length = std::sqrt(scales[at]);
        if (!lane.exhausted) {
            lane.diagonal.push_back(along[at]);
            lane.beside.push_back(length);
            lane.exhausted = !(length > 1e-14 * (std::abs(along[at]) + behind[at]) + 1e-150);
        }
        scales[at] = lane.exhausted ? 0 : 1 / length;
    }
    space_.scale(next, scales);
    previous_ = std::exchange(current_, std::move(next));
    ++steps_;
}

void Lanczos::run_to(size_t steps) {
    while (steps_ < steps) {
        step();
    }
    for (Lane& lane : lanes_) {
        lane.nodes = nodes_of(lane.diagonal, lane.beside);
    }
}

// The implicit QR iteration with Wilkinson's shift, which keeps the first row of the eigenvectors.
std::vector<Lanczos::Node> Lanczos::nodes_of(std::vector<double> diagonal,
                                             std::vector<double> beside) {
    std::vector<double>& d = diagonal;
    std::vector<double>& e = beside;
    std::vector<double> first_row(d.size());
    first_row[0] = 1;
    const auto couples = [&](size_t k) {
        return std::abs(e[k]) > 0x1p-52 * (std::abs(d[k]) + std::abs(d[k + 1])) + 1e-150;
    };
    for (size_t last = d.size() - 1, sweeps = 0; last > 0 && sweeps < 50 * d.size(); ++sweeps) {
        size_t begin = last;
        while (begin > 0 && couples(begin - 1)) {
            --begin;
        }
        if (begin == last) {
            --last;
            continue;
        }
        const double half = (d[last - 1] - d[last]) / 2;
        const double shift =
            d[last] -
            e[last - 1] * e[last - 1] / (half + std::copysign(std::hypot(half, e[last - 1]), half));
        double x = d[begin] - shift;
        double bulge = e[begin];
        for (size_t k = begin; k < last; ++k) {
            const double r = std::sqrt(x * x + bulge * bulge);
            const double c = r > 0 ? x / r : 1;
            const double s = r > 0 ? bulge / r : 0;
            if (k > begin) {
                e[k - 1] = r;
            }
            const double moved = s * (s * (d[k + 1] - d[k]) + 2 * c * e[k]);
            x = e[k] = c * s * (d[k + 1] - d[k]) + (c * c - s * s) * e[k];
            d[k] += moved;
            d[k + 1] -= moved;
            if (k + 1 < last) {
                bulge = s * e[k + 1];
                e[k + 1] *= c;
            }
            const double before = first_row[k];
            first_row[k] = c * before + s * first_row[k + 1];
            first_row[k + 1] = c * first_row[k + 1] - s * before;
        }
    }
    std::vector<Node> nodes(d.size());
    for (size_t k = 0; k < d.size(); ++k) {
        nodes[k] = {std::isnan(d[k]) ? HUGE_VAL : d[k], first_row[k] * first_row[k]};
    }
    std::ranges::sort(nodes, {}, &Node::value);
    return nodes;
}

Interval Lanczos::found() const {
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (const Lane& lane : lanes_) {
        range = {std::min(range.low, lane.nodes.front().value),
                 std::max(range.high, lane.nodes.back().value)};
    }
    return range;
}

double Lanczos::mean_of(const std::function<double(double)>& f) const {
    double sum = 0;
    for (const Lane& lane : lanes_) {
        for (const Node node : lane.nodes) {
            sum += node.weight * f(node.value);
        }
    }
    return sum / probe_count;
}

// After k steps, one probe misses an end by a share e of the width with a chance of at most
// 1.648 sqrt(n) exp(-sqrt(e) (2 k - 1)): Kuczynski and Wozniakowski, SIMAX 13, 1094 (1992).
Interval Lanczos::bounds() const {
    constexpr double chance_for_each = 1e-2;
    const double missed =
        std::pow(std::log(1.648 * std::sqrt(to_double(current_.size())) / chance_for_each) /
                     to_double(2 * steps_ - 1),
                 2);
    const auto [low, high] = found();
    const double margin = missed < 0.5 ? (high - low) * missed / (1 - 2 * missed) : HUGE_VAL;
    return {low - margin - slack_, high + margin + slack_};
}

// A node's weight lies below the next node, by the inequalities of Chebyshev, Markov and Stieltjes.
double Lanczos::passes(double share, double sign) const {
    std::vector<Node> steps;
    for (const Lane& lane : lanes_) {
        for (size_t k = 1; k < lane.nodes.size(); ++k) {
            const Node lower = lane.nodes[k - 1];
            const Node upper = lane.nodes[k];
            steps.push_back(sign > 0 ? Node{upper.value, lower.weight}
                                     : Node{-lower.value, upper.weight});
        }
    }
    std::ranges::stable_sort(steps, {}, &Node::value);
    double below = 0;
    for (const Node step : steps) {
        below += step.weight / probe_count;
        if (below > share) {
            return step.value + slack_;
        }
    }
    return HUGE_VAL;
}

// The probes count eigenvalues with the noise of a chi-squared sum, whose tail is below exp(-x)
// from 2 sqrt(m x) + 2 x on: Laurent and Massart, Ann. Statist. 28, 1302 (2000).
Interval Lanczos::around_gap(size_t count) const {
    constexpr double x = 18;
    const double n = to_double(current_.size());
    const double share = to_double(count) / n;
    const double noise =
        2 * (std::sqrt(probe_count * n * share * (1 - share) * x) + x) / (probe_count * n);
    return {std::max(bounds().low, -passes(1 - share + noise, -1)),
            std::min(bounds().high, passes(share + noise, 1))};
}

} // namespace peano::solvers
