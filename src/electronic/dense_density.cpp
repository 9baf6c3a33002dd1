#include "electronic/dense_density.hpp"

#include "core/base/lists.hpp"
#include "core/base/long_work.hpp"
#include "electronic/fermi.hpp"
#include "electronic/occupations.hpp"
#include "linalg/eigensystem.hpp"

namespace peano::electronic {
namespace {

Solution sum_up(const std::vector<double>& levels, const Occupations& occupations,
                double occupied) {
    Solution solution;
    DensityResult& result = solution.result;
    const auto count = static_cast<size_t>(std::ceil(occupied));
    solution.set_levels(count > 0 ? levels[count - 1] : -HUGE_VAL,
                        count < levels.size() ? levels[count] : HUGE_VAL);
    result.method = DensityMethod::diagonalize;
    result.chemical_potential = occupations.chemical_potential;
    for (size_t at = 0; at < occupations.f.size(); ++at) {
        result.band_energy += occupations.f[at] * levels[at];
        result.trace += occupations.f[at];
        result.entropy += entropy_of(occupations.f[at]);
    }
    std::vector<double> distances = levels;
    for (double& level : distances) {
        level = std::abs(level - result.chemical_potential);
    }
    solution.diagnostics = {.width = std::max(-levels.front(), levels.back()),
                            .typical = middle_of(distances),
                            .gap = occupations.gap};
    if (occupied > 0 && occupied < to_double(levels.size())) {
        solution.spectrum = levels.back() - levels.front();
    }
    return solution;
}

} // namespace

Solution dense_density(const Problem& problem, const DensityOptions& options) {
    announce_if_long(fmt::format("diagonalising {} rows", problem.h.size()),
                     diagonalising_ns(problem.h, problem.s, problem.occupied),
                     problem.h.context().threads());
    linalg::Eigensystem system(problem.h, problem.s, options.cancel);
    const std::vector<double>& levels = system.levels();
    if (problem.occupied > to_double(levels.size())) {
        throw InputError(fmt::format("{} orbitals cannot be occupied, for only {} of the functions "
                                     "are linearly independent",
                                     problem.occupied, levels.size()));
    }
    Occupations occupations = occupy_levels(levels, problem.occupied, options.temperature);
    Solution solution = sum_up(levels, occupations, problem.occupied);
    solution.diagnostics.condition = system.condition();
    solution.diagnostics.temperature = options.temperature;
    solution.result.dropped_functions = problem.h.size() - levels.size();

    // D = sum of f c c', and W = sum of f e c c'
    std::vector<double>& f = occupations.f;
    system.keep_vectors(f.size());
    const double negligible = share::negligible *
                              std::min(options.tolerance, share::loosest_tolerance) /
                              std::max(1.0, system.largest_overlap());
    std::tie(solution.d, solution.diagnostics.largest) = system.weighted_sum(f, negligible);
    if (options.energy_weighted) {
        std::ranges::transform(f, levels, f.begin(), std::multiplies());
        solution.w = system.weighted_sum(f, negligible * solution.diagnostics.typical).first;
    }
    return solution;
}

} // namespace peano::electronic
