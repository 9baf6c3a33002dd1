// Rotates the occupied orbitals of the last diagonalisation against its empty ones, if H and S have
// changed little since. Every solve starts from those same orbitals, so no errors add up.
#include "core/base/whole.hpp"
#include "electronic/levels.hpp"
#include "electronic/methods/methods.hpp"

namespace peano::electronic {
namespace {

Expected<Solution> rotate_orbitals(const Task& task, const std::vector<size_t>& occupied,
                                   double count) {
    const Problem& problem = task.problem;
    const DensityOptions& options = task.options;
    progress::begin("rotation");
    linalg::Rotated rotated = PEANO_TRY(task.cache.dense.rotate(
        problem.members, {std::min(options.tolerance, share::loosest_tolerance),
                          negligible_for(options), options.energy_weighted}));
    const auto levels_of = [&](size_t at) -> const std::vector<double>& {
        return rotated.parts[at].levels;
    };
    const std::vector<Level> levels = problem.all_levels(levels_of);
    const Occupations f(levels, problem.filling, options.temperature);
    if (whole_counts(problem, f, options.tolerance, levels_of) != occupied) {
        return Failure{Outcome::no_gap, "other levels are occupied than in the last solve"};
    }
    Solution solution = sum_up(levels, f);
    add_parts(solution, std::move(rotated.sums));
    DensityResult& result = solution.result;
    result.trace = count;
    result.band_energy = result.entropy = 0;
    solution.diagnostics.sees_rounding = true;
    for (size_t at = 0; at < occupied.size(); ++at) {
        const linalg::Rotated::Part& part = rotated.parts[at];
        result.band_energy += problem.members[at].weight * part.energy;
        result.iterations = std::max(result.iterations, part.steps);
        result.dropped_functions += problem.members[at].size() - part.levels.size();
        solution.diagnostics.checked = std::max(solution.diagnostics.checked, part.error);
    }
    return solution;
}

} // namespace

std::optional<Method> by_rotation(const Task& task) {
    const Problem& problem = task.problem;
    const std::vector<size_t> occupied = task.cache.dense.occupied(problem.members);
    double count = 0;
    for (size_t at = 0; at < occupied.size(); ++at) {
        count += problem.members[at].weight * to_double(occupied[at]);
    }
    if (occupied.empty() || task.options.method != DensityMethod::automatic ||
        task.options.tolerance == 0 ||
        !is_same_count(problem.filling.occupied.value_or(count), count)) {
        task.cache.dense.forget_orbitals();
        return std::nullopt;
    }
    Method method({.name = "rotation",
                   .title = "a rotation of the last orbitals",
                   .is_open_ended = true,
                   .is_correction = true,
                   .merit = "the last solve left them"},
                  nullptr);
    method.candidate.give_up = [&](Outcome) { task.cache.dense.forget_orbitals(); };
    method.run = [&task, occupied, count](const solve::Budget&) {
        return rotate_orbitals(task, occupied, count);
    };
    return method;
}

} // namespace peano::electronic
