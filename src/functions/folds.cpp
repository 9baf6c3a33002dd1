#include "functions/folds.hpp"

#include "spectral/lanczos.hpp"

namespace peano::solvers {

Interval Folds::levels_of(Interval eigenvalues, size_t steps) const {
    const auto level_of = [&](double x) {
        for (size_t step = steps; step-- > 0;) {
            x = steps_[step].fold.origin(std::clamp(x, 0.0, 1.0));
        }
        return spectrum_.high - x * width();
    };
    return {level_of(eigenvalues.high), level_of(eigenvalues.low)};
}

double Folds::gap_over_expected(Interval gap) const {
    double ratio = HUGE_VAL;
    for (size_t at = steps_.size(); at-- > 0;) {
        const Step& step = steps_[at];
        if (gap.high - gap.low < 1 / misjudgement) {
            ratio = std::min(ratio, (gap.high - gap.low) / step.expected_gap);
        }
        gap = {step.fold.origin(gap.low), step.fold.origin(gap.high)};
    }
    return ratio;
}

BandEdges find_edges(Algebra& algebra, const Folds& folds, const Symmetric& iterate, size_t steps,
                     const Symmetric& projector, double temperature) {
    const double accuracy = std::clamp(200 * algebra.tolerance(), 1e-8, 1e-3);
    const Symmetric difference = algebra.combine(iterate, {1, -1, &projector});
    Action action(algebra.context(), difference, accuracy / 2);
    Lanczos lanczos(action, 0);
    // The eigenvalues of the difference are positive for empty levels, and negative for the others.
    const auto level_of = [&](double x) {
        return folds.levels_of({x > 0 ? x : 1 + x, 0}, steps).high;
    };
    const auto levels_near = [&](double edge, double sign) {
        const double share = lanczos.mean_of([&](double x) {
            return sign * x > 0 ? std::exp(-std::abs(level_of(x) - edge) / temperature) : 0;
        });
        return std::max(1.0, share * to_double(iterate.size()));
    };
    BandEdges edges;
    for (size_t taken = 6; taken <= 300; taken += 1 + taken / 4) {
        lanczos.run_to(taken);
        const Interval found = lanczos.found();
        const auto [homo, lumo] = folds.levels_of({found.high, 1 + found.low}, steps);
        const BandEdges was = std::exchange(edges, {homo, lumo});
        double allowed = accuracy * edges.gap();
        if (temperature > 0) {
            edges.occupied_levels = levels_near(homo, -1);
            edges.empty_levels = levels_near(lumo, 1);
            allowed = std::clamp(temperature / 10, allowed / 10, allowed);
        }
        if (std::max(std::abs(homo - was.homo), std::abs(lumo - was.lumo)) < allowed) {
            break;
        }
    }
    return edges;
}

} // namespace peano::solvers
