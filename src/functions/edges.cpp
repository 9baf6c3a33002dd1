#include "functions/edges.hpp"

#include "spectral/lanczos.hpp"
#include "spectral/probes.hpp"

namespace peano::functions {
namespace {

/// In errors: the mean defect that each side of the gap is to have.
constexpr double visible_errors = 100;
/// The range that this is kept in.
constexpr Interval visible_defect{1e-3, 0.005};

/// The edges are found to a share of the gap, which is 300 errors.
constexpr double edge_errors = 300;
/// The range that this share is kept in.
constexpr Interval edge_shares{1e-8, 1e-3};
/// At a low temperature they are followed further by up to this factor, to a tenth of kT.
constexpr double thermal_refinement = 10;

/// In errors: how far truncation has moved the edges at least. It is no use to look closer.
constexpr double truncation_errors = 10;

constexpr size_t first_edge_steps = 6;
/// For H + w P, times the root of the spectrum's width in gaps.
constexpr double first_lifted_steps = 12;
constexpr size_t most_edge_steps = 1000;

/// Goes on until the edges stand still. They are the ends of the spectrum that the iteration sees,
/// in which the occupied levels lie on one side of the `border`: the side that `sign` points to.
spectral::BandEdges converge(spectral::Lanczos& lanczos, size_t steps,
                             const std::function<double(double)>& level_of, double border,
                             double sign, double levels, double accuracy, double temperature) {
    const auto levels_near = [&](double edge, double side) {
        const double part = lanczos.mean_of([&](double x) {
            return side * (x - border) > 0 ? std::exp(-std::abs(level_of(x) - edge) / temperature)
                                           : 0;
        });
        return std::max(1.0, part * levels);
    };
    spectral::BandEdges edges;
    for (; steps <= most_edge_steps; steps += 1 + steps / 4) {
        lanczos.run_to(steps);
        const auto [low, high] = lanczos.found();
        const spectral::BandEdges was = std::exchange(
            edges, {level_of(sign > 0 ? high : low), level_of(sign > 0 ? low : high)});
        double allowed = accuracy * std::abs(edges.gap());
        if (temperature > 0) {
            edges.occupied_levels = levels_near(edges.homo, sign);
            edges.empty_levels = levels_near(edges.lumo, -sign);
            allowed = std::min(allowed, std::max(temperature, allowed) / thermal_refinement);
        }
        if (std::max(std::abs(edges.homo - was.homo), std::abs(edges.lumo - was.lumo)) < allowed) {
            break;
        }
    }
    return edges;
}

} // namespace

double edge_accuracy(double error) {
    return std::max(truncation_errors * error,
                    std::clamp(edge_errors * error, edge_shares.low, edge_shares.high));
}

void EdgeFinder::observe(const Workspace& space, const Operator& x, size_t steps, double defects,
                         double excess) {
    const double of_occupied = (defects - excess) / 2 / occupied_;
    const double of_empty = (defects + excess) / 2 / (space.levels() - occupied_);
    if (kept_.empty() ||
        std::min(of_occupied, of_empty) >
            std::clamp(visible_errors * error_, visible_defect.low, visible_defect.high)) {
        kept_ = x;
        kept_steps_ = steps;
    }
}

spectral::BandEdges EdgeFinder::find(Workspace& space, const Folds& folds,
                                     const Operator& projector, double temperature) const {
    const double accuracy = edge_accuracy(error_);
    spectral::Lanczos lanczos(space, space.evaluate(kept_ - projector, accuracy / 4), 0,
                              first_edge_steps);
    // The eigenvalues of the difference are positive for empty levels, and negative for the others.
    const auto level_of = [&](double x) {
        return folds.levels_of({x > 0 ? x : 1 + x, 0}, kept_steps_).high;
    };
    return converge(lanczos, first_edge_steps, level_of, 0, -1, space.levels(), accuracy,
                    temperature);
}

linalg::LinearMap lifted(linalg::LinearMap h, linalg::LinearMap p, double lift) {
    return [h = std::move(h), p = std::move(p), lift](const linalg::Multivector& x) {
        const linalg::Multivector twice = p(p(x));
        linalg::Multivector y = h(x);
        y.combine(1, 3 * lift, twice);
        y.combine(1, -2 * lift, p(twice));
        return y;
    };
}

FoundGap gap_beside(Workspace& space, const Operator& h, const Operator& p, Interval spectrum,
                    double least_gap, double error, double temperature) {
    const double lift = spectrum.high - spectrum.low;
    const double accuracy = std::max(edge_accuracy(error), edge_shares.high);
    const double slack = edge_shares.high * least_gap;
    // One sparse matrix serves, unless the lift would make too much of the errors of P.
    const bool is_plain = lift * error < truncation_errors * accuracy * least_gap;
    const linalg::LinearMap moved = is_plain
                                        ? space.action(space.evaluate(h + lift * p, 2 * slack))
                                        : lifted(space.action(h, slack), space.action(p), lift);
    const size_t steps = std::min(
        most_edge_steps, static_cast<size_t>(first_lifted_steps * std::sqrt(lift / least_gap)));
    spectral::Lanczos lanczos(moved, spectral::probe_vectors(space),
                              slack + truncation_errors * error * (is_plain ? lift : 1), steps);
    const auto level_of = [&](double x) { return x > spectrum.high ? x - lift : x; };
    const spectral::BandEdges edges =
        converge(lanczos, steps, level_of, spectrum.high, 1, space.levels(), accuracy, temperature);
    return {edges, {lanczos.bounds().high - lift, lanczos.bounds().low}};
}

} // namespace peano::functions
