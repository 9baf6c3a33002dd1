// The density matrix from all the orbitals, which LAPACK or ScaLAPACK finds.
#include "electronic/levels.hpp"
#include "electronic/methods/methods.hpp"
#include "spectral/diagonalising.hpp"

#include <deque>

namespace peano::electronic {
namespace {

/// Smaller matrices are diagonalised about as soon as their orbitals are rotated.
constexpr double least_rotated_rows = 100;

Solution dense_density(const Problem& problem, const DensityOptions& options,
                       linalg::DenseCache* cache) {
    const std::span<const Member> set = problem.members;
    linalg::Eigensystems systems = options.method == DensityMethod::scalapack
                                       ? linalg::Eigensystems(set, linalg::OnGrid())
                                       : linalg::Eigensystems(set, cache);
    const auto levels_of = [&](size_t at) -> const std::vector<double>& {
        return systems.levels(at);
    };
    const std::vector<Level> levels = problem.all_levels(levels_of);
    const Occupations f(levels, problem.filling, options.temperature);
    Solution solution = sum_up(levels, f);

    // D = sum of f c c', and W = sum of f e c c'
    const double negligible = negligible_for(options) / systems.largest_overlap();
    std::vector<linalg::Eigensystems::Function> functions{{std::cref(f), negligible}};
    if (options.energy_weighted) {
        functions.push_back(
            {[&](double e) { return f(e) * e; }, negligible * solution.diagnostics.typical});
    }
    const bool may_rotate = cache != nullptr && options.method == DensityMethod::automatic &&
                            problem.rows() >= least_rotated_rows * to_double(set.size());
    add_parts(solution,
              systems.sums(functions, may_rotate
                                          ? whole_counts(problem, f, options.tolerance, levels_of)
                                          : std::vector<size_t>()));
    for (size_t at = 0; at < set.size(); ++at) {
        solution.parts[at].levels = systems.levels(at);
        solution.result.dropped_functions += set[at].size() - systems.levels(at).size();
    }
    solution.diagnostics.checked = negligible;
    solution.diagnostics.largest = systems.largest_element();
    solution.diagnostics.condition = systems.condition();
    solution.diagnostics.temperature = options.temperature;
    return solution;
}

// LAPACK's error is settled by an estimate, unless that comes near the tolerance.
Solution checked_density(const Problem& problem, const DensityOptions& options,
                         linalg::DenseCache* cache) {
    constexpr double margin = 100;
    Solution solution = dense_density(problem, options, cache);
    if (solution.diagnostics.checked + margin * solution.diagnostics.rounding() >=
        std::max(options.tolerance, 1e-10)) {
        if (cache != nullptr) {
            cache->forget_orbitals();
        }
        measure_rounding(problem, options, solution);
    }
    return solution;
}

} // namespace

// 4/3 H and 4/3 S have the same levels and 3/4 of D, but every step rounds differently.
void measure_rounding(const Problem& problem, const DensityOptions& options, Solution& solution) {
    constexpr double factor = 4.0 / 3;
    functions::Diagnostics& diagnostics = solution.diagnostics;
    progress::begin("checks");
    std::deque<linalg::Input> inputs;
    std::vector<Member> others(problem.members.begin(), problem.members.end());
    const bool has_s = others[0].s != nullptr;
    double largest_overlap = 1;
    for (Member& member : others) {
        largest_overlap =
            has_s ? std::max(largest_overlap, std::ranges::max(member.s->diagonal())) : 1;
        member.h = &inputs.emplace_back(member.h->times(factor));
        member.s = has_s ? &inputs.emplace_back(member.s->times(factor)) : nullptr;
    }
    // Without S, the energies grow instead.
    const double unit = has_s ? 1 : factor;
    Filling filling = problem.filling;
    if (filling.chemical_potential) {
        *filling.chemical_potential *= unit;
    }
    const Solution again = dense_density({others, filling},
                                         {.tolerance = options.tolerance,
                                          .method = options.method,
                                          .temperature = unit * options.temperature},
                                         nullptr);
    for (size_t at = 0; at < others.size(); ++at) {
        diagnostics.checked = std::max(diagnostics.checked,
                                       2 * largest_difference(*others[at].h, solution.parts[at].d,
                                                              factor / unit, again.parts[at].d));
    }
    diagnostics.set_measured_in_d(largest_overlap);
}

Method by_diagonalising(const Task& task) {
    const std::span<const Member> set = task.problem.members;
    return spectral::diagonalising(set, solve::dense_ns(set, task.problem.occupied_part()), [&] {
        task.cache.sparse = {};
        task.cache.poles = {};
        return checked_density(task.problem, task.options,
                               task.cache_lasts ? &task.cache.dense : nullptr);
    });
}

std::optional<Method> by_scalapack(const Task& task) {
    const std::span<const Member> set = task.problem.members;
    const double part = task.problem.occupied_part();
    const double ns = machine::grid_factor * diagonalising_ns(set, part);
    const bool may_serve = set[0].h->is_shared() &&
                           (ns < solve::dense_ns(set, part) || obstacle_to_diagonalising(set));
    if (!may_serve && task.options.method != DensityMethod::scalapack) {
        return std::nullopt;
    }
    Method method = spectral::diagonalising(set, ns, [&] {
        task.cache = {};
        DensityOptions options = task.options;
        options.method = DensityMethod::scalapack;
        return checked_density(task.problem, options, nullptr);
    });
    method.run = [set, run = method.run](const solve::Budget& budget) -> Expected<Solution> {
        PEANO_TRY(load_grid(set));
        return run(budget);
    };
    solve::Candidate& candidate = method.candidate;
    candidate.variant_of = std::exchange(candidate.name, "scalapack");
    candidate.title = "diagonalising by ScaLAPACK";
    candidate.merit = "it can keep all processes busy";
    candidate.obstacle = [set]() -> std::optional<Failure> {
        const std::optional<std::string> lack = obstacle_to_grid(set);
        return lack ? std::optional(Failure{Outcome::unsuited, *lack}) : std::nullopt;
    };
    return method;
}

} // namespace peano::electronic
