#include "electronic/levels.hpp"

#include "core/base/lists.hpp"
#include "electronic/fermi.hpp"

namespace peano::electronic {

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

void add_parts(Solution& solution, std::vector<std::vector<linalg::Output>> sums) {
    for (std::vector<linalg::Output>& of_member : sums) {
        of_member.resize(2);
        solution.parts.push_back({std::move(of_member[0]), std::move(of_member[1])});
    }
}

std::vector<size_t>
whole_counts(const Problem& problem, const Occupations& f, double tolerance,
             const std::function<const std::vector<double>&(size_t)>& levels_of) {
    constexpr double doubt = 0.01; // of the gap: what its edges may be off by
    const double margin = doubt * (f.edges.high - f.edges.low);
    const double error = std::min(tolerance, share::loosest_tolerance);
    std::vector<size_t> counts;
    double carriers = 0;
    for (size_t at = 0; at < problem.members.size(); ++at) {
        const std::vector<double>& levels = levels_of(at);
        const auto count = static_cast<size_t>(
            std::ranges::count_if(levels, [&](double level) { return f(level) > 0.5; }));
        if (count == 0 || count == levels.size() ||
            !(std::max(1 - f(levels[count - 1] + margin), f(levels[count] - margin)) <=
              share::thermal_tail * error)) {
            return {};
        }
        for (const double level : levels) {
            carriers += problem.members[at].weight * std::min(f(level), 1 - f(level));
        }
        counts.push_back(count);
    }
    return carriers <= share::thermal_carriers * error * error * problem.levels()
               ? counts
               : std::vector<size_t>();
}

} // namespace peano::electronic
