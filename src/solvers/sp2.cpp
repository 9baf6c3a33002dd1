// Second-order spectral projection. X starts as H turned upside down into [0, 1]. Each step is
// X <- X^2, which lowers the trace, or X <- 2 X - X^2, which raises it, and so the eigenvalues go
// to 0 and 1 with the right number at 1. Stretching X first folds over those that are known to be
// far from the gap, and widens it sooner: Rubensson, JCTC 7, 1233 (2011).
//
// Later steps mend most of what an earlier one leaves out, so they may all be rough. Only the last
// must be as exact as the result. It is McWeeny's, X <- X + (2 X - I) R with R = X - X^2, which
// squares the defects at both ends, and whose second product is cheap because R is small.
#include "solvers/sp2.hpp"

#include "base/format.hpp"
#include "solvers/lanczos.hpp"

namespace peano::solvers {
namespace {

/// On average a step widens the gap by at least this factor.
constexpr double gap_growth = 1.2;

/// Enough for a gap of 1e-9 of the width, and too few for rounding to split a degenerate level.
constexpr size_t most_steps = 110;

/// From this mean eigenvalue down, R is worth forming, to see whether the end has come.
constexpr double watched_from = 0.005;

/// Below this norm of R no eigenvalue is near 1/2, and the trace after McWeeny's step counts them.
constexpr double settled_norm = 0.2;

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

/// What R = X - X^2 tells about X.
struct Defect {
    double trace = 0;
    double norm = HUGE_VAL;
    /// The largest element of R^2, or its trace for each occupied orbital if that is more.
    /// McWeeny's step leaves about three times that.
    double square = HUGE_VAL;
    bool settled = false; ///< Whether the eigenvalues are near 0 and 1, with the right count.

    Defect() = default;
    Defect(Algebra& algebra, const Symmetric& x, const Symmetric& r, size_t occupied)
        : trace(algebra.trace(r)), norm(std::sqrt(algebra.dot(r, r))) {
        settled = norm < settled_norm &&
                  std::abs(algebra.trace(x) + 2 * algebra.dot(x, r) - trace - real(occupied)) < 0.5;
        square = std::max(std::pow(algebra.longest_row(r), 2), norm * norm / real(occupied));
    }
};

/// A step that was taken, and the gap that it was expected to leave.
struct Taken {
    Fold fold;
    double expected_gap;
};

struct Gap {
    double width = 0;         ///< At the start.
    double over_expected = 0; ///< The least such ratio along the way.
};

/// The stretch that the largest defect leaves empty, traced back through the steps.
Gap trace_back(const std::vector<Taken>& steps, double defect) {
    Interval gap{0.5 - std::sqrt(0.25 - defect), 0.5 + std::sqrt(0.25 - defect)};
    double ratio = HUGE_VAL;
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
        if (gap.high - gap.low < 1 / misjudgement) {
            ratio = std::min(ratio, (gap.high - gap.low) / step->expected_gap);
        }
        gap = {step->fold.origin(gap.low), step->fold.origin(gap.high)};
    }
    return {gap.high - gap.low, ratio};
}

/// Watches the defects fall, to tell when the next step can be the last.
class Watch {
public:
    /// A square of R that is this small will not show in the result.
    explicit Watch(double negligible) : negligible_(negligible) {}

    [[nodiscard]] const Defect& last() const { return seen_[0]; }
    void see(const Defect& defect) { seen_ = {defect, seen_[0], seen_[1]}; }

    /// Before R is formed, from its trace.
    [[nodiscard]] bool expects_end(double trace) const {
        const double fall = std::min(1.0, std::pow(trace / last().trace, 2));
        return stalled() || (last().settled && last().square * fall < 2 * negligible_);
    }

    [[nodiscard]] bool has_ended() const {
        return stalled() || (last().settled && last().square < negligible_);
    }

private:
    /// Two steps square the error. If they no longer lower it, truncation has taken over.
    [[nodiscard]] bool stalled() const {
        return std::ranges::all_of(seen_, &Defect::settled) && !(last().norm < 0.9 * seen_[2].norm);
    }

