#include "functions/folds.hpp"

#include "spectral/lanczos.hpp"

namespace peano::functions {
namespace {

/// In errors: the mean defect that each side of the gap is to have.
constexpr double visible_errors = 100;
/// The range that this is kept in.
constexpr Interval visible_defect{1e-3, 0.005};

/// The edges are found to a share of the gap, which is 300 errors.
constexpr double edge_errors = 300;
/// The range that this share is kept in.
constexpr Interval edge_accuracy{1e-8, 1e-3};
/// At a low temperature they are followed further by up to this factor, to a tenth of kT.
constexpr double thermal_refinement = 10;

/// In errors: how far truncation has moved the edges at least. It is no use to look closer.
constexpr double truncation_errors = 10;

constexpr size_t first_edge_steps = 6;
constexpr size_t most_edge_steps = 300;

} // namespace

Folds::Folds(Interval spectrum, Interval outer, double assumed_gap)
    : spectrum_(spectrum), outer_{std::max(0.0, (spectrum.high - outer.high) / width()),
                                  std::min(1.0, (spectrum.high - outer.low) / width())},
      expected_gap_(assumed_gap / width()) {}

Fold Folds::next(bool lowers) {
    const Fold fold{lowers, 2 / (lowers ? 2 - outer_.low : 1 + outer_.high)};
    const auto image = [&](double x) { return std::clamp(fold(x, x * x, 1.0), 0.0, 1.0); };
    const Interval was = std::exchange(outer_, {image(outer_.low), image(outer_.high)});
    expected_gap_ *= std::max(gap_growth, (outer_.high - outer_.low) / (was.high - was.low));
    steps_.push_back(fold);
    return fold;
}

double Folds::image_of(double level) const {
    double x = (spectrum_.high - level) / width();
    for (const Fold& fold : steps_) {
        x = fold(x, x * x, 1.0);
    }
    return x;
}

Interval Folds::levels_of(Interval eigenvalues, size_t steps) const {
    const auto level_of = [&](double x) {
        for (size_t step = steps; step-- > 0;) {
            x = steps_[step].origin(std::clamp(x, 0.0, 1.0));
        }
        return spectrum_.high - x * width();
    };
    return {level_of(eigenvalues.high), level_of(eigenvalues.low)};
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
    const double accuracy =
        std::max(truncation_errors * error_,
                 std::clamp(edge_errors * error_, edge_accuracy.low, edge_accuracy.high));
    spectral::Lanczos lanczos(space, space.evaluate(kept_ - projector), 2 * accuracy,
                              first_edge_steps);
    // The eigenvalues of the difference are positive for empty levels, and negative for the others.
    const auto level_of = [&](double x) {
        return folds.levels_of({x > 0 ? x : 1 + x, 0}, kept_steps_).high;
    };
    const auto levels_near = [&](double edge, double sign) {
        const double part = lanczos.mean_of([&](double x) {
            return sign * x > 0 ? std::exp(-std::abs(level_of(x) - edge) / temperature) : 0;
        });
        return std::max(1.0, part * space.levels());
    };
    spectral::BandEdges edges;
    for (size_t taken = first_edge_steps; taken <= most_edge_steps; taken += 1 + taken / 4) {
        lanczos.run_to(taken);
        const Interval found = lanczos.found();
        const auto [homo, lumo] = folds.levels_of({found.high, 1 + found.low}, kept_steps_);
        const spectral::BandEdges was = std::exchange(edges, {homo, lumo});
        double allowed = accuracy * edges.gap();
        if (temperature > 0) {
            edges.occupied_levels = levels_near(homo, -1);
            edges.empty_levels = levels_near(lumo, 1);
            allowed = std::min(allowed, std::max(temperature, allowed) / thermal_refinement);
        }
        if (std::max(std::abs(homo - was.homo), std::abs(lumo - was.lumo)) < allowed) {
            break;
        }
    }
    return edges;
}

} // namespace peano::functions
