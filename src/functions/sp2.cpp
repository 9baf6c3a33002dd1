// Second-order spectral projection. X starts as H turned upside down into [0, 1]. Each step is
// X <- X^2, which lowers the trace, or X <- 2 X - X^2, which raises it, and so the eigenvalues go
// to 0 and 1 with the right number at 1. Stretching X first folds over those that are known to be
// far from the gap, and widens it sooner: Rubensson, JCTC 7, 1233 (2011).
//
// Later steps mend most of what an earlier one leaves out, so they may all be rough. Only the last
// must be as exact as the result. It is McWeeny's, X <- X + (2 X - I) R with R = X - X^2, which
// squares the defects at both ends, and whose second product is cheap because R is small.
#include "functions/sp2.hpp"

#include "core/base/format.hpp"
#include "functions/folds.hpp"
#include "spectral/lanczos.hpp"

namespace peano::solvers {
namespace {

/// On average a step widens the gap by at least this factor.
constexpr double gap_growth = 1.2;

/// Smaller gaps count as none: a share of a typical level, and one of the spectrum's width, where
/// rounding could have split a degenerate level.
constexpr double least_gap_in_level = 1e-9;
constexpr double least_gap_in_width = 1e-14;

/// SP2 gives up as soon as it sees that the gap is no more than truncation would make of a
/// degenerate level. That is taken to lie in this range.
constexpr Interval noise_gap{1e-7, 1e-5};

/// From this mean eigenvalue down, R is worth forming, to see whether the end has come.
constexpr double watched_from = 0.005;

/// An insulator gets there within so many steps. After that, R shows whether there is a gap at all.
constexpr size_t watched_after = 14;

/// Below this norm of R no eigenvalue is near 1/2, and the trace after McWeeny's step counts them.
constexpr double settled_norm = 0.2;

/// What R = X - X^2 tells about X.
struct Defect {
    double trace = 0;
    double norm = HUGE_VAL;
    /// The largest element of R^2, or its trace for each occupied orbital if that is more.
    /// McWeeny's step leaves about three times that.
    double square = HUGE_VAL;
    /// Of the trace after McWeeny's step over the count wanted. Unlike the trace of X, it gives
    /// little weight to a whole band that is nearly empty or nearly full.
    double excess = 0;
    bool settled = false; ///< Whether the eigenvalues are near 0 and 1, with the right count.
    /// If the eigenvalues that are not near those form one cluster, and the count ends inside it.
    std::optional<Interval> cluster;

