// Second-order spectral projection. X starts as H turned upside down into [0, 1]. Each step is
// X <- X^2, which lowers the trace, or X <- 2 X - X^2, which raises it, and so the eigenvalues go
// to 0 and 1 with the right number at 1.
#include "solvers/sp2.hpp"

#include "base/format.hpp"
#include "matrix/assemble.hpp"

#include <cmath>
#include <utility>

namespace peano::solvers {
namespace {

/// On average a step widens the gap by at least this factor.
constexpr double gap_growth = 1.2;

/// Enough for a gap of 1e-9 of the width, and too few for rounding to split a degenerate level.
constexpr size_t most_steps = 110;

/// Two unlike steps take the error e to at most this times e^2. It is the maximum over [0, 1] of
/// the ratio for one eigenvalue, (71 + 17 sqrt 17) / 32.
constexpr double second_order = 4.41;

struct Step {
    bool squares;
    double error; ///< The Frobenius norm of X - X^2 before the step, or a bound on it.
    bool settled; ///< Whether the eigenvalues were near 0 and 1, with the right trace.
};

/// No eigenvalue x has x - x^2 above the error. That empty stretch is traced back to the start.
double gap_before(const std::vector<Step>& steps) {
    double low = 0.5 - std::sqrt(0.25 - steps.back().error);
    double high = 1 - low;
    for (auto step = steps.rbegin() + 1; step != steps.rend(); ++step) {
        low = step->squares ? std::sqrt(low) : 1 - std::sqrt(1 - low);
        high = step->squares ? std::sqrt(high) : 1 - std::sqrt(1 - high);
    }
    return high - low;
}

bool finished(const std::vector<Step>& steps, double negligible) {
    const auto step = steps.rbegin();
    if (steps.size() < 3 || !step[0].settled || !step[1].settled || !step[2].settled) {
        return false;
    }
    const auto promised = [](const Step& earlier) {
        return second_order * earlier.error * earlier.error;
    };
    // Either no error is left, or it has stopped falling as it would without truncation.
    return promised(step[1]) <= negligible || step[0].error > promised(step[2]);
}

[[noreturn]] void no_gap(size_t occupied) {
    throw Error(fmt::format("there is no gap at this occupation: eigenvalues {} and {} are equal, "
                            "or too close to tell apart; is the number of occupied orbitals right?",
                            occupied, occupied + 1));
}

} // namespace

Projector project(Iteration& iteration, const SparseMatrix& h, Interval spectrum, size_t occupied,
                  double assumed_gap, double share) {
    Context& context = iteration.context();
    if (occupied == 0 || occupied == h.rows.length()) {
        return {occupied == 0 ? from_entries(context, h.rows, h.rows, {})
                              : identity(context, h.rows, h.rows)};
    }
    const double width = spectrum.high - spectrum.low;
    if (!std::isfinite(width)) {
        throw InputError("the elements of H are too large to work with");
    }
    if (!(width > std::max(1e-300, 1e-12 * std::abs(spectrum.high)))) {
        no_gap(occupied);
    }
    SparseMatrix x = scale(context, -1 / width, shift_diagonal(context, h, -spectrum.high));
    const double negligible = std::max(1e-15, 0.1 * share * std::min(iteration.tolerance(), 1e-2));
    std::vector<Step> steps;
    double gap = 0;
    double excess = trace(context, x) - real(occupied);
    for (double expected_gap = assumed_gap; !finished(steps, negligible);
         expected_gap *= gap_growth) {
        if (steps.size() == most_steps || !std::isfinite(excess)) {
            no_gap(occupied);
        }
        // Near the end the trace is mostly noise, and taking turns is what squares the error.
        const bool settled = !steps.empty() && steps.back().error < 0.1 && std::abs(excess) < 0.25;
        const bool squares = settled ? !steps.back().squares : excess > 0;
        // An error turns the occupied space by its size over the gap.
        SparseMatrix next = iteration.multiply(
            x, x, share * std::min(1.0, expected_gap),
            {.alpha = squares ? 1.0 : -1.0, .beta = squares ? 0.0 : 2.0, .symmetric = true}, x);
        const double last_excess = std::exchange(excess, trace(context, next) - real(occupied));
        // The trace of X - X^2 bounds its norm, which is worth a pass over X only if it may be
        // small.
        const double change = std::abs(excess - last_excess);
        const double error = change < 0.2 * std::sqrt(real(h.rows.length()))
                                 ? frobenius_distance(context, next, x)
                                 : change;
        steps.push_back({squares, error, settled && error < 0.2});
        gap = steps.back().settled ? std::max(gap, gap_before(steps)) : 0;
        x = std::move(next);
        iteration.report(steps.size(), change, excess + real(occupied), x);
    }
    if (!(gap > 0)) {
        no_gap(occupied);
    }
    return {std::move(x), steps.size(), gap};
}

} // namespace peano::solvers
