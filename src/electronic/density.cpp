#include "electronic/density.hpp"

#include "core/base/choices.hpp"
#include "core/base/lists.hpp"
#include "core/base/log.hpp"
#include "core/base/text.hpp"

namespace peano::electronic {
namespace {

std::vector<Method> methods_for(const Task& task) {
    std::vector methods{by_sp2(task), by_expansion(task), by_poles(task), by_diagonalising(task)};
    const DensityMethod asked = task.options.method;
    // At a temperature, each of the two sparse methods leaves to the other what it cannot do.
    const bool is_warm = task.options.temperature > 0;
    const DensityMethod partner =
        is_warm && asked == DensityMethod::sp2 ? DensityMethod::expansion
        : is_warm && asked == DensityMethod::expansion && task.problem.is_trivial()
            ? DensityMethod::sp2
            : asked;
    std::erase_if(methods, [&](const Method& method) {
        return asked != DensityMethod::automatic && method.candidate.name != name(asked) &&
               method.candidate.name != name(partner);
    });
    return methods;
}

std::string remedy_for(const DensityOptions& options) {
    const char* const temperature =
        options.temperature > 0 ? "a higher temperature" : "a temperature";
    return options.method == DensityMethod::automatic ||
                   options.method == DensityMethod::diagonalize
               ? fmt::format("with {}, the sparse methods can serve any occupation", temperature)
               : fmt::format("use density with the method auto, which can diagonalise, or give {}",
                             temperature);
}

void add_warnings(Solution& solution, const Problem& problem, const DensityOptions& options) {
    std::vector<std::string>& warnings = solution.result.warnings;
    warnings = solution.diagnostics.warnings("D", options.tolerance);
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
    task.cache.sparse.ground.reset();
    const solve::Call call{problem.members[0].h->is_shared(), name(options.method),
                           remedy_for(options)};
    auto [solution, account] = drive(methods_for(task), call, [&](const Solution& found) {
        return found.diagnostics.verdict("D", options.tolerance);
    });
    solution.result.reason = std::move(account.reason);
    solution.result.attempts = std::move(account.attempts);
    solution.result.free_energy =
        solution.result.band_energy - options.temperature * solution.result.entropy;
    if (const DensityMethod method = solution.result.method;
        method == DensityMethod::sp2 || method == DensityMethod::expansion) {
        solution.result.checked_error = solution.diagnostics.checked;
    }
    add_warnings(solution, problem, options);
    return std::move(solution);
}

} // namespace peano::electronic
