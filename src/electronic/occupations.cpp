#include "electronic/occupations.hpp"

#include "core/base/numbers.hpp"
#include "core/base/whole.hpp"
#include "electronic/fermi.hpp"
#include "spectral/band_edges.hpp"

namespace peano::electronic {
namespace {

/// In kT: from here on, an occupation is 0 or 1 in double precision.
constexpr double far = 40;
/// In kT: from here on, it underflows.
constexpr double underflowing = 800;

/// Beyond this many kT, even 1e8 levels are lost in the rounding of one.
constexpr double reach_of_tails = 56;

/// Diagonalising splits a degenerate level by up to this share of the furthest one.
constexpr double splitting = 0x1p-47;

/// The number of levels below this energy.
size_t count_below(std::span<const Level> levels, double energy) {
    return static_cast<size_t>(std::ranges::lower_bound(levels, energy, {}, &Level::energy) -
                               levels.begin());
}

} // namespace

Occupations::Occupations(std::span<const Level> levels, const Filling& filling, double temperature)
    : levels_(levels), below_(1),
      rounding_(splitting * std::max(-levels.front().energy, levels.back().energy)) {
    // With Kahan's correction, since the count is compared with these sums.
    double lost = 0;
    for (const Level level : levels) {
        const double term = level.weight - lost;
        const double sum = below_.back() + term;
        lost = (sum - below_.back()) - term;
        below_.push_back(sum);
    }
    if (filling.chemical_potential) {
        cut_cold(*filling.chemical_potential);
        temperature_ = temperature > rounding_ ? temperature : 0;
        origin_ = chemical_potential;
        return;
    }
    double occupied = std::min(*filling.occupied, below_.back());
    const auto next = std::ranges::lower_bound(below_, occupied);
    for (const double whole : {*next, next == below_.begin() ? 0 : next[-1]}) {
        occupied = is_same_count(whole, occupied) ? whole : occupied;
    }
    fill_cold(occupied);
    if (temperature > rounding_ && occupied > 0 && occupied < below_.back()) {
        fill_warm(occupied, temperature);
    }
}

double Occupations::operator()(double level) const {
    if (temperature_ == 0) {
        return level < shared_.low ? 1 : level <= shared_.high ? share_ : 0;
    }
    const double x = (level - origin_) / temperature_ - shift_;
    // If even the lowest level is nearly empty, it is that which the others are negligible beside.
    const double lowest = std::max(0.0, (levels_.front().energy - origin_) / temperature_);
    return x < far + std::abs(shift_) + lowest ? fermi(x) : 0;
}

/// Infinite beyond the levels, on either side.
double Occupations::energy(size_t index) const {
    return index < levels_.size()    ? levels_[index].energy
           : index == levels_.size() ? HUGE_VAL
                                     : -HUGE_VAL;
}

void Occupations::cut_cold(double potential) {
    chemical_potential = potential;
    shared_ = {potential - rounding_, potential + rounding_};
    share_ = 0.5;
    const size_t first = count_below(levels_, shared_.low);
    const size_t end = count_below(levels_, std::nextafter(shared_.high, HUGE_VAL));
    edges = {energy(end - 1), energy(end)};
    gap = first == end ? edges.high - edges.low
                       : std::min(potential - energy(first - 1), edges.high - potential);
}

void Occupations::fill_cold(double occupied) {
    const auto count =
        static_cast<size_t>(std::ranges::lower_bound(below_, occupied) - below_.begin());
    edges = {energy(count - 1), energy(count)};
    if (count == 0) {
        chemical_potential = edges.high;
        shared_ = {-HUGE_VAL, -HUGE_VAL};
        gap = HUGE_VAL;
        return;
    }
    const double homo = edges.low;
    shared_ = {homo - rounding_, homo + rounding_};
    const size_t first = count_below(levels_, shared_.low);
    const size_t end = count_below(levels_, std::nextafter(shared_.high, HUGE_VAL));
    share_ = (occupied - below_[first]) / (below_[end] - below_[first]);
    const double above = energy(end) - homo;
    gap = std::min(above, share_ < 1 ? homo - energy(first - 1) : HUGE_VAL);
    chemical_potential = homo + (share_ == 1 && end < levels_.size() ? above / 2 : 0);
    // A member with no weight may have levels in the gap.
    shared_.high = std::max(shared_.high, chemical_potential);
}

void Occupations::fill_warm(double occupied, double temperature) {
    origin_ = chemical_potential;
    temperature_ = temperature;
    if (share_ == 1 && gap > 4 * far * temperature) {
        spectral::BandEdges sides{edges.low, edges.high, 0, 0};
        for (const auto [level, weight] : levels_) {
            level < sides.lumo
                ? sides.occupied_levels += weight * std::exp((level - sides.homo) / temperature)
                : sides.empty_levels += weight * std::exp((sides.lumo - level) / temperature);
        }
        origin_ = chemical_potential = sides.chemical_potential(temperature);
        return;
    }
    // Electrons are weighed against holes, which keeps the tails in a gap from being rounded away.
    // On each side, only the levels that are not negligible beside the nearest count.
    const auto excess = [&](double shift) {
        const auto x_of = [&](const Level& level) {
            return (level.energy - origin_) / temperature - shift;
        };
        const auto middle = std::ranges::partition_point(
            levels_, [&](const Level& level) { return x_of(level) < 0; });
        double tails = 0;
        for (auto at = middle; at != levels_.end() && x_of(*at) - x_of(*middle) <= reach_of_tails;
             ++at) {
            tails += at->weight * fermi(x_of(*at));
        }
        for (auto at = middle;
             at != levels_.begin() && x_of(middle[-1]) - x_of(at[-1]) <= reach_of_tails; --at) {
            tails -= at[-1].weight * fermi(-x_of(at[-1]));
        }
        return (below_[static_cast<size_t>(middle - levels_.begin())] - occupied) + tails;
    };
    const double reach =
        (levels_.back().energy - levels_.front().energy) / temperature + underflowing;
    shift_ = root_of(excess, {-reach, reach});
    chemical_potential = origin_ + shift_ * temperature;
}

} // namespace peano::electronic
