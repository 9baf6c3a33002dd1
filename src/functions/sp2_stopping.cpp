#include "functions/sp2_stopping.hpp"

#include "core/base/format.hpp"
#include "spectral/probes.hpp"

namespace peano::functions {
namespace {

/// From this mean eigenvalue down, R is worth forming.
constexpr double watched_from = 0.005;

/// No eigenvalue of X is near 1/2 if all of R's are below this.
constexpr double settled_radius = 0.2;

/// The norm of R shows that only in a small system, since it sums the noise of all rows. So R is
/// probed once the norm of its square seems to be below this, which also lets the probes count
/// well.
constexpr double probed_from = 0.02;
/// The probes miss a norm by this factor with a chance of 1e-8.
constexpr double probe_margin = 100;
constexpr size_t highest_power = 8;

/// In a band, max |R^4| is about 8 (max |R^2|)^2.
constexpr double usual_kurtosis = 8;

/// The steps that the series saves, at least.
constexpr double saved_steps = 2;

/// The steps that an insulator takes. After them, R shows whether there is a gap at all.
constexpr size_t usual_steps = 14;
/// The steps that are then forecast, for each one that has been taken.
constexpr double steps_ahead_of_taken = 1.5;

/// Once two steps divide the defects by this much, they are being squared, and few steps are left.
constexpr double fast_fall = 4;
constexpr double steps_after_fast_fall = 3;

/// If two steps leave this share of the norm of R, truncation has taken over.
constexpr double stalled_share = 0.9;

/// An eigenvalue of X that is this close to 0 or 1 has been sorted to its side.
constexpr double decided = 1e-6;

/// Eigenvalues count as one cluster if they spread over less than this share of their defect.
constexpr double cluster_spread = 0.1;
constexpr double rounding_in_variance = 1e-15;

/// A result is never closer than this to a projector.
constexpr double least_remainder = 3e-17;

/// The term of second order in the count is small, so the X in it may be off by this much.
constexpr double count_slack = 0.05;

std::string why_no_gap(const Filling& filling) {
    if (!filling.occupied) {
        return "there is no gap at this chemical potential: a level is equal to it, or too close "
               "to tell apart";
    }
    const double count = *filling.occupied;
    return count != std::round(count)
               ? fmt::format("there is no gap at this occupation: {:.12g} ends within a level",
                             count)
               : fmt::format("there is no gap at this occupation: eigenvalues {:.12g} and {:.12g} "
                             "are equal, or too close to tell apart",
                             count, count + 1);
}

} // namespace

Failure no_gap(const Filling& filling, std::string_view who) {
    return {Outcome::no_gap, fmt::format("{} no gap", who), why_no_gap(filling)};
}

StoppingRule::StoppingRule(Workspace& space, const Folds& folds, const Filling& filling,
                           double error, double least_gap, double splitting)
    : space_(&space), folds_(&folds), filling_(filling), error_(error), least_gap_(least_gap),
      splitting_(splitting) {}

Status StoppingRule::look_at(const Operator& x) {
    const double trace = space_->trace(x);
    occupied_ = filling_.occupied.value_or(std::max(1.0, trace));
    excess_ = trace - occupied_;
    defects_ = {std::abs(trace - std::pow(space_->norm(x), 2)), defects_[0], defects_[1]};
    seen_ = {Defect(), seen_[0], seen_[1], seen_[2]};

    // To tell a level from its neighbour twice as finely takes about 3 steps, or log2(n) more if
    // the neighbour is a whole band. So it is the resolution that decides, and the count only
    // bounds it.
    const Interval undecided = folds_->levels_of({decided, 1 - decided}, folds_->count());
    const double halvings = std::max(1.0, std::log2(folds_->width() / least_gap_));
    const double most_steps = usual_steps + halvings * (3 + std::log2(space_->levels()));
    if (!std::isfinite(defects()) || to_double(folds_->count()) > most_steps ||
        (!seen_[1].settled && undecided.high - undecided.low < least_gap_ / 2)) {
        return no_gap(filling_);
    }
    return Done();
}

double StoppingRule::steps_left() const {
    const double taken = to_double(folds_->count());
    return fast_fall * defects_[0] < defects_[2]
               ? steps_after_fast_fall
               : std::max(usual_steps - taken, steps_ahead_of_taken * taken);
}

bool StoppingRule::needs_defect() const {
    return defects() <= watched_from * space_->levels() || folds_->count() >= usual_steps;
}

// Only a pair of opposite steps squares all defects.
bool StoppingRule::has_stalled(size_t ago) const {
    const std::span last = std::span(seen_).subspan(ago, 3);
    return std::ranges::all_of(last, &Defect::settled) && folds_->took_turns(ago) &&
           !(last[0].norm < stalled_share * last[2].norm);
}

double StoppingRule::allowed_remainder() const {
    return std::max(share::last_remainder * error_, least_remainder);
}

// R is taken to fall as its trace does. A wrong yes costs less than a wrong no.
bool StoppingRule::expects_end() const {
    const Defect& last = seen_[1];
    const double fall = std::min(1.0, std::abs(defects() / last.trace));
    const double norm = fall * last.norm;
    const double square = fall * fall * last.square;
    return has_stalled(1) ||
           (norm * std::sqrt(square) < probed_from / 2 &&
            projector_series.back() * usual_kurtosis * square * square < allowed_remainder());
}

Status StoppingRule::look_at_defect(const Operator& x, const Operator& r) {
    Defect& defect = seen_[0];
    const double weighted = space_->dot(x, r);
    defect.trace = space_->trace(r);
    defect.radius = defect.norm = space_->norm(r);
    defect.square =
        std::max(std::pow(space_->longest_row(r), 2), defect.norm * defect.norm / occupied_);
    defect.fourth = defect.square * defect.norm * defect.norm;
    defect.excess = excess_ + 2 * weighted - defect.trace;
    const bool wants_probes =
        defect.norm < settled_radius
            ? projector_series.back() * defect.fourth > allowed_remainder() &&
                  projector_series.back() * std::pow(defect.square, 2) < allowed_remainder()
            : defect.norm * std::sqrt(defect.square) < probed_from ||
                  folds_->count() >= usual_steps;
    const bool sorted = (wants_probes && probe_defect(x, r)) || defect.norm < settled_radius;
    defect.settled = sorted && has_right_levels();
    if (filling_.occupied) {
        miscounted_ = miscounted_ || (sorted && !defect.settled);
        // Truncation may cancel the spread of two close levels by chance, but hardly twice.
        if (seems_degenerate(weighted) && std::exchange(seemed_degenerate_, true)) {
            return no_gap(filling_);
        }
    }
    return Done();
}

bool StoppingRule::has_right_levels() const {
    if (filling_.occupied) {
        return std::abs(*seen_[0].excess) < 0.5;
    }
    const double image = folds_->image_of(*filling_.chemical_potential);
    return image * (1 - image) > seen_[0].radius;
}

// The norm of a power of R bounds the power of its largest eigenvalue, and hardly sees the noise.
bool StoppingRule::probe_defect(const Operator& x, const Operator& r) {
    Defect& defect = seen_[0];
    const linalg::LinearMap of_r = space_->action(r);
    const linalg::Multivector once = of_r(spectral::probe_vectors(*space_));
    linalg::Multivector images = of_r(once);
    const double norm_of_square = spectral::frobenius_norm_from(images);
    defect.fourth = std::min(
        defect.fourth, std::max(std::pow(std::ranges::max(spectral::row_lengths_from(images)), 2),
                                norm_of_square * norm_of_square / occupied_));
    defect.radius = std::min(defect.radius, std::sqrt(norm_of_square));
    if (defect.norm < settled_radius) {
        return true;
    }
    // The series's next term in the count: 3 Tr(R (2 X - I) R)
    *defect.excess += projector_series[1] *
                      (2 * spectral::trace_from(once, space_->action(x, count_slack)(once)) -
                       spectral::trace_from(once, once));
    for (size_t power = 3; power <= highest_power; ++power) {
        images = of_r(images);
        const double norm = spectral::frobenius_norm_from(images);
        defect.radius = std::min(defect.radius, std::pow(norm, 1 / to_double(power)));
        if (probe_margin * norm < std::pow(settled_radius, power)) {
            return true;
        }
    }
    return false;
}

// If the eigenvalues that are not near 0 or 1 form one cluster, the moments of R give its members,
// their mean and their spread. `weighted` is Tr(X R).
bool StoppingRule::seems_degenerate(double weighted) const {
    const Defect& defect = seen_[0];
    const double members = std::pow(defect.trace / defect.norm, 2);
    const double mean = weighted / defect.trace;
    const double variance = std::abs(mean * (1 - mean) - defect.norm * defect.norm / defect.trace);
    const double spread = std::sqrt(members * (variance + rounding_in_variance));
    const double filled = members * mean - excess_;
    if (spread < cluster_spread * mean * (1 - mean) && filled > 0.5 && filled < members - 0.5) {
        const Interval levels = folds_->levels_of({mean - spread, mean + spread}, folds_->count());
        const double noise = space_->usage().truncations != 0 ? splitting_ : 0;
        return levels.high - levels.low < std::max({least_splitting, noise, least_gap_});
    }
    return false;
}

size_t StoppingRule::final_terms(const Operator& r) const {
    const Defect& defect = seen_[0];
    // The largest elements of R^2, R^3 and R^4
    const std::array powers{defect.square, std::sqrt(defect.square * defect.fourth), defect.fourth};
    for (size_t terms = 1; defect.settled && terms <= powers.size(); ++terms) {
        if (projector_series[terms] * powers[terms - 1] < allowed_remainder()) {
            const double error = share::last_series * error_ / projector_series[1];
            const bool pays = terms == 1 || has_stalled(0) ||
                              to_double(terms - 1) * space_->cost_of_square(r, error) <
                                  saved_steps * space_->usage().product_ns;
            return pays ? terms : 0;
        }
    }
    return has_stalled(0) ? 1 : 0;
}

bool StoppingRule::doubts_count() const {
    return miscounted_ || folds_->count() >= usual_steps;
}

// A chemical potential that is given is kept near 1/2. With a count, the trace is kept near that;
// but near the end it is mostly noise, and taking turns is what squares the error.
bool StoppingRule::lowers() const {
    if (!filling_.occupied) {
        return folds_->image_of(*filling_.chemical_potential) > 0.5;
    }
    return seen_[1].settled ? !folds_->last_lowered() : seen_[0].excess.value_or(excess_) > 0;
}

Interval StoppingRule::gap_in_x() const {
    const double half = std::sqrt(0.25 - seen_[0].radius);
    return {0.5 - half, 0.5 + half};
}

} // namespace peano::functions
