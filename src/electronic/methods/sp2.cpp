// Second-order spectral projection (Niklasson, PRB 66, 155115, 2002), for a gap that the
// temperature does not bridge.
#include "electronic/ground_state.hpp"
#include "functions/newton.hpp"

namespace peano::electronic {
namespace {

/// The old levels may be off by 0.1 gap + 10 errors.
constexpr double old_levels_of_gap = 0.1;
constexpr double old_levels_in_errors = 10;

/// Outer bounds on the HOMO and the LUMO, from the last solve. They hold even if levels have
/// crossed.
Interval levels_since(SparseSolve& sparse, const SparseCache::GroundState& last) {
    const spectral::BandEdges& edges = last.p.edges;
    const double margin =
        old_levels_of_gap * edges.gap() + old_levels_in_errors * sparse.error + last.p.drift;
    return functions::change_between(sparse.space, last.h, sparse.orthogonal, edges.gap(), 0)
        .widened({edges.homo - margin, edges.lumo + margin});
}

Expected<Operator> project_levels(SparseSolve& sparse) {
    PEANO_TRY(sparse.rescale());
    std::optional<SparseCache::GroundState> last = std::exchange(sparse.cache.last, {});
    if (last && last->p.occupied != sparse.filling.occupied) {
        last.reset();
    }
    const bool was_small = last && last->origin.assumed_gap < usual_gap;
    const double assumed_gap = sparse.run.monitor.assumed().gap.value_or(
        was_small ? std::min(usual_gap, last->p.gap()) : usual_gap);
    PEANO_TRY(sparse.prepare_basis(basis_share_for(assumed_gap)));
    if (sparse.cache.basis) {
        sparse.cache.basis->forget_images();
    }
    sparse.make_orthogonal(assumed_gap);
    const double temperature = scaled_temperature(sparse);
    const functions::Projection task{.filling = sparse.cache.scale.scaled(sparse.filling),
                                     .assumed_gap = assumed_gap,
                                     .error = sparse.error,
                                     .least_gap = -2 * temperature * std::log(allowed_tail(sparse)),
                                     .outer = last ? levels_since(sparse, *last)
                                                   : Interval{-HUGE_VAL, HUGE_VAL},
                                     .finds_edges = true,
                                     .temperature = temperature,
                                     .products_after = sparse.cache.basis ? basis_products : 0};
    last.reset();
    const double before_ns = sparse.space.usage().spent_ns;
    Expected<functions::Projector> found =
        project(sparse.space, sparse.run.monitor, sparse.orthogonal, task);
    if (found.has(Outcome::no_gap) && temperature > 0) {
        return gap_too_narrow();
    }
    functions::Projector projector = PEANO_TRY(std::move(found));
    PEANO_TRY(accept(sparse, projector, {assumed_gap, sparse.space.usage().spent_ns - before_ns}));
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
