// In the orthogonal basis, where the Hamiltonian is F and the projector P,
//
//     T = Z' S1 Z,   F1 = Z' H1 Z - (T F + F T) / 2,   D1 = Z (P1 - (T P + P T) / 2) Z'.
//
// P1 couples only occupied levels to empty ones, with the element of F1 over their distance. With
// the sign G = I - 2 P and A = G (F - mu), which is positive, that is
//
//     A P1 + P1 A = (G F1 G - F1) / 2.
#include "electronic/response.hpp"

#include "core/base/at_exit.hpp"
#include "electronic/checks.hpp"
#include "functions/lyapunov.hpp"
#include "spectral/diagonalising.hpp"

namespace peano::electronic {
namespace {

using linalg::Input;

/// With no tolerance the iteration ends at this share of the change.
constexpr double finest_response = 1e-14;

/// No ground state is solved more finely.
constexpr double finest_ground = 1e-12;
/// A smaller gap, over the furthest level, may be rounding alone.
constexpr double least_gap_for_response = 1e-12;

/// Levels that are nearer, in units of kT, count as one.
constexpr double same_warm_level = 1e-5;

/// Diagonalising must save this much to take over from a projector that is at hand.
constexpr double noticeable_response_ns = 2e8;

/// One matrix for the whole set, as the sparse solve had.
class DirectSum {
public:
    DirectSum(std::span<const Member> set, const Input* Member::*which) {
        for (const Member& member : set) {
            parts.push_back(member.*which);
        }
        if (parts.size() > 1 && parts[0] != nullptr) {
            sum_ = Input::direct_sum(parts);
        }
    }

    [[nodiscard]] const Input* whole() const { return sum_ ? &*sum_ : parts[0]; }

