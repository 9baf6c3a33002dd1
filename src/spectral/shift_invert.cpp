#include "spectral/shift_invert.hpp"

#include "core/base/progress.hpp"
#include "spectral/probes.hpp"

#include <numeric>

namespace peano::spectral {
namespace {

using linalg::Multivector;
using linalg::RitzValue;

/// In blurs: how far a mark keeps from the levels.
constexpr double clearance = 50;
/// In blurs: how far the first shift keeps from the energy that is asked for, which is often a
/// level.
constexpr double first_offset = 137;

/// In blurs: how far a later shift, which goes to where the levels crowd, stops short of them.
constexpr double later_offset = 10;

/// A count that is further from whole has a level within a few blurs.
constexpr double most_doubt = 0.05;

/// Rounding leaves a residual of this share of the spectrum's width.
constexpr double least_residual = 2e-15;

constexpr size_t least_room = 48;
constexpr size_t restarts_at_one_shift = 4;
constexpr size_t most_shifts = 40;

/// Ritz values are looked at after every step while they are no more than this.
constexpr size_t cheap_ritz_values = 128;

linalg::LinearMap overlap_of(const linalg::Resolvent& resolvent) {
    return resolvent.is_orthogonal() ? linalg::LinearMap() : [&resolvent](const Multivector& x) {
        return resolvent.times_s(x);
    };
}

Failure stalled() {
    return {Outcome::not_converged, "the search for the levels does not converge"};
}

} // namespace

size_t first_of_nearest(std::span<const double> levels, double energy, size_t count) {
    size_t first = 0;
    while (first + count < levels.size() &&
           std::midpoint(levels[first], levels[first + count]) < energy) {
        ++first;
    }
    return first;
}

ShiftInvert::ShiftInvert(const linalg::Member& member, linalg::Resolvent& resolvent,
                         const LevelCounter& counter, double residual)
    : resolvent_(&resolvent), counter_(counter),
      residual_(std::max(residual, least_residual * counter_.width())),
      basis_(*member.h, resolvent.vectors(probe_count), overlap_of(resolvent)) {}

ShiftInvert::Mark ShiftInvert::mark_at(double energy, double direction) {
    constexpr size_t most_tries = 3;
    const auto is_near_found = [&] {
        const double reach = clearance * counter_.blur();
        return found_below(energy - reach) != found_below(energy + reach);
    };
    for (size_t tries = 0;; ++tries) {
        while (is_near_found()) {
            energy += direction * clearance * counter_.blur();
        }
        const linalg::Inertia inertia = counter_.below(energy);
        if (inertia.doubt < most_doubt || tries == most_tries) {
            return {energy, inertia.plain};
        }
        energy += direction * std::ldexp(clearance * counter_.blur(), static_cast<int>(tries));
    }
}

size_t ShiftInvert::found_below(double energy) const {
    return pairs_ ? static_cast<size_t>(std::ranges::lower_bound(pairs_->values, energy) -
                                        pairs_->values.begin())
                  : 0;
}

// The factor is of a shift just off the real axis, and was made without pivoting. Where that shows
// in the residual, the solution is refined.
Multivector ShiftInvert::solve(double shift, const Multivector& x) const {
    constexpr size_t most_refinements = 4;
    constexpr double of_residual = 0.1;
    const linalg::Resolvent& g = *resolvent_;
    const double width = counter_.width();
    const Multivector given = g.times_s(x);
    Multivector y = g.solve(given);
    for (size_t step = 0; step < most_refinements; ++step) {
        const Multivector weighted = g.times_s(y);
        Multivector left = g.times_h(y);
        left.combine(-1 / width, shift / width, weighted);
        left.combine(1, 1, given);
        if (width * frobenius_norm_from(left) <=
            of_residual * residual_ * frobenius_norm_from(weighted)) {
            break;
        }
        y.combine(1, 1, g.solve(left));
    }
    return y;
}

Expected<std::optional<double>> ShiftInvert::iterate(double shift, Search& search) {
    const double width = counter_.width();
    const size_t room =
        probe_count * divide_up(std::max(least_room, 3 * search.count), probe_count);
    const auto level = [&](double value) { return shift + width / value; };
    const auto has_converged = [&](RitzValue x) {
        return width * x.residual <= residual_ * x.value * x.value;
    };
    counter_.below(shift);
    progress::begin("eigenpairs");
    PEANO_TRY(
        basis_.start([&](const Multivector& x) { return solve(shift, x); }, probe_count, room));
    for (size_t restarts = 0, active = probe_count;; active += probe_count) {
        PEANO_TRY(basis_.expand());
        if (!basis_.is_full() && (active < search.count || active > cheap_ritz_values)) {
            continue;
        }
        const std::vector<RitzValue> ritz = basis_.ritz_values();
        const auto merit = [&](size_t at) {
            const bool is_on_side = search.side * (level(ritz[at].value) - search.centre) >= 0;
            return is_on_side ? -std::abs(ritz[at].value) : 1 / std::abs(ritz[at].value);
        };
        std::vector<size_t> best(ritz.size());
        std::iota(best.begin(), best.end(), 0);
        std::ranges::stable_sort(best, {}, merit);
        size_t done = 0;
        while (done < search.count && merit(best[done]) < 0 && has_converged(ritz[best[done]])) {
            ++done;
        }
        const RitzValue next = ritz[best[std::min(done, search.count - 1)]];
        progress::step_ended({"eigenpairs", ++steps_,
                              width * next.residual / std::pow(next.value, 2), to_double(done)});
        if (done == search.count || (basis_.is_full() && ++restarts == restarts_at_one_shift)) {
            PEANO_TRY(basis_.lock(std::span(best).first(done)));
            search.count -= done;
            // The end of the spectrum of the inverse is about a residual beyond its Ritz value.
            return search.count == 0 ? std::nullopt
                                     : std::optional(level(
                                           next.value + std::copysign(next.residual, next.value)));
        }
        if (basis_.is_full()) {
            active = probe_count * divide_up((search.count + room) / 2 - probe_count, probe_count);
            basis_.restart(std::span(best).first(active));
        }
    }
}

Status ShiftInvert::collect(Search search) {
    std::optional<double> shift = search.centre;
    for (size_t shifts = 0; shift && search.count > 0; ++shifts) {
        if (shifts == most_shifts || !std::isfinite(*shift)) {
            return stalled();
        }
        if (shifts > 0) {
            const double back = *shift > search.centre ? -1 : 1;
            const double aim =
                std::clamp(*shift, counter_.spectrum().low, counter_.spectrum().high);
            shift = aim + back * later_offset * counter_.blur();
        }
        shift = PEANO_TRY(iterate(*shift, search));
    }
    pairs_ = basis_.rayleigh_ritz([&](const Multivector& x) { return resolvent_->times_h(x); });
    return Done();
}

// Levels that lie about at the end tie with the last one that is wanted, and need not be found.
size_t ShiftInvert::missing(const Mark& centre, int side, double end) {
    const double inner = end - side * clearance * counter_.blur();
    const double beyond =
        side < 0 ? centre.below : to_double(pairs_->vectors.length()) - centre.below;
    if (side * (inner - centre.energy) <= 0 || beyond == 0) {
        return 0;
    }
    const Mark mark = mark_at(inner, -side);
    const double found =
        to_double(found_below(mark.energy)) - to_double(found_below(centre.energy));
    const double lacking = side * (mark.below - centre.below - found);
    return side * (mark.energy - centre.energy) > 0 && lacking > 0 ? static_cast<size_t>(lacking)
                                                                   : 0;
}

Expected<size_t> ShiftInvert::find_nearest(double energy, size_t count) {
    const Interval spectrum = counter_.spectrum();
    energy = std::clamp(energy, spectrum.low, spectrum.high);
    const double outward = energy < std::midpoint(spectrum.low, spectrum.high) ? -1 : 1;
    const Mark centre = mark_at(energy + outward * first_offset * counter_.blur(), outward);
    PEANO_TRY(collect({centre.energy, 0, count}));
    std::array<size_t, 2> before{};
    for (size_t round = 0; round < most_shifts; ++round) {
        const size_t first = first_of_nearest(pairs_->values, energy, count);
        const double reach =
            std::max(energy - pairs_->values[first], pairs_->values[first + count - 1] - energy);
        const size_t below = missing(centre, -1, energy - reach);
        const size_t above = missing(centre, 1, energy + reach);
        // Where levels are closer together than the blur, a count may be off. A new search that
        // finds none of those that it lacks shows that.
        if (below + above == 0 ||
            std::exchange(before, {below, above}) == std::array{below, above}) {
            return first;
        }
        PEANO_TRY(collect(
            {centre.energy, below > 0 ? -1 : 1, std::min(count, below > 0 ? below : above)}));
    }
    return stalled();
}

Expected<size_t> ShiftInvert::find_numbered(size_t first, size_t count,
                                            std::optional<double> guess) {
    const double all = to_double(resolvent_->vectors(0).length());
    const LevelCounter::Place place =
        counter_.place_of(to_double(first + count / 2), all, clearance * counter_.blur(), guess);
    const Mark centre =
        mark_at(place.energy + (place.is_between ? 0 : first_offset * counter_.blur()), 1);
    const auto under = static_cast<size_t>(centre.below);
    for (const int side : {-1, 1}) {
        const size_t wanted = side < 0 ? under - std::min(under, first)
                                       : first + count - std::min(under, first + count);
        for (size_t lacking = wanted, round = 0; lacking > 0; ++round) {
            if (round == most_shifts) {
                return stalled();
            }
            PEANO_TRY(collect({centre.energy, side, std::min(wanted, lacking)}));
            const size_t middle = found_below(centre.energy);
            const size_t there = side < 0 ? middle : pairs_->values.size() - middle;
            lacking =
                there < wanted
                    ? wanted - there
                    : missing(centre, side,
                              pairs_->values[side < 0 ? middle - wanted : middle + wanted - 1]);
        }
    }
    return found_below(centre.energy) + first - under;
}

} // namespace peano::spectral
