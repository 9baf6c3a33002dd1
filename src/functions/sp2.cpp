// Second-order spectral projection. X starts as H turned upside down into [0, 1]. Each step is
// X <- X^2, which lowers the trace, or X <- 2 X - X^2, which raises it, and so the eigenvalues go
// to 0 and 1 with the right number at 1. Stretching X first folds over those that are known to be
// far from the gap, and widens it sooner: Rubensson, JCTC 7, 1233 (2011).
//
// Later steps mend most of what an earlier one leaves out, so they may all be rough. Only the last
// must be as exact as the result. It is a series in the defect R = X - X^2, whose products are
// cheap because R is small, and it takes the place of the last few steps, which cost most.
#include "functions/sp2.hpp"

#include "core/base/whole.hpp"
#include "spectral/lanczos.hpp"

#include <numbers>

namespace peano::functions {
namespace {

/// A gap below this share of a typical level counts as none.
constexpr double least_gap_in_level = 1e-9;
/// So does one below this share of the spectrum's width, where rounding could have split a level.
constexpr double least_gap_in_width = 1e-14;
/// A narrower spectrum counts as one level.
constexpr double least_width = 1e-12;

/// Lanczos steps that bound the spectrum. Closer bounds would save less than they cost.
constexpr size_t survey_steps = 30;
/// Their slack, as a share of the mean level.
constexpr double survey_slack = 0.05;

/// The most Lanczos steps that are spent to show that a warm system is a metal.
constexpr double most_metal_steps = 1000;

/// With no iterate to help, the one edge of a full or empty spectrum takes many steps.
constexpr size_t lone_edge_steps = 200;

/// Beyond this gap in X, errors stay as they are and do not shrink.
constexpr double widest_helpful_gap = 0.8;

/// A gap is refused for being within the noise of truncation only if that noise is below this.
constexpr double widest_splitting = 1e-5;

/// About how far truncation splits a degenerate level, or joins two that lie close.
double splitting_of(const Projection& task) {
    return 6 * task.error * task.assumed_gap;
}

/// What each product may leave out.
class StepErrors {
public:
    StepErrors(const Folds& folds, const StoppingRule& stop, double error, double n)
        : folds_(&folds), stop_(&stop), error_(error), root_n_(std::sqrt(n)) {}

    /// The errors of all rows add up in the count. In the last steps, which decide it, they must
    /// stay well below one electron however large the system.
    [[nodiscard]] double of_result() const {
        const double counted = stop_->doubts_count() ? share::doubted_count : share::count;
        return stop_->needs_defect() ? std::min(error_, counted / root_n_) : error_;
    }