    Defect() = default;
    Defect(Algebra& algebra, const Symmetric& x, const Symmetric& r, size_t occupied)
        : trace(algebra.trace(r)), norm(std::sqrt(algebra.dot(r, r))) {
        const double missing = to_double(occupied) - algebra.trace(x);
        const double weighted = algebra.dot(x, r);
        excess = 2 * weighted - trace - missing;
        settled = norm < settled_norm && std::abs(excess) < 0.5;
        square = std::max(std::pow(algebra.longest_row(r), 2), norm * norm / to_double(occupied));

        const double members = std::pow(trace / norm, 2);
        const double mean = weighted / trace;
        const double variance = std::abs(mean * (1 - mean) - norm * norm / trace) + 1e-15;
        const double spread = std::sqrt(members * variance);
        const double filled = missing + members * mean;
        if (spread < 0.1 * mean * (1 - mean) && filled > 0.5 && filled < members - 0.5) {
            cluster = {mean - spread, mean + spread};
        }
    }
};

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

/// Bounds on the spectrum, and on the two eigenvalues beside the gap. Closer ones would save less
/// than they cost.
std::pair<Interval, Interval> survey_levels(Algebra& algebra, const Symmetric& h, size_t occupied) {
    const double slack = 0.05 * std::sqrt(algebra.dot(h, h) / to_double(h.size()));
    Action action(algebra.context(), h, slack);
    Lanczos lanczos(action, slack);
    lanczos.run_to(30);
    return {lanczos.bounds(), lanczos.around_gap(occupied)};
}

/// With none occupied, or all.
Projector trivial_projector(Algebra& algebra, const Symmetric& h, const Projection& task) {
    const bool full = task.occupied != 0;
    Projector projector{algebra.combine(h, {.alpha = 0, .shift = full ? 1.0 : 0.0})};
    if (task.finds_levels) {
        Action action(algebra.context(), h);
        Lanczos lanczos(action, 0);
        lanczos.run_to(200);
        projector.edges =
            full ? BandEdges{.homo = lanczos.found().high} : BandEdges{.lumo = lanczos.found().low};
    }
    return projector;
}

class Sp2 {
public:
    Sp2(Algebra& algebra, const Symmetric& h, const Projection& task,
        const std::pair<Interval, Interval>& surveyed)
        : algebra_(&algebra), task_(task), n_(to_double(h.size())), folds_(surveyed.first),
          // However large the system, all that is left out must not unsettle R.
          error_(std::min(task.error, 0.15 * settled_norm / std::sqrt(n_))),
          watch_(std::max(0.15 * error_, 1e-17)) {
        const double width = folds_.width();
        const double top = surveyed.first.high;
        const double homo = std::max(surveyed.second.low, task.outer.low);
        const double lumo = std::min(surveyed.second.high, task.outer.high);
        task_.least_gap = std::max({task.least_gap, least_gap_in_level * std::min(1.0, width),
                                    least_gap_in_width * width});
        if (!(width > 1e-12) || lumo - homo < task_.least_gap) {
            throw NoGap(task.occupied);
        }
        x_ = algebra.combine(h, {.alpha = -1 / width, .shift = top / width});
        // Folding would mix up the levels that the temperature reaches with those further out.
        const double reach = task.temperature * std::log(10 * n_);
        outer_ = {std::max(0.0, (top - lumo - reach) / width),
                  std::min(1.0, (top - homo + reach) / width)};
        expected_gap_ = task.assumed_gap / width;
    }

    Projector run() && {
        while (!has_resolved_least_gap()) {
            if (step()) {
                return finish();
            }
        }
        throw NoGap(task_.occupied);
    }

private:
    /// Whether the steps so far would have set apart any two levels that count as distinct. How
    /// many that takes depends on the levels: one that lies beside a band of n takes log n times
    /// more.
    [[nodiscard]] bool has_resolved_least_gap() const {
        const Interval undecided = folds_.levels_of({1e-6, 1 - 1e-6}, folds_.count());
        const double halvings = std::log2(folds_.width() / task_.least_gap);
        return (!watch_.last().settled && undecided.high - undecided.low < task_.least_gap / 2) ||
               to_double(folds_.count()) > 16 + std::max(1.0, halvings) * (3 + std::log2(n_));
    }

    /// Returns whether it was the last.
    bool step() {
        Algebra& algebra = *algebra_;
        const double excess = algebra.trace(x_) - to_double(task_.occupied);
        const double defects = std::abs(excess + to_double(task_.occupied) - algebra.dot(x_, x_));
        if (!std::isfinite(defects)) {
            throw NoGap(task_.occupied);
        }
        forecast(defects);
        Symmetric next;
        bool last = false;
        std::optional<Fold> fold;
        if (defects > watched_from * n_ && folds_.count() < watched_after) {
            fold = choose_fold(excess > 0);
            next = algebra.multiply(x_, x_, rough_error(), fold->from_square(x_));
            watch_.see({});
        } else {
            const bool exact = watch_.expects_end(defects);
            const bool takes_turns = watch_.last().settled;
            const Symmetric r =
                algebra.multiply(x_, x_, exact ? error_ : rough_error(gap_growth), {-1, 1, &x_});
            watch_.see({algebra, x_, r, task_.occupied});
            // Near the end the count is mostly noise, and taking turns is what squares the error.
            fold = choose_fold(takes_turns ? !folds_.last().squares : watch_.last().excess > 0);
            refuse_cluster();
            last = exact && watch_.has_ended();
            next = last ? algebra.multiply(x_, algebra.combine(r, {.alpha = 2, .shift = 1}),
                                           0.7 * error_, {1, -1, &r})
                        : algebra.combine(r, fold->from_defect(x_), rough_error());
        }
        if (task_.finds_levels && (kept_.empty() || shows_levels(defects, excess))) {
            kept_ = std::move(x_);
            kept_steps_ = folds_.count();
        }
        x_ = std::move(next);
        algebra.report("purify", folds_.count() + 1, defects, algebra.trace(x_), x_);
        if (!last) {
            folds_.add(*fold, expected_gap_);
        }
        return last;
    }

