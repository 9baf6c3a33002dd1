#include "spectral/smooth_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace peano::spectral {

double line_at(LineShape shape, double broadening, double distance) {
    const double x = distance / broadening;
    return (shape == LineShape::gaussian ? std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi)
                                         : std::numbers::inv_pi / (1 + x * x)) /
           broadening;
}

double SmoothSpectrum::at(double energy) const {
    // Beyond 9 standard deviations, a Gaussian is lost in rounding.
    const double reach = shape == LineShape::gaussian ? 9 * broadening : HUGE_VAL;
    double sum = 0;
    for (auto node = std::ranges::lower_bound(nodes, energy - reach, {}, &QuadratureNode::level);
         node != nodes.end() && node->level <= energy + reach; ++node) {
        sum += node->weight * line_at(shape, broadening, node->level - energy);
    }
    return std::max(0.0, sum);
}

double SmoothSpectrum::below(double energy) const {
    double sum = 0;
    for (const auto& [level, weight] : nodes) {
        const double x = (level - energy) / broadening;
        sum += weight * (shape == LineShape::gaussian ? std::erfc(x / std::numbers::sqrt2) / 2
                                                      : std::atan2(1, x) * std::numbers::inv_pi);
    }
    return sum;
}

std::vector<double> SmoothSpectrum::samples() const {
    std::vector<double> energies;
    for (const QuadratureNode& node : nodes) {
        if (energies.empty() || node.level >= energies.back() + broadening / 2) {
            energies.push_back(node.level);
        }
    }
    return energies;
}

double SmoothSpectrum::highest_peak() const {
    double peak = 0;
    for (const double energy : samples()) {
        peak = std::max(peak, at(energy));
    }
    return peak;
}

SmoothSpectrum smoothed(std::vector<QuadratureNode> levels, Broadening broadening) {
    std::ranges::stable_sort(levels, {}, &QuadratureNode::level);
    const Interval range =
        levels.empty() ? Interval() : Interval{levels.front().level, levels.back().level};
    return {std::move(levels), range, broadening.for_width(range.high - range.low),
            broadening.shape};
}

} // namespace peano::spectral
