#include "bindings/c/boundary.hpp"
#include "core/base/choices.hpp"

#include <cmath>

using namespace peano;
using namespace peano::capi;

struct peano_density_solver {
    DensitySolver value;
    detail::RuntimeState* runtime = nullptr; // which the solver keeps alive
    const char* method = nullptr;
    std::vector<std::string> warnings = {};
};

namespace {

DensityOptions& options_of(peano_density_solver* solver) {
    require_pointer(solver, "solver");
    return solver->value.options();
}

} // namespace

peano_status peano_density_solver_create(const peano_runtime* runtime, double tolerance,
                                         const char* method, double temperature, int input_pattern,
                                         int keep_blocks, peano_density_solver** solver) {
    return create(runtime, solver, [&] {
        const bool named = method != nullptr && *method != '\0';
        return peano_density_solver{
            DensitySolver(value_of(runtime, "runtime"),
                          {.tolerance = tolerance,
                           .method = parse_name<DensityMethod>(named ? method : "auto", "method"),
                           .temperature = temperature,
                           .input_pattern = input_pattern != 0,
                           .keep_blocks = keep_blocks != 0}),
            state_of(runtime)};
    });
}

void peano_density_solver_destroy(peano_density_solver* solver) {
    delete solver;
}

peano_status peano_density_solver_set_tolerance(peano_density_solver* solver, double tolerance) {
    return guarded([&] { options_of(solver).tolerance = tolerance; });
}

peano_status peano_density_solver_set_cancel(peano_density_solver* solver, int (*cancel)(void*),
                                             void* data) {
    return guarded([&] {
        options_of(solver).cancel = [=] { return cancel != nullptr && cancel(data) != 0; };
    });
}

peano_status peano_density_solver_solve(peano_density_solver* solver, const peano_matrix* h,
                                        const peano_matrix* s, double occupied,
                                        peano_density_report* report, peano_matrix** d,
                                        peano_matrix** w) {
    return guarded(solver != nullptr ? solver->runtime : nullptr, [&] {
        options_of(solver).energy_weighted = w != nullptr;
        require_pointer(d, "d");
        DensityResult result = s != nullptr
                                   ? solver->value.solve(value_of(h, "h"), s->value, occupied)
                                   : solver->value.solve(value_of(h, "h"), occupied);
        auto weighted = std::make_unique<peano_matrix>(peano_matrix{result.w});
        *d = std::make_unique<peano_matrix>(peano_matrix{result.d}).release();
        if (w != nullptr) {
            *w = weighted.release();
        }
        if (report != nullptr) {
            *report = {to_c(result.iterations),
                       to_c(result.dropped_functions),
                       to_c(result.warnings.size()),
                       result.band_energy,
                       result.trace,
                       result.chemical_potential,
                       result.entropy,
                       result.homo.value_or(NAN),
                       result.lumo.value_or(NAN)};
        }
        solver->method = name(result.method).data();
        solver->warnings = std::move(result.warnings);
    });
}

const char* peano_density_solver_method(const peano_density_solver* solver) {
    return solver != nullptr ? solver->method : nullptr;
}

const char* peano_density_solver_warning(const peano_density_solver* solver, int64_t index) {
    return solver != nullptr && index >= 0 && index < std::ssize(solver->warnings)
               ? solver->warnings[static_cast<size_t>(index)].c_str()
               : nullptr;
}
