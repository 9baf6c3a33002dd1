#include "electronic/density.hpp"

#include "core/base/choices.hpp"
#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "core/base/text.hpp"

namespace peano::electronic {
namespace {

// Members with no weight have no say in the chemical potential, and are filled up to it afterwards.
// The errors of that potential hardly show in the others, so what they do to these is measured.
Expected<Solution> with_weightless(Solution solution, const Problem& problem,
                                   const DensityOptions& options) {
    std::vector<Member> members;
    for (const Member& member : problem.members) {
        if (member.weight == 0) {
            members.push_back({member.h, member.s, 1, member.wanted});
        }
    }
    DensityOptions any_method = options;
    any_method.method = DensityMethod::automatic;
    any_method.tolerance /= 4;
    const auto filled = [&](double shift) {
        return density(
            {members, {.chemical_potential = solution.result.chemical_potential + shift}},
            any_method, nullptr);
    };
    Solution rest = filled(0);
    double error = rest.result.error;
    const double doubt = problem.filling.occupied ? solution.potential_error : 0;
    if (rest.diagnostics.largest * doubt > options.temperature * options.tolerance) {
        const Solution below = filled(-doubt);
        const Solution above = filled(doubt);
        for (size_t at = 0; at < members.size(); ++at) {
            error = std::max(
                error, largest_difference(*members[at].h, above.parts[at].d, 1, below.parts[at].d));
        }
        if (error > options.tolerance) {
            return Failure{Outcome::not_converged,
                           fmt::format("a member of no weight has levels near the Fermi level, "
                                       "which is known only to {:.1g}; give the chemical potential",
                                       doubt)};
        }
    }
    solution.diagnostics.checked = std::max(solution.diagnostics.checked, error);
    for (size_t at = 0, next = 0; at < problem.members.size(); ++at) {
        if (problem.members[at].weight == 0) {
            solution.parts.insert(solution.parts.begin() + static_cast<std::ptrdiff_t>(at),
                                  std::move(rest.parts[next++]));
        }
    }
    return solution;
}

/// `weighted` is the task without the members that have no weight. Only diagonalising takes those.
std::vector<Method> methods_for(const Task& task, const Task& weighted) {
    std::vector methods{by_sp2(weighted), by_expansion(weighted), by_poles(weighted)};
    if (std::optional<Method> newton = by_newton(weighted)) {
        newton->candidate.variant_of = methods[0].candidate.name;
        methods.insert(methods.begin(), std::move(*newton));
    }
    if (weighted.problem.members.size() < task.problem.members.size()) {
        for (Method& method : methods) {
            method.run = [&task,
                          run = method.run](const solve::Budget& budget) -> Expected<Solution> {
                Solution solution = PEANO_TRY(run(budget));
                return with_weightless(std::move(solution), task.problem, task.options);
            };
        }
    }
    const DensityMethod asked = task.options.method;
    if (std::optional<Method> on_grid = by_scalapack(task)) {
        methods.push_back(std::move(*on_grid));
    }
    methods.push_back(by_diagonalising(task));
    if (std::optional<Method> rotation = by_rotation(task)) {
        methods.insert(methods.begin(), std::move(*rotation));
    }
    // At a temperature, each of the two sparse methods leaves to the other what it cannot do.
    const bool is_warm = task.options.temperature > 0;
    const DensityMethod partner =
        is_warm && asked == DensityMethod::sp2 ? DensityMethod::expansion
        : is_warm && asked == DensityMethod::expansion && task.problem.is_trivial()
            ? DensityMethod::sp2
            : asked;
    std::erase_if(methods, [&](const Method& method) {
        const std::array names{method.candidate.name, method.candidate.variant_of};
        return asked != DensityMethod::automatic && !contains(names, name(asked)) &&
               !contains(names, name(partner));
    });
    return methods;
}

std::string remedy_for(const DensityOptions& options) {
    const char* const temperature =
        options.temperature > 0 ? "a higher temperature" : "a temperature";
    return options.method == DensityMethod::automatic ||
                   options.method == DensityMethod::diagonalize
               ? fmt::format("with {}, the sparse methods can serve any occupation", temperature)
               : fmt::format("choose the method auto, which can diagonalise, or give {}",
                             temperature);
}

void add_warnings(Solution& solution, const Problem& problem, const DensityOptions& options) {
    std::vector<std::string>& warnings = solution.result.warnings;
    // Files are printed, and fields converged, to about six digits.
    constexpr double noise_in_levels = 1e-5;
    if (const functions::Diagnostics& found = solution.diagnostics;
        std::max(found.gap, options.temperature) < noise_in_levels * found.typical) {
        warnings.push_back(fmt::format("the gap is tiny, {:.2g}, so noise in H may decide which "
                                       "levels are occupied; a temperature would share them",
                                       found.gap));
    }
    if (const size_t dropped = solution.result.dropped_functions; dropped != 0) {
        warnings.push_back(fmt::format("the basis is linearly dependent, and {} {} dropped",
                                       count_of(dropped, "function"),
                                       dropped == 1 ? "was" : "were"));
    }
    if (options.temperature > solution.spectrum) {
        warnings.push_back(fmt::format("the temperature, {:g}, is above the width of the spectrum, "
                                       "{:.3g}; is it in kelvin? Give k T in the units of H",
                                       options.temperature, solution.spectrum));
    }
    for (const std::string& warning : warnings) {
        logger().warn("{}", warning);
    }
    // Those about the input have been logged already.
    for (const Member& member : problem.members) {
        for (const linalg::Input* input : {member.h, member.s}) {
            if (input != nullptr && !input->warning().empty()) {
                add_once(warnings, input->warning());
            }
        }
    }
}

} // namespace

Solution density(const Problem& problem, const DensityOptions& options, DensityCache* cache) {
    DensityCache for_once;
    const Task task{problem, options, cache != nullptr ? *cache : for_once, cache != nullptr};
    task.cache.sparse.last = std::exchange(task.cache.sparse.ground, {});
    std::vector<Member> members(problem.members.begin(), problem.members.end());
    std::erase_if(members, [](const Member& member) { return member.weight == 0; });
    const Problem of_weighted{members, problem.filling};
    const Task weighted{of_weighted, options, task.cache, task.cache_lasts};
    const solve::Call call{problem.members[0].h->is_shared(), name(options.method),
                           remedy_for(options)};
    auto [solution, account] = drive(methods_for(task, weighted), call, [&](const Solution& found) {
        return found.diagnostics.verdict("D", options.tolerance);
    });
    if (solution.result.method != DensityMethod::diagonalize) {
        task.cache.dense = {};
    }
    solution.result.reason = std::move(account.reason);
    solution.result.attempts = std::move(account.attempts);
    solution.result.free_energy =
        solution.result.band_energy - options.temperature * solution.result.entropy;
    solution.result.error = account.error;
    add_warnings(solution, problem, options);
    return std::move(solution);
}

} // namespace peano::electronic
