// The density matrix from all the orbitals, which LAPACK finds.
#include "electronic/methods/methods.hpp"

#include "core/base/lists.hpp"
#include "electronic/fermi.hpp"
#include "electronic/occupations.hpp"
#include "spectral/diagonalising.hpp"

namespace peano::electronic {
namespace {

Solution sum_up(const std::vector<Level>& levels, const Occupations& f) {
    Solution solution;
    DensityResult& result = solution.result;
    solution.set_levels(f.edges.low, f.edges.high);
    result.method = DensityMethod::diagonalize;
    result.chemical_potential = f.chemical_potential;
    std::vector<double> distances;
    for (const auto [level, weight] : levels) {
        const double occupation = f(level);
        result.band_energy += weight * occupation * level;
        result.trace += weight * occupation;
        result.entropy += weight * entropy_of(occupation);
        distances.push_back(std::abs(level - f.chemical_potential));
    }
    const Interval spectrum{levels.front().energy, levels.back().energy};
    solution.diagnostics = {.width = std::max(-spectrum.low, spectrum.high),
                            .typical = middle_of(distances),
                            .gap = f.gap};
    if (f(spectrum.low) > 0 && f(spectrum.high) < 1) {
        solution.spectrum = spectrum.high - spectrum.low;
    }
    return solution;
}

Solution dense_density(const Problem& problem, const DensityOptions& options) {
    const std::span<const Member> set = problem.members;
    linalg::Eigensystems systems(set);
    const std::vector<Level> levels = problem.all_levels(
        [&](size_t at) -> const std::vector<double>& { return systems.levels(at); });
    const Occupations f(levels, problem.filling, options.temperature);
    Solution solution = sum_up(levels, f);

    // D = sum of f c c', and W = sum of f e c c'
    const double negligible = share::negligible *
                              std::min(options.tolerance, share::loosest_tolerance) /
                              systems.largest_overlap();
    std::vector<linalg::Eigensystems::Function> functions{{std::cref(f), negligible}};
    if (options.energy_weighted) {
        functions.push_back(
            {[&](double e) { return f(e) * e; }, negligible * solution.diagnostics.typical});
    }
    for (std::vector<linalg::Output>& sums : systems.sums(functions)) {
        sums.resize(2);
        solution.parts.push_back({std::move(sums[0]), std::move(sums[1])});
    }
    for (size_t at = 0; at < set.size(); ++at) {
        solution.parts[at].levels = systems.levels(at);
        solution.result.dropped_functions += set[at].size() - systems.levels(at).size();
    }
    solution.diagnostics.largest = systems.largest_element();
    solution.diagnostics.condition = systems.condition();
    solution.diagnostics.temperature = options.temperature;
    return solution;
}

} // namespace

Method by_diagonalising(const Task& task) {
    const std::span<const Member> set = task.problem.members;
    return spectral::diagonalising(set, solve::dense_ns(set, task.problem.occupied_part()), [&] {
        task.cache = {};
        return dense_density(task.problem, task.options);
    });
}

} // namespace peano::electronic
