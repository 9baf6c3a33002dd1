// Corrects the projector of the last solve, if H has changed little. The errors of the corrections
// add up, and SP2 starts anew before they come near the tolerance.
#include "functions/newton.hpp"

#include "electronic/ground_state.hpp"

namespace peano::electronic {
namespace {

/// Errors that have added up lie in many columns, of which the check works out few. So a corrected
/// D may have only this share of the tolerance, or this many times the error of SP2's.
constexpr double drifted_share = 0.75;
constexpr double drifted_growth = 1.2;
/// No correction is begun beyond this share of that limit.
constexpr double worth_correcting = 0.9;

/// A correction may take this many times as long as SP2's steps, since SP2 also has to transform
/// whole matrices.
constexpr double times_sp2 = 1.3;

// What was found for an earlier H serves while the norms of the changes add up to no more than
// this:

/// For the check's weights and the band energy, in gaps.
constexpr double lasting_in_gaps = 0.1;
/// For the band energy also in tolerances, which keeps its error of the second order.
constexpr double lasting_energy = 100;
/// For the edges of the gap, in their own errors. They move by far less than that norm.
constexpr double lasting_edges = 5;

double error_limit(const SparseCache::GroundState& ground, const DensityOptions& options) {
    const double tolerance = std::min(options.tolerance, share::loosest_tolerance);
    return std::clamp(drifted_growth * ground.origin.error.value_or(0), drifted_share * tolerance,
                      tolerance);
}

Failure too_far() {
    return {Outcome::unsuited, "the problem is too far from the last one"};
}

/// Hands on those of the last solve's costly figures that the change leaves valid. `turned` is the
/// trace of the change of the projector times that of H. Returns the drift of the meter.
double hand_on(SparseSolve& sparse, const SparseCache::GroundState& last, double change,
               double turned) {
    const double lasting = lasting_in_gaps * last.p.gap();
    const std::optional<Basis>& basis = sparse.cache.basis;
    const bool has_same_overlap = basis ? basis->has_same_overlap() : !last.has_overlap;
    if (const double drift = last.energy.drift + change;
        has_same_overlap && drift <= std::min(lasting, lasting_energy * sparse.run.tolerance)) {
        // The trapezoidal rule for dE = Tr(D dH).
        sparse.known_energy = {last.energy.h, last.energy.value - turned / 2, drift};
    }
    if (last.meter_drift + change > lasting) {
        return 0;
    }
    sparse.projector_error = last.meter;
    return last.meter_drift + change;
}

void refresh_edges(SparseSolve& sparse, functions::Projector& projector) {
    const double gap = projector.edges.gap();
    if (projector.drift <= lasting_edges * functions::edge_accuracy(sparse.error) * gap &&
        projector.gap() > gap / 2) {
        return;
    }
    projector.adopt(functions::gap_beside(sparse.space, sparse.orthogonal, projector.x,
                                          projector.spectrum, gap, sparse.error,
                                          scaled_temperature(sparse)));
}

Expected<Operator> correct_last(SparseSolve& sparse) {
    std::optional<SparseCache::GroundState>& last = sparse.cache.last;
    const Filling filling = sparse.cache.scale.scaled(sparse.filling);
    if (!last || filling.occupied.value_or(last->p.occupied) != last->p.occupied) {
        return too_far();
    }
    Workspace& space = sparse.space;
    const SparseCache::Origin origin = last->origin;
    PEANO_TRY(sparse.keep_scale());
    PEANO_TRY(sparse.prepare_basis(basis_share_for(origin.assumed_gap)));
    sparse.make_orthogonal(origin.assumed_gap);

    const double left = 1 - last->error / error_limit(*last, sparse.task.options);
    const double error = sparse.error * std::max(share::least_correction, share::correction * left);
    const double residual = error * std::min(1.0, last->p.gap());
    const functions::Change change =
        functions::change_between(space, last->h, sparse.orthogonal, last->p.gap(), residual);
    if (const Interval empty = change.still_empty(last->p.inner); !(empty.low < empty.high)) {
        return too_far();
    }
    functions::Projector projector = last->p;
    double turned = 0;
    if (change.size() + std::abs(change.shift()) <= residual) {
        // The change is kept for a later solve, when it may have grown.
        sparse.orthogonal = last->h;
        projector.iterations = 0;
    } else {
        Monitor monitor = sparse.run.monitor.within(times_sp2 * origin.ns);
        projector = PEANO_TRY(correct(space, monitor, sparse.orthogonal, change, last->p, error));
        turned = space.dot(projector.x, change.matrix) - space.dot(last->p.x, change.matrix);
    }
    const double meter_drift = hand_on(sparse, *last, change.size(), turned);
    last.reset();
    refresh_edges(sparse, projector);
    const double potential = filling.chemical_potential.value_or(projector.inner.low);
    if (potential < projector.inner.low || potential > projector.inner.high) {
        return too_far();
    }
    PEANO_TRY(accept(sparse, projector, origin));
    sparse.cache.ground->meter_drift = meter_drift;
    return std::move(projector.x);
}

} // namespace

std::optional<Method> by_newton(const Task& task) {
    SparseCache& cache = task.cache.sparse;
    if (!cache.last || task.problem.splits_a_level() ||
        !(cache.last->error < worth_correcting * error_limit(*cache.last, task.options))) {
        return std::nullopt;
    }
    Method method = by_sparse_products(task,
                                       {.name = "newton",
                                        .title = "Newton's correction",
                                        .is_correction = true,
                                        .merit = "the last solve left a projector"},
                                       correct_last);
    method.candidate.give_up = [&cache](Outcome) { cache.ground.reset(); };
    method.run = [&, run = method.run](const solve::Budget& budget) -> Expected<Solution> {
        Solution solution = PEANO_TRY(run(budget));
        if (cache.ground->error > error_limit(*cache.ground, task.options)) {
            return Failure{Outcome::failed_check, "the errors of the corrections have added up"};
        }
        return solution;
    };
    return method;
}

} // namespace peano::electronic
