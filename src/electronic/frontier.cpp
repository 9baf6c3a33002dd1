// The projector P of SP2 moves all occupied levels of F up together, until they lie above the empty
// ones. The levels beside the gap are then the two ends of the spectrum, where Lanczos's iteration
// finds them with no factorisation. A block of m vectors finds up to m of one degenerate level.
#include "electronic/frontier.hpp"

#include "core/base/log.hpp"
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
/// Likewise, the most that the errors of P and F may then make of it in the true H and S.
constexpr double most_true_residual = 300;
constexpr double finest_frontier = 1e-13;

/// The vectors at both ends of the spectrum of A, in the basis of A.
Expected<Multivector> both_ends(const Member& member, Workspace& space, const linalg::LinearMap& a,
                                size_t each_side, double residual) {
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
        double worst = 0;
        for (const size_t at : ends(each_side)) {
            worst = std::max(worst, ritz[at].residual);
        }
        progress::step_ended({"frontier", step, worst, 0});
        if (worst <= residual) {
            PEANO_TRY(basis.lock(ends(each_side)));
            return basis.rayleigh_ritz(a).vectors;
        }
        if (basis.is_full()) {
            basis.restart(ends(blocks_kept * block));
        }
    }
    return Failure{Outcome::not_converged, "the levels beside the gap lie too close together"};
}

Expected<spectral::FoundPairs> from_projector(const Member& member, size_t each_side,
                                              SparseCache& cache) {
    progress::begin("frontier");
    Workspace& space = cache.setup.space();
    const SparseCache::GroundState& ground = *cache.ground;
    const double error = std::max(ground.tolerance, finest_frontier);
    const double mean_level = space.norm(ground.h) / std::sqrt(space.levels());
    const Interval range =
        spectral::Lanczos(space, ground.h, mean_level / 20, survey_steps_of_frontier).bounds();
    const double lift = (1 + room_between) * (range.high - range.low);
    const linalg::LinearMap moved = space.action(
        space.evaluate(ground.h + lift * ground.p - range.high * I), frontier_residual * error);
    const Multivector found =
        PEANO_TRY(both_ends(member, space, moved, each_side, frontier_residual * error));

    // The energies come from the true H and S, so their errors are of the second order.
    const linalg::LinearMap overlap =
        member.s != nullptr ? space.action(space.enter(*member.s)) : nullptr;
    linalg::KrylovBasis basis(*member.h, found, overlap);
    PEANO_TRY(basis.lock(cache.basis ? cache.basis->back(found) : found));
    linalg::RitzPairs pairs = basis.rayleigh_ritz(space.action(space.enter(*member.h)));
    const double worst = std::ranges::max(pairs.residuals);
    logger().debug("The largest residual of the levels beside the gap is {:.2g}", worst);
    const double middle = cache.scale.level(std::midpoint(ground.gap.low, ground.gap.high));
    if (!(worst <= most_true_residual * error * cache.scale.unit &&
          pairs.values[each_side - 1] < middle && middle < pairs.values[each_side])) {
        return Failure{Outcome::not_converged, "the projector is too rough for the vectors"};
    }
    return spectral::FoundPairs{space.leave(pairs.vectors, *member.h), std::move(pairs.values)};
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
                                         [&, each_side](const solve::Budget&) {
                                             return from_projector(member, each_side, cache);
                                         }});
    }
    return methods;
}

} // namespace peano::electronic
