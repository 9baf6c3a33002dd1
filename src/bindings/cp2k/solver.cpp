// The density matrix and the roots of S, for CP2K's linear-scaling SCF.
#include "bindings/cp2k/tolerance.hpp"
#include "bindings/dbcsr/host_matrix.hpp"
#include "bindings/dbcsr/summary.hpp"
#include "peano/peano.hpp"

#include <array>
#include <cmath>

namespace peano::cp2k {

using dbcsr::HostMatrix;
using dbcsr::tally;

/// The twin of `density_call` in peano_cp2k.f90.
struct DensityCall {
    HostMatrix p, h, s;
    double eps_filter, eps_scf;
    double mu, homo, lumo; ///< Each is left as it is unless the solve gives it.
    int spin, occupied, fixes_mu;
    int early_steps; ///< How many steps of this SCF may have a looser tolerance.
};

namespace {

/// In hartree. We would share the electrons equally among levels that are nearer, where CP2K's
/// iterations break the tie, and its SCF would then take another course.
constexpr double least_gap = 1e-5;

struct NoGap : std::exception {};

struct Spin {
    std::optional<DensitySolver> solver;
    /// The last H of this SCF, for as long as its tolerance is not the final one.
    std::optional<Matrix> early_h;
    int steps = 0;
};

/// What lasts from one step of the SCF to the next. The solvers last to the next geometry too.
struct Kept {
    const Runtime* runtime = nullptr;
    std::optional<Matrix> s;
    std::array<Spin, 2> spins;
};

Kept& kept() {
    static Kept state;
    return state;
}

/// It never rises within an SCF.
double next_tolerance(const Runtime& runtime, Spin& spin, const Matrix& h,
                      const DensityCall& call) {
    const double last = final_tolerance(call.eps_filter);
    double tolerance = last;
    if (++spin.steps <= call.early_steps && spin.steps == 1) {
        tolerance = early_tolerance(call.eps_filter, call.eps_scf, HUGE_VAL);
    } else if (spin.steps <= call.early_steps && spin.early_h) {
        const double change = frobenius_distance(runtime, h, *spin.early_h) /
                              std::sqrt(static_cast<double>(h.rows()));
        tolerance = std::min(early_tolerance(call.eps_filter, call.eps_scf, change),
                             spin.solver->options().tolerance);
    }
    spin.early_h = tolerance > last ? std::optional(h) : std::nullopt;
    return tolerance;
}

void solve(DensityCall& call) {
    const Runtime& runtime = runtime_for(call.p);
    if (kept().runtime != &runtime) {
        kept() = {&runtime, {}, {}};
    }
    if (!kept().s) {
        kept().s = read_symmetric(runtime, call.s);
    }
    Spin& spin = kept().spins.at(static_cast<std::size_t>(call.spin));
    if (!spin.solver) {
        spin.solver.emplace(runtime);
    }
    const Matrix h = read_symmetric(runtime, call.h);
    const double tolerance = next_tolerance(runtime, spin, h, call);
    spin.solver->options().tolerance = tolerance;
    const SetDensity found = spin.solver->solve(
        {{h}, {*kept().s}}, call.fixes_mu != 0 ? Filling{.chemical_potential = call.mu}
                                               : Filling{.occupied = call.occupied});
    if (!(found.total.lumo.value_or(HUGE_VAL) - found.total.homo.value_or(-HUGE_VAL) > least_gap)) {
        throw NoGap();
    }
    // CP2K drops smaller blocks next, after any preconditioner.
    write(runtime, found.d[0], call.p, std::min(call.eps_filter, tolerance) / 2);
    call.mu = found.total.chemical_potential;
    call.homo = found.total.homo.value_or(call.homo);
    call.lumo = found.total.lumo.value_or(call.lumo);
    ++tally().solves[std::string(found.total.attempts.back().method)];
    tally().tolerance = tolerance;
    tally().chemical_potential = call.mu;
    tally().last_error = found.total.error;
    tally().largest_error = std::max(tally().largest_error, found.total.error);
}

void find_roots(const HostMatrix& root, const HostMatrix& inverse_root, const HostMatrix& given,
                double eps_filter) {
    const Runtime& runtime = runtime_for(given);
    const double tolerance = final_tolerance(eps_filter);
    const Matrix s = read_symmetric(runtime, given);
    const Matrix z = inverse_sqrt(runtime, s, {.tolerance = tolerance}).z;
    const double negligible = std::min(eps_filter, tolerance);
    Matrix sz;
    multiply(runtime, s, z, sz, {.symmetric = true, .filter = BlockFilter{negligible, negligible}});
    write(runtime, z, inverse_root, negligible);
    write(runtime, sz, root);
    ++tally().roots;
}

/// The twins of those in peano_cp2k.f90.
enum Ending { done, handed_back, failed };

/// CP2K's own routine gets a problem on which we cannot reach our tolerance, unless the user has
/// named that.
Ending run(char* cause, int length, const std::function<void()>& work) {
    const dbcsr::Stopwatch stopwatch(tally().seconds);
    const auto fail = [&](const std::string& text) {
        dbcsr::copy_text("peano: " + text, cause, length);
        return failed;
    };
    try {
        work();
        return done;
    } catch (const NoGap&) {
        tally().refusal = "there is no gap at the Fermi level";
        return handed_back;
    } catch (const InputError& fault) {
        return fail(fault.what());
    } catch (const Error& refusal) {
        tally().refusal = refusal.what();
        return given_tolerance() ? fail(refusal.what()) : handed_back;
    } catch (const std::bad_alloc&) {
        return fail("there is not enough memory");
    } catch (const std::exception& failure) {
        return fail(failure.what());
    }
}

} // namespace

extern "C" {

PEANO_API void peano_cp2k_begin_scf() {
    kept().s.reset();
    for (Spin& spin : kept().spins) {
        spin.early_h.reset();
        spin.steps = 0;
    }
}

PEANO_API int peano_cp2k_density(DensityCall* call, char* cause, int length) {
    return run(cause, length, [&] { solve(*call); });
}

PEANO_API int peano_cp2k_decluster(const HostMatrix* from, const HostMatrix* to, char* cause,
                                   int length) {
    return run(cause, length, [&] { overwrite_from_clusters(runtime_for(*from), *from, *to); });
}

PEANO_API int peano_cp2k_roots(const HostMatrix* root, const HostMatrix* inverse_root,
                               const HostMatrix* s, double eps_filter, char* cause, int length) {
    return run(cause, length, [&] { find_roots(*root, *inverse_root, *s, eps_filter); });
}
}

} // namespace peano::cp2k
