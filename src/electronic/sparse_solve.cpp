#include "electronic/sparse_solve.hpp"

#include "core/base/whole.hpp"

namespace peano::electronic {

SparseSolve::SparseSolve(const Task& whole, const Member& member, const Filling& given,
                         const solve::Budget& budget)
    : task(whole), cache(whole.cache.sparse),
      run(cache.setup.begin(*member.h, member.s, whole.options, budget)), space(run.space),
      filling(given), member_(member) {
    cache.ground.reset();
    if (run.is_fresh) {
        cache.basis.reset();
        cache.last.reset();
    }
    if (filling.occupied && is_same_count(*filling.occupied, space.levels())) {
        filling.occupied = space.levels();
    }
}

Status SparseSolve::rescale() {
    const Scale before = cache.scale;
    h_ = PEANO_TRY(rescaled(space, std::exchange(run.a, {}), run.s, filling, cache.scale));
    if (cache.scale.unit == 0 && filling.occupied != 0 && filling.occupied != space.levels()) {
        cache.scale.unit = task.options.temperature;
    }
    if (cache.scale != before) {
        cache.last.reset();
    }
    return Done();
}

Status SparseSolve::keep_scale() {
    h_ = PEANO_TRY(on_scale(space, std::exchange(run.a, {}), run.s, cache.scale));
    return Done();
}

Expected<Solution> SparseSolve::solve(Occupy occupy) && {
    // X = f(H) in the orthogonal basis, where W is X H
    Operator x = PEANO_TRY(occupy(*this));
    const bool makes_w = task.options.energy_weighted;
    const Operator w =
        makes_w ? back(space.evaluate(x * orthogonal, error), Basis::Slot::weighted) : Operator();
    orthogonal = {};
    Operator d = back(std::move(x), Basis::Slot::density);
    PEANO_TRY(check_and_correct(
        d, Pencil(space, std::exchange(h_, {}), std::exchange(run.s, {}), member_.s == nullptr)));
    progress::begin("output");
    Solution::Part& part = solution.parts.emplace_back();
    part.d = space.leave(d, *member_.h);
    if (makes_w) {
        const auto [centre, unit] = cache.scale;
        part.w =
            space.leave(space.evaluate(unit * w + centre * d), *member_.h, unit * negligible());
    }
    return std::move(solution);
}

Status SparseSolve::prepare_basis(double precision) {
    // Z is followed by about 22 products, which cost at least 1.4 times as much as its own.
    constexpr double products_to_come = 1.4 * (2 * basis_products + 16);
    std::optional<Basis>& basis = cache.basis;
    const double tolerance = precision * run.tolerance;
    run.monitor.expect(products_to_come);
    if (member_.s == nullptr || (basis && !PEANO_TRY(basis->follow(run, tolerance)))) {
        basis.reset();
    }
    if (member_.s != nullptr && !basis) {
        basis = PEANO_TRY(Basis::make(run, tolerance, task.cache_lasts));
    }
    // An overlap that magnifies errors leaves room for those of the way back already.
    error = std::min(share::orthogonal_density * run.tolerance,
                     basis ? basis->allowed() / precision : HUGE_VAL);
    return Done();
}

void SparseSolve::make_orthogonal(double assumed_gap) {
    const double allowed = share::early_step * error * assumed_gap;
    orthogonal = cache.basis ? cache.basis->orthogonal(h_, allowed, Basis::Slot::hamiltonian) : h_;
}

Status SparseSolve::check_and_correct(Operator& d, const Pencil& pencil) {
    progress::begin("energy");
    DensityResult& result = solution.result;
    d = space.without_small_elements(d, negligible());
    const double tolerance = run.tolerance;
    std::optional<double> energy;
    std::vector<double> hints;
    if (result.method == DensityMethod::sp2) {
        // Where the errors of all rows add up to an orbital, only SP2's own count is that
        // exact.
        if (!(std::abs(space.dot(d, pencil.s) - occupied) < 0.5 + space.levels() * tolerance)) {
            return Failure{Outcome::not_converged,
                           "the result of SP2 has the wrong number of electrons"};
        }
        if (known_energy) {
            energy = known_energy->value + space.dot(d, pencil.h) - space.dot(d, known_energy->h);
        } else {
            Purified purified = purify_once(space, pencil, d, tolerance);
            energy = purified.energy;
            hints = std::move(purified.residuals);
        }
    }
    remove_bias(space, pencil, d, occupied, energy, tolerance);
    progress::begin("checks");
    const double found =
        projector_error
            ? projector_error->largest(
                  space, residuals_of(space, pencil, d, cache.basis, projector_error->slack()),
                  hints)
            : commutator_error(space, pencil, d) / share::checked;
    if (cache.ground) {
        cache.ground->energy = {pencil.h, energy.value_or(0),
                                known_energy ? known_energy->drift : 0};
        cache.ground->has_overlap = !pencil.orthogonal;
        cache.ground->error = found;
        cache.ground->origin.error = cache.ground->origin.error.value_or(found);
    }
    result.chemical_potential = filling.chemical_potential.value_or(result.chemical_potential);
    result.trace = space.dot(d, pencil.s);
    result.band_energy = cache.scale.centre * occupied +
                         cache.scale.unit * (energy ? *energy : space.dot(d, pencil.h));

    functions::Diagnostics& diagnostics = solution.diagnostics;
    diagnostics.checked = std::max(diagnostics.checked, found);
    diagnostics.condition = cache.basis ? cache.basis->condition() : 1;
    diagnostics.largest = std::ranges::max(space.diagonal(d));
    diagnostics.temperature = task.options.temperature;
    if (projector_error) {
        diagnostics.set_measured_in_d(std::pow(std::ranges::max(pencil.norms), 2));
    }
    return Done();
}

Operator SparseSolve::back(Operator x, Basis::Slot slot) {
    return cache.basis ? cache.basis->back(std::move(x), slot) : std::move(x);
}

double SparseSolve::negligible() const {
    return share::negligible * run.tolerance * (cache.basis ? cache.basis->fineness() : 1);
}

} // namespace peano::electronic
