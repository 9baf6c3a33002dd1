// The steps of SP2 as maps of one eigenvalue, and what they tell about the levels of H.
#pragma once

#include "functions/setup.hpp"
#include "peano/algebra.hpp"

#include <cmath>

namespace peano::functions {

/// x <- (1 - a + a x)^2 if it lowers the trace, and else x <- 1 - (1 - a x)^2.
struct Fold {
    bool lowers;
    double a;

    /// Of a number or an operator, given its square.
    template <class Value, class One>
    [[nodiscard]] Value operator()(const Value& x, const Value& square, One one) const {
        return lowers ? a * a * square + 2 * a * (1 - a) * x + (1 - a) * (1 - a) * one
                      : 2 * a * x - a * a * square;
    }
    [[nodiscard]] Expression operator()(const Expression& x, const Expression& square) const {
        return (*this)(x, square, I);
    }
    [[nodiscard]] double origin(double y) const {
        return lowers ? 1 - (1 - std::sqrt(y)) / a : (1 - std::sqrt(1 - y)) / a;
    }
};

/// The way from the levels of H to the eigenvalues of X.
class Folds {
public:
    /// On average a step widens the gap by at least this factor.
    static constexpr double gap_growth = 1.2;

    /// The HOMO is not below the low end of `outer`, and the LUMO not above its high end.
    Folds(Interval spectrum, Interval outer, double assumed_gap);

    /// X starts as H turned upside down into [0, 1].
    [[nodiscard]] Expression start(const Operator& h) const {
        return (spectrum_.high * I - h) / width();
    }

    /// The next step, which folds as far as the outer bounds allow.
    Fold next(bool lowers);

    [[nodiscard]] double width() const { return spectrum_.high - spectrum_.low; }
    [[nodiscard]] size_t count() const { return steps_.size(); }
    [[nodiscard]] bool last_lowered() const { return steps_.back().lowers; }

    /// Whether two steps in a row went opposite ways, the later of them `ago` steps before the
    /// last.
    [[nodiscard]] bool took_turns(size_t ago) const {
        return steps_[count() - ago - 1].lowers != steps_[count() - ago - 2].lowers;
    }

    /// In X after the steps so far, if H has the assumed gap.
    [[nodiscard]] double expected_gap() const { return expected_gap_; }

    /// The eigenvalue of X that a level between the outer bounds has become.
    [[nodiscard]] double image_of(double level) const;

    /// The levels that become these eigenvalues after the first `steps`.
    [[nodiscard]] Interval levels_of(Interval eigenvalues, size_t steps) const;

private:
    Interval spectrum_;
    Interval outer_; // eigenvalues up to its low end go to 0, and those from its high end to 1
    double expected_gap_;
    std::vector<Fold> steps_;
};

} // namespace peano::functions