    double negligible_;
    std::array<Defect, 3> seen_; // the latest first
};

[[noreturn]] void no_gap(size_t occupied) {
    throw Error(fmt::format("there is no gap at this occupation: eigenvalues {} and {} are equal, "
                            "or too close to tell apart; is the number of occupied orbitals right?",
                            occupied, occupied + 1));
}

/// Bounds on the spectrum, and on the two eigenvalues beside the gap. Closer ones would save less
/// than they cost.
std::pair<Interval, Interval> survey_levels(Algebra& algebra, const Symmetric& h, size_t occupied) {
    const double slack = 0.05 * std::sqrt(algebra.dot(h, h) / real(h.size()));
    Action action(algebra.context(), h, slack);
    Lanczos lanczos(h.size(), std::ref(action), slack);
    lanczos.run_to(30);
    return {lanczos.bounds(), lanczos.around_gap(occupied)};
}

} // namespace

Projector project(Algebra& algebra, const Symmetric& h, size_t occupied, double assumed_gap,
                  double error) {
    const double n = real(h.size());
    if (occupied == 0 || occupied == h.size()) {
        return {algebra.combine(h, {.alpha = 0, .shift = occupied == 0 ? 0.0 : 1.0})};
    }
    const auto [spectrum, levels] = survey_levels(algebra, h, occupied);
    const double width = spectrum.high - spectrum.low;
    if (!(width > 1e-12)) {
        no_gap(occupied);
    }
    Symmetric x = algebra.combine(h, {.alpha = -1 / width, .shift = spectrum.high / width});
    Interval outer{(spectrum.high - levels.high) / width, (spectrum.high - levels.low) / width};
    // However large the system, all that is left out must not unsettle R.
    error = std::min(error, 0.15 * settled_norm / std::sqrt(n));

    Watch watch(std::max(0.15 * error, 1e-17));
    std::vector<Taken> steps;
    for (double expected_gap = assumed_gap / width; steps.size() < most_steps;) {
        const double trace = algebra.trace(x);
        const double defects = std::abs(trace - algebra.dot(x, x));
        if (!std::isfinite(defects)) {
            break;
        }
        // Near the end the trace is mostly noise, and taking turns is what squares the error.
        const Fold fold(watch.last().settled ? !steps.back().fold.squares : trace > real(occupied),
                        outer);
        const Interval was = std::exchange(outer, {fold.image(outer.low), fold.image(outer.high)});
        expected_gap *= std::max(gap_growth, (outer.high - outer.low) / (was.high - was.low));
        // An error turns the occupied space by its size over the gap.
        const double rough = roughness * error * std::min(0.8, expected_gap);

        if (defects > watched_from * n) {
            x = algebra.multiply(x, x, rough, fold.from_square(x));
            watch.see({});
        } else {
            const bool exact = watch.expects_end(defects);
            const Symmetric r = algebra.multiply(x, x, exact ? error : rough, {-1, 1, &x});
            watch.see({algebra, x, r, occupied});
            if (exact && watch.has_ended()) {
                x = algebra.multiply(x, algebra.combine(r, {.alpha = 2, .shift = 1}), 0.7 * error,
                                     {1, -1, &r});
                algebra.report("purify", steps.size() + 1, defects, algebra.trace(x), x);
                const Gap gap = trace_back(steps, watch.last().norm);
                return {std::move(x), steps.size() + 1, width * gap.width,
                        std::min(width * gap.width, assumed_gap * gap.over_expected)};
            }
            x = algebra.combine(r, fold.from_defect(x), rough);
        }
        steps.push_back({fold, expected_gap});
        algebra.report("purify", steps.size(), defects, algebra.trace(x), x);
    }
    no_gap(occupied);
}

} // namespace peano::solvers
