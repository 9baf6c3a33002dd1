"""Inputs on which a solver's assumptions fail. Each result is right, or refused with its cause."""

import logging

import numpy as np
import peano_runtime as peano
import pytest
import scipy.special
import scipy.sparse as sp
from hard_cases import eigenpairs_trial, trial
from lattices import Lattice
from scipy.special import expit
from trials import faults_of, trials_of


def tridiagonal(diagonal, beside):
    beside = np.resize(beside, len(diagonal) - 1)
    return sp.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")


def salt(n):
    return tridiagonal(np.resize([1.0, -1.0], n), -1.0)


@pytest.mark.parametrize(
    "seed",
    [*range(100), 20124, 20196, 40331, 40461, 40851, 60592, 60693, 60735, 70808, 82069, 82473]
    + [279, 1759, 4559, 90064, 90739, 102214],
)
def test_a_seeded_hard_case(seed):
    name, error, fault = trial(seed)
    assert not fault, (name, error)


@pytest.mark.parametrize("seed", [131794, 200001, 200005, 200020])
def test_crowded_levels_are_found_without_diagonalising(seed, caplog):
    caplog.set_level(logging.INFO, "peano_runtime")
    name, error, fault = trial(seed, [eigenpairs_trial])
    assert not fault, (name, error)
    assert "shift and invert" in caplog.text and "diagonalising" not in caplog.text


@pytest.mark.parametrize("shifts", [(1, 2), (-1, -2), (-1, 1), (0.2, 0.2)])
@pytest.mark.parametrize("count", [1, 6])
def test_the_nearest_levels_are_found_among_crowds_of_zero_modes(shifts, count):
    """Pivots vanish there, so their signs cannot tell such levels apart."""
    sheet, shifts = Lattice(8, 8), 1e-6 * np.array([0, *shifts * 18])
    h = sp.block_diag([sheet.h + shift * sp.eye_array(64) for shift in shifts])
    assert abs(peano.eigenpairs(h, near=0, count=count, tolerance=2e-8)[0]).max() < 2e-8


def test_a_nearly_full_band_has_its_energy_in_d():
    assert [faults_of(solve) for solve in trials_of(675)] == [[], []]


@pytest.mark.parametrize("coupling, detuning", [(3e-7, 5e-3), (2e-4, 3e-4), (1e-6, 1e-5)])
def test_a_hole_is_shared_rightly_between_two_weakly_coupled_traps(coupling, detuning):
    diagonal = np.zeros(1200)
    diagonal[400:402], diagonal[402:404] = 0.02, 0.02 + detuning
    h = tridiagonal(diagonal, [-1, -coupling])
    occupied = np.linalg.eigh(h.toarray())[1][:, :599]
    result = peano.density(h, occupied=599, method="sp2")
    assert abs(result.d - occupied @ occupied.T).max() <= 1e-6
    assert result.error <= 1e-6 and result.attempts[-1] == ("sp2", "done", "")


def test_every_call_ends_with_the_error_of_its_result():
    h, records = salt(300), []
    calls = [
        lambda **how: peano.function(h, "sign", **how),
        lambda **how: peano.inverse_sqrt(h + 4 * sp.eye_array(300), **how),
        lambda **how: peano.eigenpairs(h, near=1, count=2, **how),
        lambda **how: peano.propagate(np.ones(300), h, time=2, **how),
    ]
    for call in calls:
        call(tolerance=1e-5, progress=records.append)
        assert records[-1].stage == "checks" and 0 < records[-1].error <= 1e-5
    result = peano.density(h, occupied=150, method="sp2")
    assert result.history[-1].error == result.error > 0


def test_the_levels_of_a_well_on_a_fine_grid():
    x, step = np.linspace(-9, 9, 30_000, retstep=True)
    h = tridiagonal(1 / step**2 + x**2 / 2, -0.5 / step**2)
    assert peano.eigenpairs(h, near=7.4, count=3)[0] == pytest.approx([6.5, 7.5, 8.5], abs=1e-5)


@pytest.mark.parametrize("wall", [1e6, 1e11])
def test_the_levels_between_two_walls(wall):
    diagonal = np.zeros(602)
    diagonal[[0, -1]] = wall
    energies, _ = peano.eigenpairs(tridiagonal(diagonal, -1.0), near=-2, count=3)
    assert energies == pytest.approx(-2 * np.cos(np.pi * np.arange(1, 4) / 601), abs=1e-6)


def test_a_narrow_window_beside_a_far_level():
    diagonal = np.zeros(1400)
    diagonal[0] = -3e5
    h = tridiagonal(diagonal, -1.0)

    def window(x):
        return np.exp(-(((x + 0.7) / 0.04) ** 2))

    levels, vectors = np.linalg.eigh(h.toarray())
    assert abs(peano.function(h, window) - vectors * window(levels) @ vectors.T).max() <= 1e-6


@pytest.mark.parametrize("time", [30, 250])
def test_the_exponential_of_a_drift_is_the_poisson_distribution(time, caplog):
    found = peano.function(time * (sp.eye_array(400, k=1) - sp.eye_array(400)), "exp")
    k = np.arange(400)
    exact = np.exp(k * np.log(time) - time - scipy.special.gammaln(k + 1))
    assert abs(found[[0]].toarray()[0] - exact).max() <= 1e-6 * exact.max() and not caplog.text


