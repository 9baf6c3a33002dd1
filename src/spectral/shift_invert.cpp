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
/// It stops short by this share of its way too: right beside a level, the blur spoils the vectors.
constexpr double short_share = 1e-3;

/// A count that is further from whole has a level within a few blurs.
constexpr double most_doubt = 0.05;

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
                         const LevelCounter& counter, double residual, double tie)
    : member_(&member), resolvent_(&resolvent), counter_(counter), residual_(residual), tie_(tie),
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
            return {energy, inertia.plain, counter_.blur()};
        }
        energy += direction * std::ldexp(clearance * counter_.blur(), static_cast<int>(tries));
    }
}

// A count on a level may widen the blur, and a search does not see levels within that of its
// centre.
ShiftInvert::Mark ShiftInvert::mark_beside(double energy, int side) {
    for (;;) {
        const double blur = counter_.blur();
        if (const Mark mark = mark_at(energy + side * first_offset * blur, side);
            mark.blur == blur) {
            return mark;
        }
    }
}

size_t ShiftInvert::found_below(double energy) const {
    return pairs_ ? static_cast<size_t>(std::ranges::lower_bound(pairs_->values, energy) -
                                        pairs_->values.begin())
                  : 0;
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
        basis_.start([&](const Multivector& x) { return counter_.solve(shift, x, residual_); },
                     probe_count, room));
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
            for (const size_t at : std::span(best).first(done)) {
                search.nearest =
                    std::min(search.nearest, std::abs(level(ritz[at].value) - search.centre));
            }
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

Expected<double> ShiftInvert::collect(Search search) {
    std::optional<double> shift = search.centre;
    double last = search.centre;
    for (size_t shifts = 0; shift && search.count > 0; ++shifts) {
        if (shifts == most_shifts || !std::isfinite(*shift)) {
            return stalled();
        }
        if (shifts > 0) {
            const double back = *shift > search.centre ? -1 : 1;
            const double aim =
                std::clamp(*shift, counter_.spectrum().low, counter_.spectrum().high);
            shift = last =
                aim + back * (later_offset * counter_.blur() + short_share * std::abs(aim - last));
        }
        shift = PEANO_TRY(iterate(*shift, search));
    }
    pairs_ = basis_.rayleigh_ritz([&](const Multivector& x) { return resolvent_->times_h(x); });
    return search.nearest;
}

size_t ShiftInvert::missing(const Mark& centre, int side, double end, bool inward) {
    const double beyond =
        side < 0 ? centre.below : to_double(pairs_->vectors.length()) - centre.below;
    if (side * (end - centre.energy) <= 0 || beyond == 0) {
        return 0;
    }
    const Mark mark = mark_at(end, inward ? -side : side);
    const double found =
        to_double(found_below(mark.energy)) - to_double(found_below(centre.energy));
    const double lacking = side * (mark.below - centre.below - found);
    return side * (mark.energy - centre.energy) > 0 && lacking > 0 ? static_cast<size_t>(lacking)
                                                                   : 0;
}

// The centre keeps clear of the energy, and the levels between the two are found furthest first. If
// they crowd there, the centre goes to the other side.
Expected<size_t> ShiftInvert::find_nearest(double energy, size_t count) {
    const Interval spectrum = counter_.spectrum();
    energy = std::clamp(energy, spectrum.low, spectrum.high);
    const int outward = energy < std::midpoint(spectrum.low, spectrum.high) ? -1 : 1;
    int offset = outward;
    Mark centre = mark_beside(energy, offset);
    PEANO_TRY(collect({centre.energy, 0, count}));
    double last_reach = HUGE_VAL;
    for (size_t round = 0; round < most_shifts; ++round) {
        const size_t first = first_of_nearest(pairs_->values, energy, count);
        const double reach =
            std::max(energy - pairs_->values[first], pairs_->values[first + count - 1] - energy);
        // Levels that lie about at the end tie with the last one that is wanted. They need not be
        // found if that is within `tie_`, or once finding some has brought none nearer.
        const double zone = clearance * counter_.blur();
        const bool settled =
            std::min(zone, reach) <= tie_ || std::exchange(last_reach, reach) - reach <= tie_;
        const double counted = settled ? reach - zone : reach + zone;
        const size_t behind = missing(centre, offset, energy + offset * counted, settled);
        const size_t ahead = missing(centre, -offset, energy - offset * counted, settled);
        if (counter_.blur() != centre.blur) {
            centre = mark_beside(energy, offset);
            last_reach = HUGE_VAL;
            continue;
        }
        if (behind + ahead == 0) {
            return first;
        }
        if (behind > 0) {
            PEANO_TRY(collect({centre.energy, offset, std::min(count, behind)}));
        }
        if (ahead == 0) {
            continue;
        }
        const bool has_moved = offset != outward;
        const size_t wanted = std::min(count + (has_moved ? round : 0), ahead);
        if (PEANO_TRY(collect({centre.energy, -offset, wanted})) + tie_ <
            std::abs(centre.energy - energy)) {
            last_reach = HUGE_VAL;
            offset = -outward;
            centre = has_moved ? centre : mark_beside(energy, offset);
        }
    }
    return stalled();
}

