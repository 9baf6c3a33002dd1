#include "electronic/ground_state.hpp"

namespace peano::electronic {
namespace {

/// Of the spectrum's width: the longest search for the edges of a gap resolves this much,
/// which for k steps of Lanczos's iteration is about (ln n / 2 k)^2.
constexpr double resolved_share = 2e-5;
/// Smaller tails of the Fermi function are lost in rounding.
constexpr double least_tail = 1e-17;

/// The tails must show neither in an element, nor in the energy to the second order.
bool has_no_tails(const SparseSolve& sparse, const functions::Projector& projector,
                  double temperature) {
    const double carriers =
        sparse.space.levels() *
        std::max(share::thermal_carriers * sparse.error * sparse.error, least_tail);
    double largest_tail = projector.edges.largest_tail(temperature);
    double all_tails = projector.edges.carriers(temperature);
    if (const auto potential = sparse.cache.scale.scaled(sparse.filling).chemical_potential) {
        // All levels might lie at the nearer end of the range that is known to have none.
        const Interval empty = projector.inner;
        largest_tail =
            std::exp(std::max(empty.low - *potential, *potential - empty.high) / temperature);
        all_tails = sparse.space.levels() * largest_tail;
    }
    return largest_tail < allowed_tail(sparse) && all_tails < carriers;
}

void set_levels(SparseSolve& sparse, const functions::Projector& projector, double temperature) {
    const spectral::BandEdges& edges = projector.edges;
    const Scale scale = sparse.cache.scale;
    // A gap that only the last steps opened is too narrow for the search for its edges to see.
    const bool is_unseen = sparse.filling.occupied && projector.has_doubtful_edges() &&
                           edges.gap() < resolved_share * projector.width();
    const auto [homo, lumo] = is_unseen ? projector.inner : Interval{edges.homo, edges.lumo};
    sparse.solution.set_levels(scale.level(homo), scale.level(lumo));
    // The edges are estimates, and so are the numbers of levels near them.
    const double edge_error =
        is_unseen ? edges.gap() / 2
                  : std::clamp(100 * sparse.run.tolerance, 1e-3, 0.1) * (lumo - homo) / 2;
    sparse.solution.potential_error =
        std::isfinite(projector.gap()) ? scale.unit * (edge_error + 1.5 * temperature) : 0;
    if (temperature > 0) {
        sparse.solution.result.chemical_potential =
            scale.level(edges.chemical_potential(temperature));
    }
}

} // namespace

double scaled_temperature(const SparseSolve& sparse) {
    const std::optional<double> count = sparse.filling.occupied;
    const double temperature = sparse.task.options.temperature;
    return temperature == 0 || count == 0 || count == sparse.space.levels()
               ? 0
               : temperature / sparse.cache.scale.unit;
}

double allowed_tail(const SparseSolve& sparse) {
    return std::max(share::thermal_tail * sparse.error, least_tail);
}

Status accept(SparseSolve& sparse, const functions::Projector& projector,
              SparseCache::Origin origin) {
    const double temperature = scaled_temperature(sparse);
    if (temperature > 0 && !has_no_tails(sparse, projector, temperature)) {
        return gap_too_narrow();
    }
    progress::begin("checks");
    if (!sparse.projector_error) {
        sparse.projector_error.emplace(sparse.space, sparse.orthogonal, projector.x,
                                       projector.inner, projector.spectrum);
    }
    sparse.occupied = projector.occupied;
    sparse.solution.result.method = DensityMethod::sp2;
    sparse.solution.result.iterations = projector.iterations;
    set_levels(sparse, projector, temperature);
    if (!std::isfinite(projector.gap())) {
        return Done();
    }
    const Scale scale = sparse.cache.scale;
    sparse.solution.diagnostics = {.width = std::abs(scale.centre) + scale.unit * projector.width(),
                                   .typical = scale.unit,
                                   .gap = scale.unit * projector.gap()};
    if (sparse.task.cache_lasts) {
        sparse.cache.ground = {sparse.orthogonal, projector, sparse.run.tolerance,
                               *sparse.projector_error, origin};
    }
    return Done();
}

} // namespace peano::electronic
