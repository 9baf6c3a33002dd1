// When SP2 stops: because X is a projector on the right levels, or because there is no gap. It
// goes by the *defect* R = X - X^2, which is 0 for a projector.
#pragma once

#include "functions/folds.hpp"

namespace peano::functions {

/// The projector is X + (2 X - I) (R + 3 R^2 + 10 R^3 + ...). The first term alone is McWeeny's
/// step.
inline constexpr std::array<double, 4> projector_series{1, 3, 10, 35};

/// Levels that are nearer always count as one.
inline constexpr double least_splitting = 1e-7;

/// `who` completes "no gap", as "SP2 finds" does.
Failure no_gap(const Filling& filling, std::string_view who = "SP2 finds");

class StoppingRule {
public:
    /// `error` is that of the result. A gap below `least_gap` counts as none, and
    /// levels within `splitting` as one if anything has been truncated.
    StoppingRule(Workspace& space, const Folds& folds, const Filling& filling, double error,
                 double least_gap, double splitting);

    /// Comes first in each step. It fails if the steps so far should have found a gap.
    Status look_at(const Operator& x);

    /// Tr(X) less the count, and Tr(R).
    [[nodiscard]] double excess() const { return excess_; }
    [[nodiscard]] double defects() const { return defects_[0]; }

    /// A guess.
    [[nodiscard]] double steps_left() const;

    /// Whether R is worth forming, to see if the end has come; and whether it seems to have come.
    [[nodiscard]] bool needs_defect() const;
    [[nodiscard]] bool expects_end() const;

    /// It fails if R shows that the count ends within a degenerate level.
    Status look_at_defect(const Operator& x, const Operator& r);

    /// The terms of the last step's series that will now give the result. 0 if none will, or if
    /// more steps would cost less.
    [[nodiscard]] size_t final_terms(const Operator& r) const;

    /// Whether the count may be what keeps the steps from ending: they are more than an insulator
    /// takes, or X has been a projector with another count.
    [[nodiscard]] bool doubts_count() const;

    /// Whether the next step is to lower the trace.
    [[nodiscard]] bool lowers() const;

    /// The eigenvalues that the last X is known not to have.
    [[nodiscard]] Interval gap_in_x() const;

private:
    struct Defect {
        double trace = 0;
        double norm = HUGE_VAL;   ///< Frobenius's.
        double radius = HUGE_VAL; ///< No less than the largest eigenvalue, but for a small chance.
        /// The largest element of R^2, or its trace for each occupied orbital if that is more.
        double square = HUGE_VAL;
        double fourth = HUGE_VAL; ///< Likewise of R^4.
        /// Of the trace after McWeeny's step over the count. Unlike the trace of X, it gives little
        /// weight to a whole band that is nearly empty or nearly full.
        std::optional<double> excess;
        bool settled = false; ///< Whether the eigenvalues are near 0 and 1, with the right count.
    };

    [[nodiscard]] bool has_stalled(size_t ago) const;
    [[nodiscard]] double allowed_remainder() const;
    /// Returns whether no eigenvalue of X is near 1/2.
    bool probe_defect(const Operator& x, const Operator& r);
    /// Whether the eigenvalues that are near 1 are the ones that should be.
    [[nodiscard]] bool has_right_levels() const;
    bool seems_degenerate(double weighted) const;

    Workspace* space_;
    const Folds* folds_;
    Filling filling_;
    double occupied_ = 0; // or the trace of X, if the chemical potential is given
    double error_, least_gap_, splitting_;
    double excess_ = 0;
    bool seemed_degenerate_ = false;
    bool miscounted_ = false;
    std::array<double, 3> defects_{}; // of the latest steps, the latest first
    std::array<Defect, 4> seen_;      // likewise; the first is empty until R has been formed
};

} // namespace peano::functions
