#include "spectral/counting.hpp"

#include "core/base/progress.hpp"
#include "core/base/whole.hpp"
#include "peano/error.hpp"
#include "spectral/lanczos.hpp"
#include "spectral/probes.hpp"

namespace peano::spectral {
namespace {

/// Without pivoting, rounding moves a level by 1e-16 width^2 / blur. So the blur is 2e-8 width,
/// plus 1e-14 times the furthest level.
constexpr double blur_of_width = 2e-8;
constexpr double blur_of_level = 1e-14;

/// A spectrum counts as at least this wide, in units of the largest element.
constexpr double narrowest_spectrum = 1e-6;

/// Lanczos steps for the ends of the spectrum, or the edges of a gap.
constexpr size_t edge_steps = 24;
/// The share by which the spectrum is widened, or the gap narrowed, before counts confirm it.
constexpr double edge_margin = 0.1;

/// A side of a gap that is fewer blurs wide is taken for none.
constexpr double least_side = 50;

} // namespace

Status LevelCounter::start() {
    linalg::Resolvent& resolvent = *resolvent_;
    PEANO_TRY(resolvent.load());
    progress::begin("counting");
    const double unit = resolvent.unit();
    const auto widen = [&](double share) {
        const double margin = std::max(share * width(), narrowest_spectrum * unit);
        spectrum_ = {spectrum_.low - margin, spectrum_.high + margin};
    };
    if (resolvent.is_orthogonal()) {
        spectrum_ = resolvent.bounds();
        widen(narrowest_spectrum);
        return Done();
    }
    PEANO_TRY(resolvent.factor_overlap());
    const linalg::Multivector start = resolvent.vectors(probe_count).random();
    const auto reduced = [&](linalg::Multivector x) {
        x.scale_vectors(std::vector(probe_count, 1 / unit));
        return resolvent.solve(resolvent.times_h(x));
    };
    const Interval found = Lanczos(reduced, start, 0, edge_steps,
                                   std::bind_front(&linalg::Resolvent::times_s, &resolvent))
                               .found();
    spectrum_ = {unit * found.low, unit * found.high};
    widen(edge_margin);
    while (std::isfinite(width()) &&
           below(spectrum_.high).plain - below(spectrum_.low).plain != to_double(start.length())) {
        widen(2);
    }
    if (!std::isfinite(width())) {
        throw InputError("the levels are too large to work with");
    }
    factored_at_.reset();
    return Done();
}

double LevelCounter::blur() const {
    return std::min(sharp_blur_, blur_of_width * width() +
                                     blur_of_level * std::max(-spectrum_.low, spectrum_.high));
}

linalg::Inertia LevelCounter::below(double energy) {
    while (factored_at_ != energy) {
        inertia_ = resolvent_->factor_shifted({energy, blur()}, width());
        // A grown pivot is about a coupling squared over the blur, or else does not depend on it.
        const double rounding = 0x1p-51 * inertia_.growth;
        if (rounding > blur() && blur() == sharp_blur_) {
            sharp_blur_ = 2 * std::sqrt(rounding * blur());
        } else {
            factored_at_ = energy;
        }
        progress::step_ended({"counting", ++counts_, 0, inertia_.weighted});
    }
    return inertia_;
}

// The secant method, which aims a little beyond its mark so that the bracket closes from both
// sides.
LevelCounter::Place LevelCounter::place_of(double count, double all, double resolution,
                                           std::optional<double> guess) {
    struct Point {
        double energy, count;
    };
    const auto between = [&](Point a, Point b) {
        return std::lerp(a.energy, b.energy, (count - a.count) / (b.count - a.count));
    };
    if (count == 0 || is_same_count(count, all)) {
        return {count == 0 ? spectrum_.low - width() / 100 : spectrum_.high + width() / 100, true};
    }
    Point low{spectrum_.low, 0};
    Point high{spectrum_.high, all};
    std::optional<Point> before;
    double next = guess.value_or(between(low, high));
    double checked_width = width();
    for (size_t step = 1; high.energy - low.energy > resolution; ++step) {
        if (!(next > low.energy && next < high.energy)) {
            next = std::midpoint(low.energy, high.energy);
        }
        const Point point{next, below(next).weighted};
        if (is_same_count(point.count, count)) {
            return {next, true};
        }
        (point.count < count ? low : high) = point;
        const double beyond = (point.count < count ? 0.4 : -0.4) * resolution;
        if (before && before->count != point.count) {
            next = between(*before, point) + beyond;
        } else {
            next = guess && !before ? next + 2 * beyond : between(low, high) + beyond;
        }
        if (step % 3 == 0 &&
            high.energy - low.energy > std::exchange(checked_width, high.energy - low.energy) / 2) {
            next = std::midpoint(low.energy, high.energy);
        }
        before = point;
    }
    return {between(low, high), false};
}

// The levels beside the energy are the ends of the spectrum of the resolvent.
BandEdges LevelCounter::edges_around(double energy, double temperature) {
    const linalg::Resolvent& g = *resolvent_;
    const linalg::Multivector start = g.vectors(probe_count).random();
    const double count = below(energy).plain;
    const Lanczos lanczos([&](const linalg::Multivector& x) { return g.solve(g.times_s(x)); },
                          start, 0, temperature > 0 ? 2 * edge_steps : edge_steps,
                          std::bind_front(&linalg::Resolvent::times_s, &g));
    const auto level = [&](double value) { return energy + width() / value; };
    const auto [lowest, highest] = lanczos.found();
    BandEdges edges;
    if (count > 0) {
        edges.homo = lowest < 0 ? std::max(spectrum_.low, level(lowest)) : spectrum_.low;
    }
    if (count < to_double(start.length())) {
        edges.lumo = highest > 0 ? std::min(spectrum_.high, level(highest)) : spectrum_.high;
    }
    const auto levels_near = [&](double edge, double sign) {
        const double mean = lanczos.mean_of([&](double value) {
            return sign * value > 0 ? std::exp(-std::abs(level(value) - edge) / temperature) : 0;
        });
        return mean > 0 ? start.levels() * mean : 1;
    };
    if (temperature > 0) {
        edges.occupied_levels = levels_near(edges.homo, -1);
        edges.empty_levels = levels_near(edges.lumo, 1);
    }
    return edges;
}

std::optional<Gap> LevelCounter::gap_around(double energy, double temperature) {
    const linalg::Inertia inertia = below(energy);
    // A part of the way to another energy that is known to cross no level.
    const auto clear_way = [&](double distance) {
        while (std::abs(distance) > least_side * blur() &&
               below(energy + distance).plain != inertia.plain) {
            distance /= 4;
        }
        return std::abs(distance) > least_side * blur() ? distance : 0;
    };
    BandEdges edges = edges_around(energy, temperature);
    // From within some blurs of one edge, the other is a phantom.
    const double to_homo = energy - edges.homo;
    const double to_lumo = edges.lumo - energy;
    if (std::min(to_homo, to_lumo) < least_side * blur()) {
        energy += clear_way(to_homo < to_lumo ? width() : -width()) / 2;
        edges = edges_around(energy, temperature);
    }
    // From near one edge, the other is seen poorly.
    for (int move = 0; move < 3 && std::isfinite(edges.gap()); ++move) {
        const double distance = std::midpoint(edges.homo, edges.lumo) - energy;
        const double way = std::abs(distance) > edges.gap() / 4 ? clear_way(distance) : 0;
        if (way == 0) {
            break;
        }
        edges = edges_around(energy += way, temperature);
    }
    const auto side = [&](double edge) {
        return std::isfinite(edge) ? clear_way((1 - edge_margin) * (edge - energy))
                                   : std::copysign(width(), edge);
    };
    const double down = side(edges.homo);
    const double up = down != 0 ? side(edges.lumo) : 0;
    if (up == 0) {
        return std::nullopt;
    }
    return Gap{{energy + down, energy + up}, edges, inertia.weighted};
}

// Counts cannot tell a degenerate level from a narrow band. Inverse iteration leaves random vectors
// within it, and their residuals then show its width.
std::optional<LoneLevel> LevelCounter::lone_level_at(double energy) {
    constexpr size_t inverse_steps = 8;
    constexpr double same_level = 0x1p-47; // of the furthest one, as when diagonalising
    const double near = 4 * least_side * blur();
    const linalg::Inertia low = below(energy - near);
    const linalg::Inertia high = below(energy + near);
    if (low.plain == high.plain) {
        return std::nullopt;
    }
    double clearance = width();
    while (clearance > near && (below(energy - clearance).plain != low.plain ||
                                below(energy + clearance).plain != high.plain)) {
        clearance /= 4;
    }
    const linalg::Resolvent& g = *resolvent_;
    linalg::Multivector x = g.vectors(probe_count).random();
    below(energy + near);
    for (size_t step = 0; step < inverse_steps; ++step) {
        x = solve(energy + near, x, 0);
        x.combine(1 / std::sqrt(std::ranges::max(x.dots(x))), 0, x);
    }
    const linalg::Multivector weighted = g.times_s(x);
    linalg::Multivector residual = g.times_h(x);
    const double level = trace_from(x, residual) / trace_from(x, weighted);
    residual.combine(1, -level, weighted);
    const double rounding = same_level * std::max(-spectrum_.low, spectrum_.high);
    if (clearance < 100 * near ||
        !(frobenius_norm_from(residual) <= rounding * frobenius_norm_from(weighted))) {
        return std::nullopt;
    }
    return LoneLevel{level, rounding, low.weighted, high.weighted - low.weighted, clearance - near};
}

// The factor is of a shift just off the real axis, and was made without pivoting. Where that shows
// in the residual, the solution is refined.
linalg::Multivector LevelCounter::solve(double shift, const linalg::Multivector& x,
                                        double residual) const {
    constexpr size_t most_refinements = 4;
    constexpr double of_residual = 0.1;
    const linalg::Resolvent& g = *resolvent_;
    const double width = this->width();
    const linalg::Multivector given = g.times_s(x);
    linalg::Multivector y = g.solve(given);
    for (size_t step = 0; step < most_refinements; ++step) {
        const linalg::Multivector weighted = g.times_s(y);
        linalg::Multivector left = g.times_h(y);
        left.combine(-1 / width, shift / width, weighted);
        left.combine(1, 1, given);
        if (width * frobenius_norm_from(left) <=
            of_residual * residual * frobenius_norm_from(weighted)) {
            break;
        }
        y.combine(1, 1, g.solve(left));
    }
    return y;
}

} // namespace peano::spectral
