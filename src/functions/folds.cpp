#include "functions/folds.hpp"

namespace peano::functions {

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

} // namespace peano::functions
