// The projector P of SP2 moves all occupied levels of F up together, until they lie above the empty
// ones. The levels beside the gap are then the two ends of the spectrum, where Lanczos's iteration
// finds them with no factorisation. A block of m vectors finds up to m of one degenerate level.
#include "electronic/frontier.hpp"

#include "functions/sp2.hpp"
#include "linalg/krylov.hpp"
#include "spectral/lanczos.hpp"
#include "spectral/probes.hpp"

#include <numeric>

namespace peano::electronic {
namespace {

using linalg::Multivector;

constexpr size_t survey_steps_of_frontier = 20;

/// The deepest level comes to lie this share of the spectrum's width above the highest.
constexpr double room_between = 0.1;

/// In blocks: the room for vectors.
constexpr size_t blocks_of_room = 20;
/// In blocks: what a restart keeps at each end.
constexpr size_t blocks_kept = 3;
constexpr size_t most_frontier_steps = 2000;

/// In tolerances times typical levels: the residual at which the iteration stops.
constexpr double frontier_residual = 3;
/// The most rounds that then bring the residuals in the true H and S down to the tolerance.
constexpr size_t most_corrections = 24;
constexpr double finest_frontier = 1e-13;

/// The vectors at both ends of the spectrum of A, in the basis of A. The `noise` in A may have
/// changed the order of its levels, so those within that of the wanted ones come too.
Expected<Multivector> both_ends(const Member& member, Workspace& space, const linalg::LinearMap& a,
                                size_t each_side, double residual, double noise) {
    const size_t block = spectral::probe_count * divide_up(each_side, spectral::probe_count);
    linalg::KrylovBasis basis(*member.h, space.vectors(block), nullptr);
    PEANO_TRY(basis.start(a, block, blocks_of_room * block));
    PEANO_TRY(basis.expand());
    for (size_t step = 1; step <= most_frontier_steps; ++step) {
        PEANO_TRY(basis.expand());
        if (!basis.is_full() && step % spectral::probe_count != 0) {
            progress::tick();
            continue;
        }
        const std::vector<linalg::RitzValue> ritz = basis.ritz_values();
        const auto ends = [&](size_t count) {
            std::vector<size_t> places(2 * count);
            std::iota(places.begin(), places.end(), 0);
            for (size_t& place : std::span(places).last(count)) {
                place += ritz.size() - 2 * count;
            }
            return places;
        };
        size_t count = each_side;
        const auto is_near = [&](size_t next) {
            return std::min(ritz[next].value - ritz[each_side - 1].value,
                            ritz[ritz.size() - each_side].value -
                                ritz[ritz.size() - 1 - next].value) < noise;
        };
        while (count < 2 * block && is_near(count)) {
            ++count;
        }
        // The next one must have settled too, or it might still come nearer.
        double worst = 0;
        for (const size_t at : ends(count + 1)) {
            worst = std::max(worst, ritz[at].residual);
        }
        progress::step_ended({"frontier", step, worst, 0});
        if (worst <= residual && is_near(count)) {
            break;
        }
        if (worst <= residual) {
            PEANO_TRY(basis.lock(ends(count + 1)));
            return basis.rayleigh_ritz(a).vectors;
        }
        if (basis.is_full()) {
            basis.restart(ends(blocks_kept * block));
        }
    }
    return Failure{Outcome::not_converged, "the levels beside the gap lie too close together"};
}

Expected<spectral::FoundPairs> from_projector(const Member& member, size_t each_side,
                                              double tolerance, SparseCache& cache) {
    progress::begin("frontier");
    Workspace& space = cache.setup.space();
    const SparseCache::GroundState& ground = *cache.ground;
    const double error = std::max(ground.tolerance, finest_frontier);
    const double mean_level = space.norm(ground.h) / std::sqrt(space.levels());
    const Interval range =
        spectral::Lanczos(space, ground.h, mean_level / 20, survey_steps_of_frontier).bounds();
    const double lift = (1 + room_between) * (range.high - range.low);
    const linalg::LinearMap p = space.action(ground.p.x);
    const linalg::LinearMap moved = functions::lifted(
        space.action(space.evaluate(ground.h - range.high * I), frontier_residual * error), p,
        lift);
    const Interval defects = spectral::Lanczos([&](const Multivector& x) { return p(p(x) - x); },
                                               spectral::probe_vectors(space), 0, 10)
                                 .found();
    const double noise =
        3 * lift * std::pow(std::max(-defects.low, defects.high), 2) + frontier_residual * error;
    const Multivector found =
        PEANO_TRY(both_ends(member, space, moved, each_side, frontier_residual * error, 2 * noise));

    // Davidson's method goes on with the true H and S. The occupied and the empty part of a
    // residual are added apart, since a mixture of them could have a false level in the gap.
    const linalg::LinearMap h = space.action(space.enter(*member.h));
    const linalg::LinearMap s =
        member.s != nullptr ? space.action(space.enter(*member.s)) : nullptr;
    const linalg::LinearMap z = action_of(cache.basis);
    const linalg::LinearMap z_adjoint = action_of(cache.basis, true);
    const double middle = cache.scale.level(std::midpoint(ground.p.inner.low, ground.p.inner.high));
    const double allowed = std::max(spectral::allowed_residual(member.typical_element(), tolerance),
                                    finest_frontier * cache.scale.unit);
    linalg::KrylovBasis basis(*member.h, found, s);
    PEANO_TRY(basis.lock(z(found)));
    for (size_t round = 0; round < most_corrections; ++round) {
        const linalg::RitzPairs all = basis.rayleigh_ritz(h);
        const auto lumo =
            static_cast<size_t>(std::ranges::lower_bound(all.values, middle) - all.values.begin());
        if (lumo < each_side || lumo + each_side > all.values.size() ||
            all.values.size() > space.size() / 2) {
            break;
        }
        std::vector<size_t> chosen(2 * each_side);
        std::iota(chosen.begin(), chosen.end(), lumo - each_side);
        const Multivector x = all.vectors.selected(chosen);
        const std::vector energies(&all.values[chosen[0]], &all.values[chosen.back()] + 1);
        const double worst =
            std::ranges::max(std::span(all.residuals).subspan(chosen[0], chosen.size()));
        if (worst <= allowed) {
            return spectral::FoundPairs{space.leave(x, *member.h), energies};
        }
        Multivector residual = h(x);
        residual.subtract(energies, s ? s(x) : x);
        residual = z_adjoint(residual);
        const Multivector occupied = p(p(residual));
        residual = residual - occupied;
        PEANO_TRY(basis.lock(z(occupied)));
        PEANO_TRY(basis.lock(z(residual - p(residual))));
        progress::tick();
    }
    return Failure{Outcome::not_converged, "the projector is too rough for the vectors"};
}

} // namespace

std::vector<solve::Method<spectral::FoundPairs>>
frontier_methods(const Member& member, size_t occupied, size_t each_side, double potential,
                 double tolerance, SparseCache& cache) {
    auto methods = spectral::eigenpair_methods(
        member, {.count = 2 * each_side, .first = occupied - each_side, .guess = potential},
        tolerance);
    if (cache.ground) {
        methods.insert(methods.begin(), {{.name = "projector",
                                          .title = "the projector of the last solve",
                                          .is_open_ended = true},
                                         [&, each_side, tolerance](const solve::Budget&) {
                                             return from_projector(member, each_side, tolerance,
                                                                   cache);
                                         }});
    }
    return methods;
}

} // namespace peano::electronic
