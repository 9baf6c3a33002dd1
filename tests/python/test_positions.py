"""Positions change the order of the rows, and never the answer."""

import logging

import numpy as np
import peano_runtime as peano
import pytest
import scipy.linalg
import scipy.sparse as sp
from lattices import Lattice
from test_solvers import chain

SHEET = Lattice(24, 24, honeycomb=True, mass=2)
SPARSE = {"method": "sp2", "tolerance": 1e-5}


def molecules(count, seed):
    """Heavy atoms of 4 functions with two light ones of 1 each, listed by element."""
    random = np.random.default_rng(seed)
    heavy = 3 * np.indices((count,) * 3).reshape(3, -1).T + 0.2 * random.normal(size=(count**3, 3))
    arms = random.normal(size=(2, *heavy.shape))
    light = heavy + 0.8 * arms / np.linalg.norm(arms, axis=2, keepdims=True)
    positions = np.vstack([np.repeat(heavy, 4, axis=0), *light])
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    bonds = sp.csr_array(np.where((distances > 0) & (distances < 3), np.exp(-3 * distances), 0))
    levels = np.repeat([-2.0, 2.0], [4 * count**3, 2 * count**3])
    return sp.diags_array(levels) - bonds, sp.eye_array(len(levels)) + bonds, positions


def exact(h, s, occupied):
    vectors = scipy.linalg.eigh(h.toarray(), None if s is None else s.toarray())[1][:, :occupied]
    return vectors @ vectors.T


@pytest.mark.parametrize("blocks", [None, 2])
def test_light_atoms_join_their_molecules(caplog, blocks):
    h, s, positions = molecules(5, 1)
    with caplog.at_level(logging.INFO, "peano_runtime"):
        found = peano.density(h, s, occupied=500, positions=positions, blocks=blocks, **SPARSE)
    assert abs(found.d - exact(h, s, 500)).max() < 1e-5
    assert "Peano curve into " + ("" if blocks else "125 blocks of 6 rows") in caplog.text


def test_any_positions_give_the_answer(caplog):
    random = np.random.default_rng(2)
    wanted = exact(SHEET.h, None, SHEET.n // 2)
    true = SHEET.positions
    images = true + random.integers(-3, 4, true.shape) @ SHEET.cell
    for positions, cell, is_used in [
        (true, None, True),
        (images, SHEET.cell, True),
        (1e300 * true, None, True),
        (np.zeros_like(true), None, True),
        (random.permutation(true), None, False),
    ]:
        caplog.clear()
        options = {"positions": positions, "cell": cell, **SPARSE}
        found = peano.density(SHEET.h, occupied=SHEET.n // 2, **options)
        assert abs(found.d - wanted).max() < 1e-5
        assert ("positions are not used" not in caplog.text) == is_used


def test_a_set_and_a_solver_take_positions():
    h, s = chain(300)
    positions = np.arange(300)[:, None] * [1, 0, 0]
    solver = peano.DensitySolver(**SPARSE)
    for scale in 1, 1.001:
        found = solver.solve([h, scale * h], s, weights=[1, 1], occupied=300, positions=positions)
        assert max(abs(d - exact(h, s, 150)).max() for d in found.d) < 1e-5


@pytest.mark.parametrize(
    "change, message",
    [
        ({"positions": SHEET.positions[1:]}, "1151 positions for the 1152 rows"),
        ({"positions": SHEET.positions[:, :2]}, "n x 3 real numbers"),
        ({"positions": np.where(np.eye(SHEET.n, 3, -7), np.nan, 0)}, "row 8, .* not finite"),
        ({"cell": [[1, 0, 0], [2, 0, 0], [0, 0, 1]]}, "linearly dependent"),
        ({"cell": np.full((3, 3), np.inf)}, "cell must be finite"),
        ({"cell": [1, 2, 3]}, "3 x 3"),
        ({"positions": None, "cell": np.eye(3)}, "needs positions"),
    ],
)
def test_bad_positions_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        peano.density(SHEET.h, occupied=1, **{"positions": SHEET.positions} | change)
