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
#include "spectral/diagonalising.hpp"

namespace peano::electronic {
namespace {

using linalg::Input;

/// Conjugate gradients take about the root of the spectrum's width over the gap, for each digit.
constexpr size_t most_response_steps = 5000;

/// With no tolerance the iteration ends at this share of the change.
constexpr double finest_response = 1e-14;

/// A smaller gap, over the furthest level, may be rounding alone.
constexpr double least_gap_for_response = 1e-12;

/// Levels that are nearer, in units of kT, count as one.
constexpr double same_warm_level = 1e-5;

double largest_element(Workspace& space, const Operator& a) {
    return std::ranges::max(space.largest_elements(a, std::vector(space.size(), 1.0)));
}

/// Solves A Y + Y A = R by conjugate gradients, until no element of the residual is above `error`.
Expected<Operator> solve_lyapunov(Workspace& space, const Operator& a, Operator r, double error) {
    progress::begin("response");
    Monitor monitor(space);
    const double mean = 2 * space.trace(a) / space.levels();
    Operator y = space.evaluate(0 * I);
    Operator direction = r;
    for (size_t step = 1; step <= most_response_steps; ++step) {
        const double left = largest_element(space, r);
        monitor.report("response", step, left, 0, y);
        if (left <= error) {
            return space.evaluate(y + r / mean);
        }
        const Operator image =
            space.evaluate(anticommutator(a, direction), share::response_step * error);
        const double curvature = space.dot(direction, image);
        const double length = space.dot(direction, r) / curvature;
        if (!(curvature > 0)) {
            break;
        }
        y = space.evaluate(y + length * direction);
        r = space.evaluate(r - length * image);
        direction = space.evaluate(r - space.dot(r, image) / curvature * direction,
                                   share::response_direction * error);
    }
    return Failure{Outcome::not_converged,
                   "the response does not converge: the gap is too small for the tolerance"};
}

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
        const Interval gap = ground.gap;
        const Operator sign = space.evaluate(I - 2 * ground.p);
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
        (problem_.splits_a_level() || options_.temperature > 0 ||
         options_.method == DensityMethod::diagonalize)) {
        return Failure{Outcome::no_gap, "with no gap, the response needs all eigenvectors"};
    }
    return std::nullopt;
}

std::vector<linalg::Output> Response::to(std::span<const Member> changes) {
    if (vectors_) {
        return from_vectors(changes);
    }
    const std::span<const Member> set = problem_.members;
    // A ground state from SP2 is always used. It is made anew only if diagonalising would be long.
    const bool has_projector = cache_->sparse.ground || options_.method == DensityMethod::sp2;
    const std::vector<solve::Method<std::vector<linalg::Output>>> methods{
        {{.name = "projector",
          .title = "conjugate gradients",
          .is_open_ended = true,
          .obstacle = [&] { return obstacle_to_projector(); },
          .cost_ns = [&](double) { return has_projector ? 0 : solve::short_diagonalising_ns; }},
         [&](const solve::Budget& budget) { return from_projector(changes, budget); }},
        spectral::diagonalising(set, diagonalising_ns(set, 1), [&] {
            vectors_ = std::make_unique<linalg::Eigenbasis>(set);
            return from_vectors(changes);
        })};
    return drive(methods, {set[0].h->is_shared()}).first;
}

Expected<std::vector<linalg::Output>> Response::from_projector(std::span<const Member> changes,
                                                               const solve::Budget& budget) {
    PEANO_TRY(prepare_ground_state(budget));
    auto [h1, s1] = entered(changes);
    const double size =
        std::max(largest_element(cache_->sparse.setup.space(), h1),
                 s1.empty() ? 0 : largest_element(cache_->sparse.setup.space(), s1));
    if (tolerance_ > 0 && size > share::large_change * fineness_) {
        fineness_ = size / share::usual_change;
        cache_->sparse.ground.reset();
        return Failure{Outcome::misjudged, "the change is large, and needs a finer ground state"};
    }
    Workspace& space = cache_->sparse.setup.space();
    const SparseCache::GroundState& ground = *cache_->sparse.ground;
    std::optional<Basis>& basis = cache_->sparse.basis;

    // A change that is small is scaled up, so that the tolerance is a share of it.
    const double scale = size > 0 ? size : 1;
    const double of_ground = std::min(ground.tolerance, basis ? basis->allowed() : HUGE_VAL);
    const double allowed = std::max(fineness_ * of_ground / std::max(scale, 1.0), finest_response);
    const double error = allowed * std::min(1.0, ground.gap.high - ground.gap.low);
    const auto orthogonal = [&](Operator a) {
        a = space.evaluate(a / scale);
        return basis ? basis->orthogonal(a, error, Basis::Slot::none) : a;
    };
    const Operator t = s1.empty() ? Operator() : orthogonal(std::move(s1));
    Operator f1 = orthogonal(std::move(h1));
    if (!t.empty()) {
        f1 = space.evaluate(f1 - anticommutator(t, ground.h) / 2, error);
    }
    Operator coupling = space.evaluate((space.congruence({sign_}, 1, f1, error) - f1) / 2);
    f1 = {};
    Operator d1 = PEANO_TRY(solve_lyapunov(space, distance_, std::move(coupling), error));
    if (!t.empty()) {
        d1 = space.evaluate(d1 - anticommutator(t, ground.p) / 2, allowed);
    }
    d1 = space.evaluate(scale * (basis ? basis->back(std::move(d1), Basis::Slot::none) : d1));

    const DirectSum model(problem_.members, &Member::h);
    linalg::Output all = space.leave(d1, *model.whole(), share::negligible * allowed * scale);
    if (changes.size() > 1) {
        return Input::split(all, model.parts);
    }
    std::vector<linalg::Output> only;
    only.push_back(std::move(all));
    return only;
}

// Between levels i and j, with their mean level e and mean occupation f, D1 has the element
// q (H1 - e S1) - f S1, where q = (f_i - f_j) / (e_i - e_j).
std::vector<linalg::Output> Response::from_vectors(std::span<const Member> changes) const {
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
    double moved = 0;    // electrons, if the chemical potential stayed
    double capacity = 0; // and for each unit that it falls
    for (size_t at = 0; at < changes.size(); ++at) {
        between[at][0] = basis.between_levels(at, *changes[at].h);
        if (changes[at].s != nullptr) {
            between[at][1] = basis.between_levels(at, *changes[at].s);
        }
        for (size_t i = 0; i < basis.levels(at).size(); ++i) {
            const double e = basis.levels(at)[i];
            const double q = problem_.members[at].weight * slope(occupation(e));
            moved += q * (between[at][0].diagonal(i) - e * between[at][1].diagonal(i));
            capacity += q;
        }
    }
    const double potential_change =
        problem_.filling.occupied && capacity != 0 ? moved / capacity : 0;

    std::vector<linalg::Output> responses;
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
        responses.push_back(basis.sum(at, element, 0));
    }
    return responses;
}

} // namespace peano::electronic
