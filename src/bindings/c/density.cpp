#include "bindings/c/boundary.hpp"

#include <cmath>

using namespace peano;
using namespace peano::capi;

struct peano_density_solver {
    DensitySolver value;
    peano_runtime runtime;
    const char* method = nullptr;
    std::vector<std::string> warnings = {};
    std::vector<std::vector<double>> populations = {};
    double free_energy = NAN;
};

namespace {

std::vector<Matrix> matrices_at(const peano_matrix* const* handles, int64_t count,
                                std::string_view what) {
    std::vector<Matrix> matrices;
    for (const peano_matrix* handle : array_at(handles, count_from(count, "a count"), what)) {
        matrices.push_back(value_of(
            handle, count == 1 ? std::string(what)
                               : std::string(what) + "[" + std::to_string(matrices.size()) + "]"));
    }
    return matrices;
}

using Handles = std::vector<std::unique_ptr<peano_matrix>>;

Handles handles_of(const std::vector<Matrix>& matrices) {
    Handles made;
    for (const Matrix& a : matrices) {
        made.push_back(std::make_unique<peano_matrix>(peano_matrix{a}));
    }
    return made;
}

void hand_over(Handles made, peano_matrix** to) {
    std::ranges::transform(made, to, [](auto& handle) { return handle.release(); });
}

DensitySolver& solver_at(peano_density_solver* solver) {
    require_pointer(solver, "solver");
    return solver->value;
}

/// Nothing is stored unless all of it can be.
void solve_into(peano_density_solver* solver, const MatrixSet& set, const Filling& filling,
                peano_density_report* report, peano_matrix** d, peano_matrix** w) {
    solver_at(solver).options().energy_weighted = w != nullptr;
    require_pointer(d, "d");
    SetDensity found = solver->value.solve(set, filling);
    Handles made_w = handles_of(found.w);
    hand_over(handles_of(found.d), d);
    hand_over(std::move(made_w), w);
    DensityResult& result = found.total;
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
    solver->method = name_of(result.method);
    solver->warnings = std::move(result.warnings);
    solver->populations = std::move(found.populations);
    solver->free_energy = result.free_energy;
}

peano_status respond(peano_density_solver* solver, int64_t count, const peano_matrix* const* dh,
                     int64_t overlaps, const peano_matrix* const* ds, peano_matrix** d1) {
    return guarded(solver != nullptr ? &solver->runtime : nullptr, [&] {
        require_pointer(d1, "d1");
        hand_over(handles_of(solver_at(solver).response(matrices_at(dh, count, "dh"),
                                                        matrices_at(ds, overlaps, "ds"))),
                  d1);
    });
}

} // namespace

peano_status peano_density_solver_create(const peano_runtime* runtime, double tolerance,
                                         const char* method, double temperature, int input_pattern,
                                         int keep_blocks, peano_density_solver** solver) {
    return create(runtime, solver, [&] {
        return peano_density_solver{
            DensitySolver(value_of(runtime, "runtime"),
                          {.tolerance = tolerance,
                           .method = density_method_named(text_or_empty(method)),
                           .temperature = temperature,
                           .input_pattern = input_pattern != 0,
                           .keep_blocks = keep_blocks != 0}),
            *runtime};
    });
}

void peano_density_solver_destroy(peano_density_solver* solver) {
    delete solver;
}

peano_status peano_density_solver_set_tolerance(peano_density_solver* solver, double tolerance) {
    return guarded([&] { solver_at(solver).options().tolerance = tolerance; });
}

peano_status peano_density_solver_set_positions(peano_density_solver* solver, int64_t count,
                                                const double* positions, const double* cell) {
    return guarded(solver != nullptr ? &solver->runtime : nullptr, [&] {
        std::optional<Geometry>& geometry = solver_at(solver).options().geometry;
        geometry.reset();
        if (count != -1) {
            const size_t rows = count_from(count, "the count of positions");
            geometry = geometry_of(rows, array_at(positions, rows, "positions").data(), cell);
        }
    });
}

peano_status peano_density_solver_set_cancel(peano_density_solver* solver, int (*cancel)(void*),
                                             void* data) {
    return guarded([&] {
        solver_at(solver).options().cancel = [=] { return cancel != nullptr && cancel(data) != 0; };
    });
}

peano_status peano_density_solver_solve(peano_density_solver* solver, const peano_matrix* h,
                                        const peano_matrix* s, double occupied,
                                        peano_density_report* report, peano_matrix** d,
                                        peano_matrix** w) {
    return guarded(solver != nullptr ? &solver->runtime : nullptr, [&] {
        solve_into(solver, {matrices_at(&h, 1, "h"), matrices_at(&s, s != nullptr ? 1 : 0, "s")},
                   {occupied}, report, d, w);
    });
}

peano_status
peano_density_solver_solve_set(peano_density_solver* solver, int64_t count, peano_matrix* const* h,
                               int64_t overlaps, peano_matrix* const* s, const double* weights,
                               const double* occupied, const double* chemical_potential,
                               peano_density_report* report, peano_matrix** d, peano_matrix** w) {
    return guarded(solver != nullptr ? &solver->runtime : nullptr, [&] {
        MatrixSet set{matrices_at(h, count, "h"), matrices_at(s, overlaps, "s")};
        if (weights != nullptr) {
            set.weights.assign(weights, weights + count);
        }
        const auto given = [](const double* number) {
            return number != nullptr ? std::optional(*number) : std::nullopt;
        };
        solve_into(solver, set, {given(occupied), given(chemical_potential)}, report, d, w);
    });
}

peano_status peano_density_solver_response(peano_density_solver* solver, const peano_matrix* dh,
                                           const peano_matrix* ds, peano_matrix** d1) {
    return respond(solver, 1, &dh, ds != nullptr ? 1 : 0, &ds, d1);
}

peano_status peano_density_solver_response_set(peano_density_solver* solver, int64_t count,
                                               peano_matrix* const* dh, int64_t overlaps,
                                               peano_matrix* const* ds, peano_matrix** d1) {
    return respond(solver, count, dh, overlaps, ds, d1);
}

peano_status peano_density_solver_frontier(peano_density_solver* solver, int64_t m,
                                           double* energies, peano_matrix** vectors) {
    return guarded(solver != nullptr ? &solver->runtime : nullptr, [&] {
        require_pointer(energies, "energies");
        require_pointer(vectors, "vectors");
        const Eigenpairs found = solver_at(solver).frontier(count_from(m, "m"));
        hand_over(handles_of({found.vectors}), vectors);
        std::ranges::copy(found.energies, energies);
    });
}

const double* peano_density_solver_populations(const peano_density_solver* solver, int64_t member) {
    return solver != nullptr && member >= 0 && member < std::ssize(solver->populations)
               ? solver->populations[static_cast<size_t>(member)].data()
               : nullptr;
}

double peano_density_solver_free_energy(const peano_density_solver* solver) {
    return solver != nullptr ? solver->free_energy : NAN;
}

const char* peano_density_solver_method(const peano_density_solver* solver) {
    return solver != nullptr ? solver->method : nullptr;
}

const char* peano_density_solver_warning(const peano_density_solver* solver, int64_t index) {
    return solver != nullptr && index >= 0 && index < std::ssize(solver->warnings)
               ? solver->warnings[static_cast<size_t>(index)].c_str()
               : nullptr;
}
