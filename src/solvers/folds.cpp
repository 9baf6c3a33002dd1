#include "solvers/folds.hpp"

#include "solvers/lanczos.hpp"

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

Interval find_levels(Algebra& algebra, const Folds& folds, const Symmetric& iterate, size_t steps,
                     const Symmetric& projector) {
    const double accuracy = std::clamp(200 * algebra.tolerance(), 1e-8, 1e-3);
    const Symmetric difference = algebra.combine(iterate, {1, -1, &projector});
    Action action(algebra.context(), difference, accuracy / 2);
    Lanczos lanczos(action, 0);
    Interval levels;
    for (size_t taken = 6; taken <= 300; taken += 1 + taken / 4) {
        lanczos.run_to(taken);
        const Interval found = lanczos.found();
        const Interval was =
            std::exchange(levels, folds.levels_of({found.high, 1 + found.low}, steps));
        if (std::max(std::abs(levels.low - was.low), std::abs(levels.high - was.high)) <
            accuracy * (levels.high - levels.low)) {
            break;
        }
    }
    return levels;
}

} // namespace peano::solvers
