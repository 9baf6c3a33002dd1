"""A reused solver corrects its last answer where it can, and is right whatever it is given."""

import dataclasses

import numpy as np
import peano_runtime as peano
import pytest
import scipy.sparse as sp
from hard_cases import System, largest, side_by_side
from later_solves import drifted, trial
from lattices import Lattice

TOLERANCE = 1e-5


def ionic_chain(n=150):
    bonds = np.roll(np.eye(n), 1, axis=0)
    bonds += bonds.T
    h = np.diag((-1.0) ** np.arange(n)) - 0.3 * bonds
    return System("chain", h, np.eye(n) + 0.1 * bonds, n // 2)


def solved(solver, system, copies=1):
    """The methods that it took, for a result that is right."""
    result = solver.solve(*system.given(copies), occupied=system.occupied * copies)
    exact = system.matrix_of(np.arange(len(system.h)) < system.occupied)
    assert largest(result.d - side_by_side(exact, copies)) <= solver.tolerance
    return [attempt.method for attempt in result.attempts]


CORRECTIONS = pytest.mark.parametrize(
    "method, copies, correction", [("auto", 1, "rotation"), ("sp2", 3, "newton")]
)


@pytest.mark.parametrize("seed", [*range(20), 42, 58, 69, 110360, 130080])
def test_a_seeded_row_of_solves(seed):
    name, error, fault = trial(seed)
    assert not fault, (name, error)


@CORRECTIONS
@pytest.mark.parametrize("moves_atoms", [False, True])
def test_a_converging_loop_is_corrected(method, copies, correction, moves_atoms):
    random, solver = np.random.default_rng(1), peano.DensitySolver(TOLERANCE, method)
    rows = [drifted(ionic_chain(), random, 0.003 * 0.3**k, moves_atoms) for k in range(9)]
    taken = [solved(solver, system, copies) for system in rows]
    assert taken[1:] == [[correction]] * 8


@CORRECTIONS
def test_errors_do_not_build_up_over_a_thousand_steps(method, copies, correction):
    start, solver = ionic_chain(100), peano.DensitySolver(TOLERANCE, method, threads=1)
    phases = np.random.default_rng(2).uniform(0, 2 * np.pi, 100)
    corrected = 0
    for step in range(1000):
        potential = 0.05 * np.sin(phases + 0.02 * step)
        bonds = (start.s - np.eye(100)) * (1 + np.add.outer(potential, potential))
        system = dataclasses.replace(start, h=start.h + np.diag(potential), s=np.eye(100) + bonds)
        corrected += solved(solver, system, copies) == [correction]
    assert corrected > 800


@CORRECTIONS
@pytest.mark.parametrize("level", [75, 110, 149])
def test_a_level_that_sinks_through_the_gap_is_occupied(method, copies, correction, level):
    """The old orbitals still solve the equations, so no residual shows it."""
    system = drifted(ionic_chain(), np.random.default_rng(3), 0.05, False)
    solver = peano.DensitySolver(TOLERANCE, method)
    solved(solver, system, copies)
    orbital = system.s @ system.vectors[:, level]
    fall = system.levels[level] - system.levels[74] + 0.1
    sunk = dataclasses.replace(system, h=system.h - fall * np.outer(orbital, orbital))
    assert solved(solver, sunk, copies)[-1] != correction


def test_a_gap_that_closes_and_another_count_are_solved_anew():
    system, solver = ionic_chain(), peano.DensitySolver(TOLERANCE)
    solved(solver, system)
    assert solved(solver, dataclasses.replace(system, occupied=73)) == ["diagonalize"]
    solved(solver, system)
    metal = dataclasses.replace(system, h=system.h - np.diag(np.diag(system.h)))
    assert solved(solver, metal)[-1] == "diagonalize"


def test_a_named_diagonalisation_stays_exact():
    solver = peano.DensitySolver(1e-12, "diagonalize")
    for seed in range(3):
        system = drifted(ionic_chain(), np.random.default_rng(seed), 1e-3, seed == 2)
        assert solved(solver, system) == ["diagonalize"]


def test_a_rotation_takes_matrices_in_other_blocks():
    system, solver = ionic_chain(), peano.DensitySolver(TOLERANCE)
    for blocks in 5, 32, 1:
        solver.blocks = blocks
        system = drifted(system, np.random.default_rng(blocks), 1e-3, True)
        taken = solved(solver, system)
    assert taken == ["rotation"]


def test_a_late_solve_by_poles_takes_few_more_factors_than_one_at_a_given_potential():
    h, how = Lattice(20, 20, honeycomb=True).h, {"temperature": 0.02, "pattern": "input"}
    solver = peano.DensitySolver(method="poles", **how)
    for seed in range(3):
        moved = h + sp.diags_array(np.random.default_rng(seed).normal(0, 1e-3, 800))
        late = solver.solve(moved, occupied=380)
    given = peano.density(moved, chemical_potential=late.chemical_potential, method="poles", **how)

    def factors(result):
        return sum(record.stage in ("counting", "poles") for record in result.history)

    assert factors(late) <= 1.2 * factors(given)
    assert largest(late.d - given.d) <= 2e-6
