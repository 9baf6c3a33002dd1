// Second-order spectral projection (Niklasson, PRB 66, 155115, 2002), for a gap that the
// temperature does not bridge.
#include "functions/sp2.hpp"

#include "electronic/sparse_solve.hpp"
#include "spectral/lanczos.hpp"

namespace peano::electronic {
namespace {

/// Lanczos steps that bound the change of H since the last solve.
constexpr size_t change_steps = 16;
/// The slack of that bound, as a share of the gap.
constexpr double change_slack = 0.02;
/// The old levels may be off by 0.1 gap + 10 errors.
constexpr double old_levels_of_gap = 0.1;
constexpr double old_levels_in_errors = 10;
/// The inner bounds on a gap are never too close by this factor.
constexpr double unresolved_edges = 3;
/// Smaller tails of the Fermi function are lost in rounding.
constexpr double least_tail = 1e-17;

/// By Weyl's inequality, the K-th level has moved by no more than the norm of the change in H,
/// even if levels have crossed.
Interval levels_since(SparseSolve& sparse, const SparseCache::Gap& old) {
    const double gap = old.levels.high - old.levels.low;
    const Interval moves =
        spectral::Lanczos(sparse.space, sparse.space.evaluate(sparse.orthogonal - old.h),
                          change_slack * gap, change_steps)
            .bounds();
    const double margin = old_levels_of_gap * gap + old_levels_in_errors * sparse.error;
    return {old.levels.low + moves.low - margin, old.levels.high + moves.high + margin};
}

/// A gap that the temperature bridges counts as none.
Expected<functions::Projector> projector_for(SparseSolve& sparse, double assumed_gap,
                                             double temperature, bool like_last) {
    const double tail = std::max(share::thermal_tail * sparse.error, least_tail);
    const functions::Projection task{.filling = sparse.cache.scale.scaled(sparse.filling),
                                     .assumed_gap = assumed_gap,
                                     .error = sparse.error,
                                     .least_gap = -2 * temperature * std::log(tail),
                                     .outer = like_last ? levels_since(sparse, *sparse.cache.gap)
                                                        : Interval{-HUGE_VAL, HUGE_VAL},
                                     .finds_edges = true,
                                     .temperature = temperature,
                                     .products_after = sparse.cache.basis ? basis_products : 0};
    functions::Projector projector =
        PEANO_TRY(project(sparse.space, sparse.run.monitor, sparse.orthogonal, task));
    // The tails must show neither in an element, nor in the energy to the second order.
    const double carriers =
        sparse.space.levels() *
        std::max(share::thermal_carriers * sparse.error * sparse.error, least_tail);
    if (temperature == 0) {
        return projector;
    }
    double largest_tail = projector.edges.largest_tail(temperature);
    double all_tails = projector.edges.carriers(temperature);
    if (const std::optional<double> potential = task.filling.chemical_potential) {
        // All levels might lie at the nearer end of the range that is known to have none.
        const Interval empty = projector.inner;
        largest_tail =
            std::exp(std::max(empty.low - *potential, *potential - empty.high) / temperature);
        all_tails = sparse.space.levels() * largest_tail;
    }
    if (!(largest_tail < tail && all_tails < carriers)) {
        return functions::no_gap(task.filling);
    }
    return projector;
}

void record(SparseSolve& sparse, const functions::Projector& projector, double assumed_gap,
            double temperature) {
    sparse.occupied = projector.occupied;
    const spectral::BandEdges& edges = projector.edges;
    const Scale scale = sparse.cache.scale;
    sparse.solution.result.method = DensityMethod::sp2;
    sparse.solution.result.iterations = projector.iterations;
    // A gap that only the last steps opened is too narrow for the search for its edges to see.
    const auto [homo, lumo] =
        sparse.filling.occupied && edges.gap() > unresolved_edges * projector.gap()
            ? projector.inner
            : Interval{edges.homo, edges.lumo};
    sparse.solution.set_levels(scale.level(homo), scale.level(lumo));
    // The edges are estimates, and so are the numbers of levels near them.
    const double edge_error = std::clamp(100 * sparse.run.tolerance, 1e-3, 0.1) * (lumo - homo) / 2;
    sparse.solution.potential_error =
        projector.iterations != 0 ? scale.unit * (edge_error + 1.5 * temperature) : 0;
    if (temperature > 0) {
        sparse.solution.result.chemical_potential =
            scale.level(edges.chemical_potential(temperature));
    }
    sparse.cache.gap.reset();
    if (projector.iterations == 0) {
        return;
    }
    sparse.solution.diagnostics = {.width = std::abs(scale.centre) + scale.unit * projector.width(),
                                   .typical = scale.unit,
                                   .gap = scale.unit * projector.gap()};
    if (sparse.task.cache_lasts) {
        sparse.cache.ground = {sparse.orthogonal, projector.x, projector.inner,
                               sparse.run.tolerance, *sparse.projector_error};
    }
    if (sparse.task.cache_lasts && sparse.filling.occupied) {
        sparse.cache.gap = {
            sparse.orthogonal, sparse.occupied, {edges.homo, edges.lumo}, assumed_gap};
    }
}

Expected<Operator> project_levels(SparseSolve& sparse) {
    const SparseCache& cache = sparse.cache;
    const std::optional<double> count = sparse.filling.occupied;
    const bool is_cold =
        sparse.task.options.temperature == 0 || count == 0 || count == sparse.space.levels();
    const double temperature = is_cold ? 0 : sparse.task.options.temperature / cache.scale.unit;
    const bool like_last = cache.gap && cache.gap->occupied == count;
    const bool was_small = like_last && cache.gap->assumed < usual_gap;
    const double assumed_gap = sparse.run.monitor.assumed().gap.value_or(
        was_small ? std::min(usual_gap, cache.gap->levels.high - cache.gap->levels.low)
                  : usual_gap);
    PEANO_TRY(sparse.prepare_basis(
        std::clamp(share::basis_over_gap * assumed_gap, share::finest_basis, 1.0)));
    sparse.make_orthogonal(assumed_gap);
    Expected<functions::Projector> found =
        projector_for(sparse, assumed_gap, temperature, like_last);
    if (found.has(Outcome::no_gap) && !is_cold) {
        return Failure{Outcome::no_gap, "SP2 finds no gap wide enough for the temperature"};
    }
    functions::Projector projector = PEANO_TRY(std::move(found));
    progress::begin("checks");
    sparse.projector_error.emplace(sparse.space, sparse.orthogonal, projector.x, projector.inner,
                                   projector.spectrum);
    record(sparse, projector, assumed_gap, temperature);
    return std::move(projector.x);
}

} // namespace

Method by_sp2(const Task& task) {
    return by_sparse_products(
        task,
        {.name = "sp2",
         .title = "SP2",
         .obstacle = [&] { return partly_occupied(task.problem, "SP2 needs"); }},
        project_levels);
}

} // namespace peano::electronic