Expected<size_t> ShiftInvert::find_numbered(size_t first, size_t count,
                                            std::optional<double> guess) {
    const double all = to_double(resolvent_->vectors(0).length());
    const LevelCounter::Place place =
        counter_.place_of(to_double(first + count / 2), all, clearance * counter_.blur(), guess);
    const Mark centre = place.is_between ? mark_at(place.energy, 1) : mark_beside(place.energy, 1);
    const auto under = static_cast<size_t>(centre.below);
    for (const int side : {-1, 1}) {
        const size_t wanted = side < 0 ? under - std::min(under, first)
                                       : first + count - std::min(under, first + count);
        double last_end = HUGE_VAL;
        for (size_t lacking = wanted, round = 0; lacking > 0; ++round) {
            if (round == most_shifts) {
                return stalled();
            }
            PEANO_TRY(collect({centre.energy, side, std::min(wanted, lacking)}));
            const size_t middle = found_below(centre.energy);
            const size_t there = side < 0 ? middle : pairs_->values.size() - middle;
            if (there < wanted) {
                lacking = wanted - there;
                continue;
            }
            // Ties with the last level are treated as for the nearest ones.
            const double end = pairs_->values[side < 0 ? middle - wanted : middle + wanted - 1];
            const double zone = clearance * counter_.blur();
            const bool settled =
                std::min(zone, std::abs(std::exchange(last_end, end) - end)) <= tie_;
            lacking = missing(centre, side, end + side * (settled ? -zone : zone), settled);
        }
    }
    return found_below(centre.energy) + first - under;
}

Expected<ShiftInvert::Taken> ShiftInvert::take(size_t first, size_t count) {
    std::vector<size_t> chosen(count);
    std::iota(chosen.begin(), chosen.end(), first);
    const auto part = [&](const std::vector<double>& all) {
        return std::vector(all.data() + first, all.data() + first + count);
    };
    linalg::RitzPairs pairs{part(pairs_->values), pairs_->vectors.selected(chosen),
                            part(pairs_->residuals)};
    if (std::ranges::max(pairs.residuals) <= 10 * tie_) {
        return Taken{std::move(pairs)};
    }
    // From this far, the levels are all magnified about alike. But another one beside the shift may
    // take the place of one that is wanted, and then the shift goes further.
    const double spread = pairs.values.back() - pairs.values.front() + 1e4 * counter_.blur();
    constexpr double further = 10;
    for (double distance = spread;; distance *= further) {
        const double shift = mark_at(pairs.values.front() - distance, -1).energy;
        linalg::KrylovBasis basis(*member_->h, pairs.vectors, overlap_of(*resolvent_));
        PEANO_TRY(basis.lock(counter_.solve(shift, pairs.vectors, residual_)));
        Taken taken{
            basis.rayleigh_ritz([&](const Multivector& x) { return resolvent_->times_h(x); })};
        for (size_t at = 0; at < count; ++at) {
            taken.moved =
                std::max(taken.moved, std::abs(taken.pairs.values[at] - pairs.values[at]));
        }
        if (!(std::ranges::max(taken.pairs.residuals) < std::ranges::max(pairs.residuals))) {
            return Taken{std::move(pairs)};
        }
        if (taken.moved <= 5 * tie_ || distance > 2 * further * spread) {
            return taken;
        }
    }
}

} // namespace peano::spectral