    /// An error turns the occupied space by its size over the gap, which is to grow by `growth`.
    [[nodiscard]] double of_step(double growth = 1) const {
        return share::early_step * of_result() *
               std::min(widest_helpful_gap, growth * folds_->expected_gap());
    }

private:
    const Folds* folds_;
    const StoppingRule* stop_;
    double error_, root_n_;
};

/// X + (2 X - I) Q, where Q is the first `terms` of the series in R.
Operator last_step(Workspace& space, Operator x, Operator r, size_t terms, double error) {
    Operator q = r;
    double coefficient = projector_series[terms - 1];
    for (size_t term = terms - 1; term-- > 0; coefficient = 1) {
        // Q = c R + R Q
        q = space.evaluate(projector_series[term] * r + coefficient * r * q,
                           share::last_series * std::pow(share::inner_series, term) * error);
    }
    // This is the peak of a solve's memory, so Y = 2 X - I takes the place of X.
    r = {};
    const Operator y = space.evaluate(2 * std::exchange(x, {}) - I);
    return space.evaluate((y + I) / 2 + y * q, share::last_product * error);
}

Expected<Operator> purify(Workspace& space, Monitor& monitor, const Operator& h,
                          const Projection& task, Folds& folds, const StepErrors& errors,
                          StoppingRule& stop, EdgeFinder& edges) {
    Operator x = space.evaluate(folds.start(h));
    for (size_t step = 1;; ++step) {
        PEANO_TRY(stop.look_at(x));
        if (task.finds_edges && task.filling.occupied) {
            edges.observe(space, x, step - 1, stop.defects(), stop.excess());
        }
        monitor.expect(stop.steps_left() + task.products_after);
        PEANO_TRY(step == 1 ? monitor.check_cost(space.cost_of_square(x, errors.of_step()))
                            : monitor.check_cost());

        if (!stop.needs_defect()) {
            // X = fold(X)
            const Fold fold = folds.next(stop.lowers());
            x = space.evaluate(fold(x, x * x), errors.of_step());
        } else {
            // R = X - X^2
            const bool exact = stop.expects_end();
            Operator r = space.evaluate(x - x * x, exact ? errors.of_result()
                                                         : errors.of_step(Folds::gap_growth));
            PEANO_TRY(stop.look_at_defect(x, r));
            if (const size_t terms = exact ? stop.final_terms(r) : 0; terms != 0) {
                x = last_step(space, std::move(x), std::move(r), terms, errors.of_result());
                monitor.report("purify", step, stop.defects(), space.trace(x), x);
                return x;
            }
            // X = fold(X), with X^2 = X - R
            const Fold fold = folds.next(stop.lowers());
            x = space.evaluate(fold(x, x - r), errors.of_step());
        }
        monitor.report("purify", step, stop.defects(), space.trace(x), x);
    }
}

/// With none occupied, or all.
Projector trivial_projector(Workspace& space, const Operator& h, const Projection& task,
                            bool full) {
    Projector projector{space.evaluate((full ? 1 : 0) * I), full ? space.levels() : 0};
    if (task.finds_edges) {
        const Interval found = spectral::Lanczos(space, h, 0, lone_edge_steps).found();
        (full ? projector.edges.homo : projector.edges.lumo) = full ? found.high : found.low;
    }
    return projector;
}

/// Whether it soon shows that no gap `within` these bounds is as wide as the `least`. SP2 would
/// find that out only on iterates that have filled up.
bool is_plainly_metallic(Workspace& space, const Operator& h, const spectral::Lanczos& survey,
                         Interval within, double least) {
    // In a band, three nodes span up to pi times the spectrum over the steps.
    const double reach = 1.5 * std::numbers::pi * (survey.found().high - survey.found().low);
    if (reach / least > most_metal_steps || survey.widest_gap(within) > 2 * reach / survey_steps) {
        return false;
    }
    spectral::Lanczos lanczos(space, h, least / 8, survey_steps);
    for (size_t steps = survey_steps; !(lanczos.widest_gap(within) < least);) {
        if (lanczos.widest_gap(within) > least / 4 + reach / to_double(steps)) {
            return false;
        }
        lanczos.run_to(steps += steps / 2);
    }
    return true;
}

/// Bounds on the spectrum, and on the two levels beside the gap.
Expected<std::pair<Interval, Interval>> survey(Workspace& space, const Operator& h,
                                               const Projection& task) {
    const double mean_level = space.norm(h) / std::sqrt(space.levels());
    const spectral::Lanczos lanczos(space, h, survey_slack * mean_level, survey_steps);
    const auto [homo, lumo] = task.filling.occupied
                                  ? lanczos.around_gap(*task.filling.occupied)
                                  : lanczos.around_level(*task.filling.chemical_potential);
    const double potential = task.filling.chemical_potential.value_or(lanczos.found().low);
    const bool is_outside = potential < lanczos.found().low || potential > lanczos.found().high;
    const Interval outer{std::max(homo, task.outer.low), std::min(lumo, task.outer.high)};
    if (task.least_gap > 0 && !is_outside &&
        is_plainly_metallic(space, h, lanczos, outer, task.least_gap)) {
        return no_gap(task.filling);
    }
    return std::pair(lanczos.bounds(), outer);
}

Expected<Projector> project_once(Workspace& space, Monitor& monitor, const Operator& h,
                                 const Projection& task) {
    progress::begin("purify");
    const auto& [count, potential] = task.filling;
    if (count == 0 || count == space.levels()) {
        return trivial_projector(space, h, task, count != 0);
    }
    const auto [spectrum, outer] = PEANO_TRY(survey(space, h, task));
    if (potential && (*potential < spectrum.low || *potential > spectrum.high)) {
        const bool full = *potential > spectrum.high;
        Projector projector = trivial_projector(space, h, task, full);
        (full ? projector.inner.low : projector.inner.high) = full ? spectrum.high : spectrum.low;
        return projector;
    }
    const double width = spectrum.high - spectrum.low;
    const double least_gap = std::max(
        {task.least_gap, least_gap_in_level * std::min(1.0, width), least_gap_in_width * width});
    if (!(width > least_width) || outer.high - outer.low < least_gap) {
        return no_gap(task.filling);
    }
    // Folding would mix up the levels that the temperature reaches with those further out. Beyond
    // this, all n together count for a tenth of one at the edge.
    const double reach = task.temperature * std::log(10 * space.levels());
    Folds folds(spectrum, {outer.low - reach, outer.high + reach}, task.assumed_gap);
    StoppingRule stop(space, folds, task.filling, task.error, least_gap,
                      std::min(widest_splitting, splitting_of(task)));
    const StepErrors errors(folds, stop, task.error, space.levels());
    EdgeFinder edges(count.value_or(0), task.error);

    const Operator x = PEANO_TRY(purify(space, monitor, h, task, folds, errors, stop, edges));

    const Interval inner = folds.levels_of(stop.gap_in_x(), folds.count());
    const double gap = inner.high - inner.low;
    // With unequal multiplicities, no projector may have the count, and this is the nearest.
    const double occupied = space.whole_trace(x);
    if (gap < least_gap_in_width * width || (space.levels() != to_double(space.size()) &&
                                             !is_same_count(occupied, count.value_or(occupied)))) {
        return no_gap(task.filling);
    }
    Projector projector{x, count.value_or(occupied), folds.count() + 1, spectrum, inner};
    if (!task.finds_edges) {
        return projector;
    }
    // Without a count, the steps may converge on one side long before the other, so no iterate
    // shows both edges. So they may where some levels count for little.
    if (!count) {
        projector.edges = gap_beside(space, h, x, spectrum, gap, task.error, 0).edges;
        return projector;
    }
    projector.edges = edges.find(space, folds, x, task.temperature);
    if (projector.has_doubtful_edges()) {
        projector.adopt(gap_beside(space, h, x, spectrum, gap, task.error, task.temperature));
    }
    return projector;
}

// Where some levels count far less than others, the heavy ones alone steer the steps at first, and
// the light ones in their gap may be fixed on the wrong side for good. Bisection finds the right
// cut.
Expected<Projector> project_by_bisection(Workspace& space, Monitor& monitor, const Operator& h,
                                         const Projection& task) {
    constexpr double resolution = 1e-5; // of the first bracket
    const double count = *task.filling.occupied;
    Interval bracket = PEANO_TRY(survey(space, h, task)).second;
    const double narrowest = resolution * (bracket.high - bracket.low);
    Projection cut = task;
    while (bracket.high - bracket.low > narrowest) {
        // Off the middle, where symmetry often puts a level.
        cut.filling = {std::nullopt, std::lerp(bracket.low, bracket.high, 0.49)};
        Projector projector = PEANO_TRY(project_once(space, monitor, h, cut));
        if (is_same_count(projector.occupied, count)) {
            return projector;
        }
        projector.occupied < count ? bracket.low = projector.inner.high
                                   : bracket.high = projector.inner.low;
    }
    return no_gap(task.filling);
}

// If truncation has swapped two levels, the projector has no residual, and no check would see that.
// Above this gap it cannot have, and the check of a first run tells how much finer the next must
// be.
double least_safe_gap(const Workspace& space, const Projection& task, const Projector& found) {
    constexpr double errors_in_shift = 200; // a level moves by a tenth of this at most
    constexpr double least_share = 0.01;
    // The errors of an orthogonal basis grow with the distance of a level from 0.
    const double distance = std::abs(std::midpoint(found.inner.low, found.inner.high));
    const double shift =
        errors_in_shift * task.error * std::max(1.0, share::basis_over_gap * distance);
    const double part = std::max(shift, task.error > 0 ? least_share : 0) *
                        (space.usage().truncations == 0 ? share::of_full_product : 1);
    return task.assumed_gap * std::min(part, 1 / share::misjudgement);
}

} // namespace

Expected<Projector> project(Workspace& space, Monitor& monitor, const Operator& h,
                            const Projection& task) {
    constexpr double unequal_weights = 30;
    Expected<Projector> found = project_once(space, monitor, h, task);
    const bool may_be_misled = task.filling.occupied && task.temperature == 0 &&
                               space.vectors(0).largest_multiplicity() > unequal_weights;
    if (found.has(Outcome::no_gap) && may_be_misled) {
        found = project_by_bisection(space, monitor, h, task);
    }
    if (found.has(Outcome::no_gap) && task.least_gap == 0 && space.usage().truncations != 0 &&
        splitting_of(task) > widest_splitting) {
        return monitor.misjudged(&Assumptions::gap,
                                 task.assumed_gap * least_splitting / splitting_of(task),
                                 "truncation may have hidden a gap");
    }
    Projector projector = PEANO_TRY(std::move(found));
    if (projector.iterations != 0 && projector.gap() < least_safe_gap(space, task, projector)) {
        return monitor.misjudged(&Assumptions::gap, projector.gap(),
                                 "the gap is far smaller than was assumed");
    }
    return projector;
}

} // namespace peano::functions
