"""The sum over poles, against dense answers and the bands of clean lattices."""

import logging

import numpy as np
import peano_runtime as peano
import pytest
import scipy.sparse as sp
from lattices import Lattice
from test_complex import ring
from test_sets import check

POLES = {"method": "poles", "pattern": "input"}


def sheet(side, seed, field=0.0, overlap=0.0):
    """With disorder, and a phase on each bond."""
    random = np.random.default_rng(seed)
    bonds = sp.triu(Lattice(side, side).h, format="csr")
    if field:
        bonds = bonds * np.exp(1j * field * random.normal(size=bonds.shape))
    bonds = sp.csr_array(bonds + bonds.conj().T)
    h = bonds + sp.diags_array(random.uniform(-1, 1, side * side))
    return h, sp.eye_array(side * side) - overlap * bonds if overlap else None


def solve_and_check(members, weights, kt, **filling):
    h, s = zip(*members)
    s = None if s[0] is None else s
    r = peano.density(
        h, s, weights=weights, temperature=kt, energy_weighted=True, **POLES, **filling
    )
    check(r, members, weights, kt, filling.get("occupied"), filling.get("chemical_potential"), True)
    return r


@pytest.mark.parametrize("field, overlap", [(0, 0), (0.5, 0), (0, 0.15), (0.5, 0.15)])
@pytest.mark.parametrize("kt", [1e-4, 0.013, 2])
@pytest.mark.parametrize("filling", [{"occupied": 150.3}, {"chemical_potential": -0.7}])
def test_a_disordered_metal(field, overlap, kt, filling):
    assert solve_and_check([sheet(20, 1, field, overlap)], [1], kt, **filling).iterations <= 4


@pytest.mark.parametrize("kt", [0, 0.004, 0.05, 0.2])
@pytest.mark.parametrize("weights", [[1, 1, 1], [0.31, 0.5, 0.19], [0.5, 0, 0.5]])
def test_a_set_of_insulators(kt, weights):
    members = [ring(20, 4, 1, phase=0), ring(25, 4, 2), ring(10, 6, 3)]
    solve_and_check(members, weights, kt, occupied=np.dot(weights, [40, 50, 30]))


@pytest.mark.parametrize("kt", [0, 0.1])
@pytest.mark.parametrize(
    "filling", [{"occupied": 0}, {"occupied": 80}, *({"chemical_potential": x} for x in (-9, 0, 9))]
)
def test_all_levels_may_be_full_or_empty(kt, filling):
    h, s = ring(20, 4, 4)
    found, exact = (
        peano.density(h, s, temperature=kt, pattern="input", method=method, **filling)
        for method in ("poles", "diagonalize")
    )
    assert abs(found.d - exact.d).max() < 1e-6 and found.warnings == []
    assert found.band_energy == pytest.approx(exact.band_energy, abs=1e-4)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9, 1e-11])
@pytest.mark.parametrize(
    "lattice, share, kt",
    [
        (Lattice(70, 60), 0.4, 8 / 600),
        (Lattice(60, 60), 0.5, 8 / 600),
        (Lattice(36, 36, honeycomb=True), 0.5, 0.01),
        (Lattice(36, 36, honeycomb=True, mass=0.3), 0.5001, 0.01),
        (Lattice(36, 36, honeycomb=True, mass=0.01), 0.5, 0),
        (Lattice(10, 10, 11), 0.2, 0.02),
    ],
)
def test_clean_lattices_meet_the_bound(lattice, share, kt, tolerance):
    options = {"occupied": share * lattice.n, "temperature": kt, "tolerance": tolerance}
    r = peano.density(lattice.h, **options, **POLES)
    bond, energy, potential = lattice.exact(share * lattice.n, kt)
    assert abs(r.d[0, 1] - bond) <= tolerance and r.iterations <= 4 and r.warnings == []
    assert abs(r.band_energy - energy) <= tolerance * lattice.n
    assert r.chemical_potential == pytest.approx(potential, abs=(kt or 0.01) / 10)


def test_a_later_solve_keeps_the_analysis_and_takes_two_sweeps():
    solver = peano.DensitySolver(temperature=0.01, **POLES)
    (h, s), (other, _) = sheet(24, 2, 0, 0.1), sheet(24, 3)
    first = solver.solve(h, s, occupied=200)
    later = solver.solve(h + 0.01 * other, s, occupied=200)
    stages = [[step.stage for step in r.history] for r in (first, later)]
    assert "analysis" in stages[0] and "analysis" not in stages[1] and later.iterations <= 2
    fresh = peano.density(h + 0.01 * other, s, occupied=200, temperature=0.01, pattern="input")
    assert abs(later.d - fresh.d).max() < 1e-6
    assert solver.solve(sheet(5, 4)[0], occupied=9).trace == 9


def test_stored_zeros_get_their_elements_and_threads_change_no_bit():
    h = sp.coo_array(Lattice(50, 50).h)
    h = sp.coo_array((np.append(h.data, 0), (np.append(h.row, 0), np.append(h.col, 102))))
    options = {"occupied": 1000, "temperature": 0.02, **POLES}
    one, two = (peano.density(h, threads=threads, **options) for threads in (1, 2))
    assert np.array_equal(one.d.data, two.d.data) and one.free_energy == two.free_energy
    exact = peano.density(h, occupied=1000, temperature=0.02, method="diagonalize")
    assert abs(exact.d[0, 102]) > 1e-3 and abs(one.d[102, 0] - exact.d[0, 102]) < 1e-6


def test_auto_takes_the_poles_for_a_warm_sheet_and_never_starts_sp2():
    r = peano.density(Lattice(90, 90).h, occupied=3000, temperature=8 / 600, pattern="input")
    assert r.method == "poles"
    assert sum(step.stage == "purify" for step in r.history) <= 1


def test_the_expansion_needs_few_trials():
    ribbon = Lattice(160, 4)
    r = peano.density(ribbon.h, occupied=250, temperature=8 / 600, method="expansion")
    assert r.iterations <= 2 and abs(r.d[0, 1] - ribbon.exact(250, 8 / 600)[0]) < 1e-6


def test_a_metal_too_large_for_all_of_d_is_refused_with_the_way_out(caplog):
    with caplog.at_level(logging.WARNING), pytest.raises(peano.Error) as refusal:
        peano.density(Lattice(500, 500).h, occupied=1e5, temperature=8 / 600)
    assert all(part in str(refusal.value) for part in ("needs", "iB", "'input'"))


def test_what_the_poles_cannot_do_is_refused():
    h = Lattice(8, 8).h
    with pytest.raises(ValueError, match="pattern 'input'"):
        peano.density(h, occupied=20, temperature=0.1, method="poles")
    with pytest.raises(ValueError, match="whole number"):
        peano.density(h, occupied=20.5, **POLES)
    for filling in {"occupied": 32}, {"occupied": 30}, {"chemical_potential": 0}:
        with pytest.raises(peano.Error, match="no gap"):
            peano.density(h + sp.diags_array(1e-9 * np.arange(64) / 64), **filling, **POLES)
    with pytest.raises(ValueError, match="S is not positive definite"):
        peano.density(h, sp.eye_array(64) + h, occupied=20, temperature=0.1, **POLES)
