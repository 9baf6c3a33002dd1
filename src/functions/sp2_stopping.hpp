// When SP2 stops: because X is a projector with the right count, or because there is no gap. It
// goes by the *defect* R = X - X^2, which is 0 for a projector.
#pragma once

#include "functions/folds.hpp"

namespace peano::functions {

class NoGap : public linalg::Unsuitable {
public:
    explicit NoGap(size_t occupied);
};

class StoppingRule {
public:
    /// Below this norm of R no eigenvalue of X is near 1/2.
    static constexpr double settled_norm = 0.2;

    /// `error` is that of the result. A gap below `least_gap` counts as none.
    StoppingRule(Workspace& space, const Folds& folds, size_t occupied, double error,
                 double least_gap);

    /// Comes first in each step. Throws NoGap if the steps so far should have found one.
    void look_at(const Operator& x);

    /// Tr(X) less the count, and Tr(R).
    [[nodiscard]] double excess() const { return excess_; }
    [[nodiscard]] double defects() const { return defects_[0]; }

    /// A guess.
    [[nodiscard]] double steps_left() const;

    /// Whether R is worth forming, to see if the end has come; and whether it seems to have come.
    [[nodiscard]] bool needs_defect() const;
    [[nodiscard]] bool expects_end() const;

    /// Throws NoGap if R shows that the count ends within a degenerate level.
    void look_at_defect(const Operator& x, const Operator& r);

    /// Whether McWeeny's step will now give the result.
    [[nodiscard]] bool has_ended() const;

    /// Whether the next step is to lower the trace.
    [[nodiscard]] bool lowers() const;

    /// The eigenvalues that the last X is known not to have.
    [[nodiscard]] Interval gap_in_x() const;

private:
    struct Defect {
        double trace = 0;
        double norm = HUGE_VAL;
        /// The largest element of R^2, or its trace for each occupied orbital if that is more.
        double square = HUGE_VAL;
        /// Of the trace after McWeeny's step over the count. Unlike the trace of X, it gives little
        /// weight to a whole band that is nearly empty or nearly full.
        std::optional<double> excess;
        bool settled = false; ///< Whether the eigenvalues are near 0 and 1, with the right count.
    };

    /// Whether the result is reached if the defect of so many steps ago is multiplied by `factor`.
    [[nodiscard]] bool is_final(size_t ago, double factor) const;
    void refuse_degenerate_level(double weighted) const;

    Workspace* space_;
    const Folds* folds_;
    size_t occupied_;
    double error_, least_gap_;
    double excess_ = 0;
    std::array<double, 3> defects_{}; // of the latest steps, the latest first
    std::array<Defect, 4> seen_;      // likewise; the first is empty until R has been formed
};

} // namespace peano::functions
