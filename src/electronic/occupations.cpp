#include "electronic/occupations.hpp"

#include "core/base/numbers.hpp"
#include "electronic/fermi.hpp"
#include "spectral/band_edges.hpp"

namespace peano::electronic {
namespace {

/// From this many kT on, an occupation is 0 or 1 in double precision. From the second figure on, it
/// underflows.
constexpr double far = 40;
constexpr double underflowing = 800;

/// Diagonalising splits a degenerate level by up to this share of the furthest one.
constexpr double splitting = 0x1p-47;

Occupations occupy_cold(std::span<const double> levels, double occupied, double rounding) {
    const auto homo = static_cast<size_t>(std::ceil(occupied)) - 1;
    size_t first = homo;
    size_t end = homo + 1;
    while (first > 0 && levels[homo] - levels[first - 1] <= rounding) {
        --first;
    }
    while (end < levels.size() && levels[end] - levels[homo] <= rounding) {
        ++end;
    }
    const double share = (occupied - to_double(first)) / to_double(end - first);
    const double above = end < levels.size() ? levels[end] - levels[homo] : HUGE_VAL;
    const double below = first > 0 && share < 1 ? levels[homo] - levels[first - 1] : HUGE_VAL;
    Occupations result{std::vector(first, 1.0),
                       levels[homo] + (share == 1 && end < levels.size() ? above / 2 : 0),
                       std::min(above, below)};
    result.f.resize(end, share);
    return result;
}

} // namespace

Occupations occupy_levels(std::span<const double> levels, double occupied, double temperature) {
    if (occupied == 0) {
        return {{}, levels.front(), HUGE_VAL};
    }
    const double rounding = splitting * std::max(-levels.front(), levels.back());
    Occupations result = occupy_cold(levels, occupied, rounding);
    if (temperature <= rounding || occupied == to_double(levels.size())) {
        return result;
    }
    const size_t count = result.f.size();
    if (occupied == to_double(count) && levels[count] - levels[count - 1] > 4 * far * temperature) {
        spectral::BandEdges edges{levels[count - 1], levels[count], 0, 0};
        for (const double level : levels) {
            level < edges.lumo
                ? edges.occupied_levels += std::exp((level - edges.homo) / temperature)
                : edges.empty_levels += std::exp((edges.lumo - level) / temperature);
        }
        result.chemical_potential = edges.chemical_potential(temperature);
        return result;
    }
    // Electrons are weighed against holes, which keeps the tails in a gap from being rounded away.
    const double origin = result.chemical_potential;
    const auto excess = [&](double shift) {
        double below = 0;
        double tails = 0;
        for (const double level : levels) {
            const double x = (level - origin) / temperature - shift;
            below += x < 0 ? 1 : 0;
            tails += x < 0 ? -fermi(-x) : fermi(x);
        }
        return (below - occupied) + tails;
    };
    const double reach = (levels.back() - levels.front()) / temperature + underflowing;
    const double shift = root_of(excess, {-reach, reach});
    result.chemical_potential = origin + shift * temperature;
    result.f.clear();
    for (const double level : levels) {
        if (const double x = (level - origin) / temperature - shift; x < far + std::abs(shift)) {
            result.f.push_back(fermi(x));
        }
    }
    return result;
}

} // namespace peano::electronic