    std::vector<const Input*> parts;

private:
    std::optional<Input> sum_;
};

} // namespace

Status Response::prepare_ground_state(const solve::Budget& budget) {
    if (!cache_->sparse.ground) {
        sign_ = distance_ = {};
        const DensityOptions finer{.tolerance = tolerance_ / fineness_,
                                   .temperature = options_.temperature,
                                   .keep_blocks = options_.keep_blocks};
        // Until the solve has passed, the cache may be half updated.
        bool is_sound = false;
        const AtExit undo([&] {
            if (!is_sound) {
                *cache_ = {};
            }
        });
        const Task task{problem_, finer, *cache_, true};
        const Solution solution = PEANO_TRY(by_sp2(task).run(budget));
        PEANO_TRY(solution.diagnostics.verdict("D", finer.tolerance));
        is_sound = true;
    }
    if (!cache_->sparse.ground) {
        return Failure{Outcome::no_gap, "all levels are full, or all are empty"};
    }
    if (sign_.empty()) {
        Workspace& space = cache_->sparse.setup.space();
        const SparseCache::GroundState& ground = *cache_->sparse.ground;
        const Interval gap = ground.p.inner;
        const Operator sign = space.evaluate(I - 2 * ground.p.x);
        distance_ = space.evaluate(sign * (ground.h - std::midpoint(gap.low, gap.high) * I),
                                   share::response_distance * fineness_ * ground.tolerance *
                                       std::min(1.0, gap.high - gap.low));
        sign_ = sign;
    }
    return Done();
}

// A multiple of S moves all levels alike and changes nothing, so the mean of that is taken out.
std::pair<Operator, Operator> Response::entered(std::span<const Member> changes) {
    Workspace& space = cache_->sparse.setup.space();
    space.start();
    const auto enter = [&](std::span<const Member> set, const Input* Member::*which) {
        const DirectSum sum(set, which);
        return sum.whole() != nullptr ? space.enter(*sum.whole()) : Operator();
    };
    const Operator s1 = enter(changes, &Member::s);
    const Operator h1 =
        space.evaluate(enter(changes, &Member::h) - cache_->sparse.scale.centre * s1);
    const Operator s =
        cache_->sparse.basis ? enter(problem_.members, &Member::s) : space.evaluate(I);
    return {space.evaluate((h1 - space.trace(h1) / space.trace(s) * s) / cache_->sparse.scale.unit),
            s1};
}

std::optional<Failure> Response::obstacle_to_projector() const {
    if (std::ranges::min(problem_.members, {}, &Member::weight).weight == 0) {
        return Failure{Outcome::no_gap,
                       "a member has no weight, so the response needs all eigenvectors"};
    }
    if (options_.method != DensityMethod::sp2 && !cache_->sparse.ground &&
        (problem_.splits_a_level() || options_.method == DensityMethod::expansion ||
         options_.method == DensityMethod::diagonalize)) {
        return Failure{Outcome::no_gap, "with no gap, the response needs all eigenvectors"};
    }
    return std::nullopt;
}

std::vector<linalg::Output> Response::to(std::span<const Member> changes) {
    const std::span<const Member> set = problem_.members;
    // A ground state from SP2 is always used. It is made anew only if diagonalising would be long.
    const bool has_projector = cache_->sparse.ground || options_.method == DensityMethod::sp2;
    const std::vector<solve::Method<Found>> methods{
        {{.name = "projector",
          .title = "conjugate gradients",
          .is_open_ended = true,
          .obstacle = [&] { return obstacle_to_projector(); },
          .cost_ns =
              [&](double) {
                  return vectors_ ? HUGE_VAL : has_projector ? 0 : solve::short_diagonalising_ns;
              }},
         [&](const solve::Budget& budget) { return from_projector(changes, budget); }},
        spectral::diagonalising(set, diagonalising_ns(set, 1) + noticeable_response_ns, [&] {
            if (!vectors_) {
                vectors_ = std::make_unique<linalg::Eigenbasis>(set);
            }
            return from_vectors(changes);
        })};
    return drive(methods, {set[0].h->is_shared()},
                 [&](const Found& found) {
                     return solve::judge("the response", found.error, options_.tolerance);
                 })
        .first.parts;
}

Expected<Response::Found> Response::from_projector(std::span<const Member> changes,
                                                   const solve::Budget& budget) {
    PEANO_TRY(prepare_ground_state(budget));
    Workspace& space = cache_->sparse.setup.space();
    auto [h1, s1] = entered(changes);
    const double size =
        std::max(space.largest_element(h1), s1.empty() ? 0 : space.largest_element(s1));
    const SparseCache::GroundState& ground = *cache_->sparse.ground;
    std::optional<Basis>& basis = cache_->sparse.basis;

    // A change that is small is scaled up, so that the tolerance is a share of it.
    const double scale = size > 0 ? size : 1;
    const double of_ground = std::min(ground.tolerance, basis ? basis->allowed() : HUGE_VAL);
    const double allowed = std::max(budget.assumed.error_share * share::response * fineness_ *
                                        of_ground / std::max(scale, 1.0),
                                    finest_response);
    const double error = allowed * std::min(1.0, ground.p.gap());
    const auto orthogonal = [&](Operator a) {
        a = space.evaluate(a / scale);
        return basis ? basis->orthogonal(a, error, Basis::Slot::none) : a;
    };
    const Operator t = s1.empty() ? Operator() : orthogonal(s1);
    Operator f1 = orthogonal(h1);
    if (!t.empty()) {
        f1 = space.evaluate(f1 - anticommutator(t, ground.h) / 2, error);
    }
    Operator coupling = space.evaluate(-1 * functions::between_sides(space, sign_, f1, error));
    f1 = {};
    // An error of the ground state turns the levels, and so changes the couplings between them.
    const double by_change =
        std::clamp(share::ground_by_change * share::gap_of_one_pair / ground.p.gap(),
                   share::ground_by_change, 2.0);
    const double turned =
        scale * (share::ground_by_coupling * space.largest_element(coupling) + by_change) /
        std::min(1.0, ground.p.gap());
    const double wanted = share::ground_in_response * tolerance_;
    if (ground.error * turned > wanted && tolerance_ / fineness_ > finest_ground) {
        fineness_ = std::min(tolerance_ / finest_ground,
                             fineness_ * std::max(2.0, 1.5 * ground.error * turned / wanted));
        cache_->sparse.ground.reset();
        return Failure{Outcome::misjudged, "the change needs a finer ground state"};
    }
    progress::begin("response");
    Monitor monitor(space, budget);
    Operator d1 = PEANO_TRY(functions::solve_lyapunov(space, monitor, "response", distance_,
                                                      std::move(coupling), error));
    if (!t.empty()) {
        d1 = space.evaluate(d1 - anticommutator(t, ground.p.x) / 2, allowed);
    }
    d1 = space.evaluate(scale * (basis ? basis->back(std::move(d1), Basis::Slot::none) : d1));

    progress::begin("checks");
    d1 = space.without_small_elements(d1, share::negligible * allowed * scale);
    Found found{{},
                (error_of(d1, h1, s1) + ground.error * turned) /
                    std::max(1.0, space.largest_element(d1))};
    const DirectSum model(problem_.members, &Member::h);
    found.parts.push_back(space.leave(d1, *model.whole()));
    if (changes.size() > 1) {
        found.parts = Input::split(found.parts[0], model.parts);
    }
    return found;
}

double Response::error_of(const Operator& d1, const Operator& h1, const Operator& s1) {
    Workspace& space = cache_->sparse.setup.space();
    const SparseCache::GroundState& ground = *cache_->sparse.ground;
    const std::optional<Basis>& basis = cache_->sparse.basis;
    const auto enter = [&](const Input* Member::*which) {
        return space.enter(*DirectSum(problem_.members, which).whole());
    };
    const Operator overlap = basis ? enter(&Member::s) : space.evaluate(I);
    const Scale scale = cache_->sparse.scale;
    const Pencil pencil(space,
                        space.evaluate((enter(&Member::h) - scale.centre * overlap) / scale.unit),
                        overlap, !basis);
    return ground.meter.largest(space,
                                residuals_of(space, pencil, ground.p.x, basis, {h1, s1, d1}));
}

// Between levels i and j, with their mean level e and mean occupation f, D1 has the element
// q (H1 - e S1) - f S1, where q = (f_i - f_j) / (e_i - e_j).
Response::Found Response::from_vectors(std::span<const Member> changes) const {
    const linalg::Eigenbasis& basis = *vectors_;
    const double temperature = options_.temperature;
    const std::vector<Level> all = problem_.all_levels(
        [&](size_t member) -> const std::vector<double>& { return basis.levels(member); });
    const Occupations occupation(all, problem_.filling, temperature);
    const double furthest = std::max(-all.front().energy, all.back().energy);
    const auto is_shared = [&](const Level& level) {
        return occupation(level.energy) != 0 && occupation(level.energy) != 1;
    };
    if (temperature == 0 &&
        (std::ranges::any_of(all, is_shared) ||
         occupation.edges.high - occupation.edges.low <= least_gap_for_response * furthest)) {
        throw InputError("there is no gap, so D has no response; solve at a temperature");
    }
    const auto slope = [&](double f) { return temperature > 0 ? -f * (1 - f) / temperature : 0; };

    progress::begin("response");
    std::vector<std::array<linalg::LevelMatrix, 2>> between(changes.size());
    double moved = 0;                     // electrons, if the chemical potential stayed
    double capacity = 0;                  // and for each unit that it falls
    Interval shifts{HUGE_VAL, -HUGE_VAL}; // of the levels
    for (size_t at = 0; at < changes.size(); ++at) {
        between[at][0] = basis.between_levels(at, *changes[at].h);
        if (changes[at].s != nullptr) {
            between[at][1] = basis.between_levels(at, *changes[at].s);
        }
        for (size_t i = 0; i < basis.levels(at).size(); ++i) {
            const double e = basis.levels(at)[i];
            const double q = problem_.members[at].weight * slope(occupation(e));
            const double shift = between[at][0].diagonal(i) - e * between[at][1].diagonal(i);
            shifts = {std::min(shifts.low, shift), std::max(shifts.high, shift)};
            moved += q * shift;
            capacity += q;
        }
    }
    const double potential_change =
        problem_.filling.occupied && capacity != 0 ? moved / capacity : 0;

    std::vector<linalg::Output> responses;
    double size = 1;
    for (size_t at = 0; at < changes.size(); ++at) {
        const std::vector<double>& e = basis.levels(at);
        std::vector<double> f(e.size());
        std::ranges::transform(e, f.begin(), std::cref(occupation));
        const std::array<linalg::LevelMatrix, 2> change = std::move(between[at]);
        const auto element = [&](size_t i, size_t j) {
            const double mean = std::midpoint(f[i], f[j]);
            const bool is_same = std::abs(e[i] - e[j]) <= same_warm_level * temperature;
            const double q = is_same ? slope(mean) : (f[i] - f[j]) / (e[i] - e[j]);
            const std::complex<double> s1 = change[1](i, j);
            return q * (change[0](i, j) - std::midpoint(e[i], e[j]) * s1 -
                        (i == j ? potential_change : 0)) -
                   mean * s1;
        };
        const linalg::Output& d1 = responses.emplace_back(basis.sum(at, element, 0));
        size = std::max(size, largest_difference(*changes[at].h, d1, 0, d1));
    }
    // Rounding turns two levels into each other by its share of the furthest one, over their
    // distance. That couples them by the difference of their shifts.
    const double distance = std::max(occupation.gap, temperature);
    const double turn = 0x1p-52 * furthest / distance;
    return {std::move(responses),
            turn * std::max(1.0, (shifts.high - shifts.low) / distance / size)};
}

} // namespace peano::electronic