def test_a_state_keeps_its_length_beside_a_nearly_dependent_pair():
    least, rest = 3e-10, salt(60_000)
    turn = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    s = sp.block_diag([turn * [2, least] @ turn, sp.eye_array(60_000)], format="csr")
    h = sp.block_diag([turn * [0.4, -7 * least] @ turn, rest], format="csr")
    state = np.zeros(60_002)
    state[[1, 30_000]] = 1
    moved = peano.propagate(state, h, s, time=5)
    assert np.vdot(moved, s @ moved).real == pytest.approx(state @ s @ state, rel=1e-6)


def test_a_loss_is_not_averaged_away_over_a_long_time():
    h = salt(500) - 2e-5j * sp.eye_array(500)
    with pytest.raises(ValueError, match="not Hermitian by 2e-05"):
        peano.propagate(np.ones(500), h, time=100)


def test_a_member_that_is_zero_up_to_rounding_is_hermitian():
    h = [np.array([[0, -3], [-3, 0]]), np.array([[0, 2e-16 + 1e-16j], [-4e-16j, 0]])]
    result = peano.density(h, weights=[1, 1], occupied=2, temperature=0.01)
    assert result.band_energy == pytest.approx(-3)


@pytest.mark.parametrize("temperature", [0, 0.002])
def test_a_member_of_no_weight_is_filled_to_the_true_fermi_level(temperature):
    metal = tridiagonal(np.random.default_rng(1).uniform(-0.3, 0.3, 1600), -1.0)
    how = {"occupied": 800, "temperature": temperature, "pattern": "input"}
    result = peano.density([salt(1600) + 0.2 * sp.eye_array(1600), metal], weights=[1, 0], **how)
    levels, vectors = np.linalg.eigh(metal.toarray())
    f = expit((0.2 - levels) / temperature) if temperature else levels < 0.2
    assert abs(result.populations[1] - vectors**2 @ f).max() <= 1e-6


@pytest.mark.parametrize("filling", [{"occupied": 300}, {"chemical_potential": 0}])
def test_the_poles_share_the_end_states_of_a_chain(filling):
    h = tridiagonal(np.zeros(600), [-0.4, -1.0])
    found, exact = (
        peano.density(h, method=method, pattern="input", **filling)
        for method in ("poles", "diagonalize")
    )
    assert abs(found.d - exact.d).max() <= 1e-6 and found.entropy == pytest.approx(2 * np.log(2))


@pytest.mark.parametrize("method", ["sp2", "poles"])
def test_the_gap_is_found_around_a_given_chemical_potential(method):
    result = peano.density(salt(2000), chemical_potential=0.7, method=method, pattern="input")
    assert (result.homo, result.lumo) == pytest.approx((-1, 1), abs=0.02)


def test_the_d_of_the_poles_has_the_band_energy():
    h = tridiagonal(np.random.default_rng(2).uniform(-6, 6, 900), -2.5)
    how = {"temperature": 0.03, "tolerance": 1e-4, "method": "poles", "pattern": "input"}
    result = peano.density(h, occupied=400, **how)
    assert result.d.multiply(h).sum() == pytest.approx(result.band_energy, abs=1e-4)


def test_an_insulator_too_large_to_diagonalise_has_a_response_at_a_temperature():
    solver = peano.DensitySolver(temperature=0.02, pattern="input")
    solver.solve(salt(47_000), occupied=23_500)
    change = solver.response(sp.diags_array(np.resize([1.0, -1.0], 47_000))).diagonal()[20_000]
    squares = 4 * np.cos(np.pi * np.arange(999) / 999) ** 2
    assert change == pytest.approx(-np.mean(squares / (1 + squares) ** 1.5) / 2, abs=1e-6)


def test_the_w_of_the_poles_is_not_spoilt_by_a_far_empty_level():
    h, s = tridiagonal(np.resize([0.3, -0.3], 300), [-1, -0.4]), tridiagonal(np.ones(300), 0.499)
    found, exact = (
        peano.density(h, s, occupied=150, method=method, pattern="input", energy_weighted=True)
        for method in ("poles", "diagonalize")
    )
    assert abs(found.w - exact.w).max() <= 4e-6


def beside_a_wall(wall):
    return sp.block_diag([salt(300), [[wall]]], format="csr")


def test_the_poles_find_a_gap_beside_a_wall():
    how = {"occupied": 150, "pattern": "input"}
    found = peano.density(beside_a_wall(1e7), method="poles", **how)
    exact = peano.density(beside_a_wall(2), method="diagonalize", **how)
    assert abs(found.d - exact.d).max() <= 1e-6


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_a_wall_does_not_move_the_edges_around_a_given_chemical_potential(tolerance):
    how = {"chemical_potential": 0.96, "method": "sp2", "tolerance": tolerance}
    result = peano.density(beside_a_wall(3000), **how)
    assert (result.homo, result.lumo) == pytest.approx((-1, 1), abs=0.02)
