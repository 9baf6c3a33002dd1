// A Lorentzian is one pole. A Gaussian g is Cauchy's integral along a line above the real axis,
//
//     g(e - E) = Im of the integral of g(z - E) / (e - z) dz / pi,
//
// and the trapezoidal rule converges exponentially for that. With a step of 2 pi sigma / a and a
// height of a sigma / 4, its error is about exp(-a^2 / 4). The poles lie on one lattice, so
// energies that are near each other share them.
#include "spectral/line_poles.hpp"

#include <algorithm>
#include <map>
#include <numbers>

namespace peano::spectral {

LinePoles::LinePoles(std::span<const double> energies, Broadening line, double share) {
    using std::numbers::pi;
    constexpr double margin = 8;
    const bool is_gaussian = line.shape == LineShape::gaussian;
    error = is_gaussian ? std::min(share, 1e-2) : 0;
    const double a = is_gaussian ? 2 * std::sqrt(std::log(margin / error)) : 0;
    const double height = is_gaussian ? a * line.value / 4 : line.value;
    std::map<double, std::vector<Term>> by_place;
    for (size_t at = 0; at < energies.size(); ++at) {
        if (!is_gaussian) {
            by_place[energies[at]].push_back({at, 1 / pi});
            continue;
        }
        const double step = 2 * pi * line.value / a;
        const double reach = 0.75 * a * line.value;
        const auto last = std::llround((energies[at] + reach) / step);
        for (auto index = std::llround((energies[at] - reach) / step); index <= last; ++index) {
            const double place = static_cast<double>(index) * step;
            const Complex x = Complex(place - energies[at], height) / line.value;
            by_place[place].push_back(
                {at, step / pi * line_at(line.shape, line.value, 0) * std::exp(-0.5 * x * x)});
        }
    }
    for (auto& [place, own] : by_place) {
        poles.emplace_back(place, height);
        terms.push_back(std::move(own));
    }
}

} // namespace peano::spectral
