// The steps of SP2 as maps of one eigenvalue, and what they tell about the levels of H.
#pragma once

#include "electronic/fermi.hpp"
#include "linalg/algebra.hpp"
#include "peano/algebra.hpp"

#include <cmath>

namespace peano::solvers {

/// x <- (1 - a + a x)^2 if it squares, and else the same for 1 - x.
struct Fold {
    bool squares;
    double a;

    /// Eigenvalues up to `outer.low` are known to go to 0, and those from `outer.high` to 1.
    Fold(bool lowers, Interval outer)
        : squares(lowers), a(2 / (lowers ? 2 - outer.low : 1 + outer.high)) {}

    [[nodiscard]] double image(double x) const {
        return squares ? std::pow(1 - a + a * x, 2) : 1 - std::pow(1 - a * x, 2);
    }
    [[nodiscard]] double origin(double y) const {
        return squares ? 1 - (1 - std::sqrt(y)) / a : (1 - std::sqrt(1 - y)) / a;
    }

    /// In terms of X^2 and X.
    [[nodiscard]] Combination from_square(const Symmetric& x) const {
        return squares ? Combination{a * a, 2 * a * (1 - a), &x, (1 - a) * (1 - a)}
                       : Combination{-a * a, 2 * a, &x};
    }

    /// In terms of R and X.
    [[nodiscard]] Combination from_defect(const Symmetric& x) const {
        const Combination how = from_square(x);
        return {-how.alpha, how.alpha + how.beta, &x, how.shift};
    }
};

/// The way from the levels of H to the eigenvalues of X.
class Folds {
public:
    /// X starts as H turned upside down into [0, 1].
    explicit Folds(Interval spectrum) : spectrum_(spectrum) {}

    [[nodiscard]] double width() const { return spectrum_.high - spectrum_.low; }
    [[nodiscard]] size_t count() const { return steps_.size(); }
    [[nodiscard]] const Fold& last() const { return steps_.back().fold; }

    /// `expected_gap` is the one that the step should leave in X.
    void add(Fold fold, double expected_gap) { steps_.push_back({fold, expected_gap}); }

    /// The levels that become these eigenvalues after so many steps.
    [[nodiscard]] Interval levels_of(Interval eigenvalues, size_t steps) const;

    /// The least ratio along the way of the gap to the one expected, given the last gap.
    [[nodiscard]] double gap_over_expected(Interval gap) const;

private:
    struct Step {
        Fold fold;
        double expected_gap;
    };

    Interval spectrum_;
    std::vector<Step> steps_;
};

/// The HOMO and the LUMO, from the iterate after so many `steps` and the final `projector`. They
/// are the two ends of the spectrum of their difference, and the steps have set them far apart
/// from their neighbours, so Lanczos's iteration finds them quickly. Its quadrature counts the
/// levels within reach of a `temperature` that is not 0.
BandEdges find_edges(Algebra& algebra, const Folds& folds, const Symmetric& iterate, size_t steps,
                     const Symmetric& projector, double temperature);

} // namespace peano::solvers