    Fold choose_fold(bool lowers) {
        const Fold fold(lowers, outer_);
        const Interval was =
            std::exchange(outer_, {fold.image(outer_.low), fold.image(outer_.high)});
        expected_gap_ *= std::max(gap_growth, (outer_.high - outer_.low) / (was.high - was.low));
        return fold;
    }

    /// An error turns the occupied space by its size over the gap, which is still to grow so much.
    [[nodiscard]] double rough_error(double growth = 1) const {
        return roughness * error_ * std::min(0.8, growth * expected_gap_);
    }

    /// Until the defects fall fast, the end seems the further off the longer it has been.
    void forecast(double defects) {
        const bool falling = defects < 0.25 * defects_[1];
        defects_ = {defects, defects_[0]};
        algebra_->expect(
            task_.products_after +
            (falling ? 3
                     : std::max(14 - to_double(folds_.count()), 1.5 * to_double(folds_.count()))));
    }

    /// Whether the defects on both sides of the gap still stand well above the errors.
    [[nodiscard]] bool shows_levels(double defects, double excess) const {
        const double occupied = to_double(task_.occupied);
        return std::min((defects - excess) / occupied, (defects + excess) / (n_ - occupied)) / 2 >
               std::clamp(100 * error_, 1e-3, 0.02);
    }

    void refuse_cluster() const {
        if (const auto& cluster = watch_.last().cluster) {
            const Interval levels = folds_.levels_of(*cluster, folds_.count());
            const double noise = std::clamp(algebra_->truncations() != 0 ? 3 * error_ : 0,
                                            noise_gap.low, noise_gap.high);
            if (levels.high - levels.low < std::max(noise, task_.least_gap)) {
                throw NoGap(task_.occupied);
            }
        }
    }

    Projector finish() {
        const double half = std::sqrt(0.25 - watch_.last().norm);
        const Interval empty{0.5 - half, 0.5 + half};
        const Interval inner = folds_.levels_of(empty, folds_.count());
        const double gap = inner.high - inner.low;
        if (gap < least_gap_in_width * folds_.width()) {
            throw NoGap(task_.occupied);
        }
        Projector projector{std::move(x_), folds_.count() + 1, folds_.width(), gap,
                            std::min(gap, task_.assumed_gap * folds_.gap_over_expected(empty))};
        if (task_.finds_levels) {
            projector.edges =
                find_edges(*algebra_, folds_, kept_, kept_steps_, projector.x, task_.temperature);
        }
        return projector;
    }

    Algebra* algebra_;
    Projection task_;
    double n_;
    Folds folds_;
    double error_;
    Watch watch_;
    Symmetric x_;
    Interval outer_; // eigenvalues up to its low end go to 0, and those from its high end to 1
    double expected_gap_ = 0;
    std::array<double, 2> defects_{}; // of the last two steps
    Symmetric kept_;                  // the iterate from which the levels will be found
    size_t kept_steps_ = 0;
};

} // namespace

NoGap::NoGap(size_t occupied)
    : Unsuitable("SP2 finds no gap",
                 fmt::format("there is no gap at this occupation: eigenvalues {} and {} are equal, "
                             "or too close to tell apart",
                             occupied, occupied + 1)) {}

Projector project(Algebra& algebra, const Symmetric& h, const Projection& task) {
    if (task.occupied == 0 || task.occupied == h.size()) {
        return trivial_projector(algebra, h, task);
    }
    return Sp2(algebra, h, task, survey_levels(algebra, h, task.occupied)).run();
}

} // namespace peano::solvers
