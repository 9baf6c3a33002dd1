"""Green's functions, local densities of states, and states at many times, against SciPy."""

import numpy as np
import peano_runtime as peano
import pytest
import scipy.linalg
import scipy.sparse as sp
import sisl
from hard_cases import line
from lattices import Lattice
from local_cases import trial
from test_complex import ring
from test_solvers import chain

SHAPES = ["gaussian", "lorentzian"]
GRID = np.linspace(-3, 3, 41)


def problem(kind):
    """H and S, of a few hundred rows."""
    h, s = ring(60, 4, 1, phase=0.7) if "complex" in kind else chain(240)
    return sp.csr_array(h), sp.csr_array(s) if "overlap" in kind else None


KINDS = ["real", "real overlap", "complex", "complex overlap"]


def copies(a, count):
    return None if a is None else sp.kron(sp.eye_array(count), a, format="csr")


def dense(h, s):
    return h.toarray(), np.eye(h.shape[0]) if s is None else s.toarray()


def exact_ldos(h, s, energies, width, shape):
    h, s = dense(h, s)
    levels, vectors = scipy.linalg.eigh(h, s)
    shares = (vectors.conj() * (s @ vectors)).real
    return line(shape, np.subtract.outer(energies, levels), width) @ shares.T


def with_method(call, *arguments, **options):
    """The result, and the last record of progress."""
    steps = []
    return call(*arguments, progress=steps.append, **options), steps[-1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count, method", [(1, "diagonalize"), (12, "poles")])
def test_green_is_the_inverse_on_the_pattern(kind, count, method):
    h, s = (a if a is None or count > 1 else a[:24, :24] for a in problem(kind))
    pattern = abs(h) + abs(sp.eye_array(h.shape[0]) if s is None else s) != 0
    for z in 0.3 + 0.01j, -1 - 1e-4j:
        g, last = with_method(peano.green, copies(h, count), copies(s, count), energy=z)
        whole = np.linalg.inv(z * dense(h, s)[1] - h.toarray())
        wanted = copies(pattern.multiply(whole), count)
        assert abs(g - wanted).max() < 1e-8 * abs(wanted).max() and last.error < 1e-6
        assert last.method == method and g.nnz >= wanted.count_nonzero()


def test_green_takes_a_set_and_keeps_the_kind():
    members = [problem("real overlap"), problem("complex overlap")]
    found = peano.green(*zip(*[(copies(h, 8), copies(s, 8)) for h, s in members]), energy=1j)
    for g, (h, s) in zip(found, members):
        assert abs(g - copies(peano.green(h, s, energy=1j), 8)).max() < 1e-10
    g = peano.green(np.diag([1.0, 2.0]), energy=1j)
    assert np.allclose(g, np.diag(1 / (1j - np.array([1, 2]))))


@pytest.mark.parametrize("eta", [1e-3, 1e-7, 1e-11])
def test_green_is_right_where_pivots_vanish(eta):
    """Without pivoting, zeros on the diagonal cost digits."""
    h = Lattice(16, 17, honeycomb=True).h
    levels, c = np.linalg.eigh(h.toarray())
    wanted = (abs(h) + sp.eye_array(h.shape[0])).multiply(c / (1j * eta - levels) @ c.T)
    assert abs(peano.green(h, energy=1j * eta) - wanted).max() < 1e-6 * abs(wanted).max()


@pytest.mark.parametrize("overlap", [0, 0.1])
@pytest.mark.parametrize("phase", [1, np.exp(0.7j)])
@pytest.mark.parametrize("eta", [1e-7, 1e-12])
def test_green_near_the_real_axis_needs_no_diagonalising(eta, phase, overlap):
    """A torus has a level for each wave, so a sum over those gives the element along a bond."""
    side = 50
    step = sp.csr_array(np.roll(np.eye(side), 1, axis=1)) * phase
    along = sp.kron(step, sp.eye_array(side))
    h = along + sp.kron(sp.eye_array(side), 0.37 * step)
    h = sp.csr_array(h + h.conj().T)
    s = sp.eye_array(side**2) + overlap * h if overlap else None
    waves = phase * np.exp(2j * np.pi * np.arange(side) / side)
    levels = 2 * (waves.real[:, None] + 0.37 * waves.real)
    of_waves = 1 / (1j * eta * (1 + overlap * levels) - levels)
    on_site, on_bond = of_waves.mean(), (waves[:, None] / phase * of_waves).mean()
    g, last = with_method(peano.green, h, s, energy=1j * eta)
    assert last.method == "poles"
    assert abs(g.diagonal() - on_site).max() < 1e-6 * abs(on_bond)
    assert abs(g[along.T.nonzero()] - on_bond).max() < 1e-6 * abs(on_bond)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tolerance", [1e-2, 1e-7])
def test_each_method_gives_the_shares(shape, kind, tolerance):
    h, s = problem(kind)
    options = {"broadening": 0.2, "shape": shape, "tolerance": tolerance}
    many = np.linspace(-3, 3, 400)
    seen = set()
    for count, energies, rows in (1, GRID, None), (15, [0.7, 0.75], None), (15, many, [5]):
        given = copies(h, count), copies(s, count)
        found, last = with_method(peano.ldos, *given, energies=energies, rows=rows, **options)
        wanted = np.tile(exact_ldos(h, s, energies, 0.2, shape), count)[:, rows or slice(None)]
        assert abs(found - wanted).max() <= tolerance * wanted.max()
        seen.add(last.method)
    assert "poles" in seen and (s is not None or "moments" in seen)


def test_basis_functions_may_have_any_norms():
    h, s = (copies(a, 12) for a in problem("real overlap"))
    d = sp.diags_array(10 ** np.random.default_rng(3).uniform(-3, 3, h.shape[0]))
    options = {"energies": 0.7, "broadening": 0.02, "shape": "lorentzian"}
    found, last = with_method(peano.ldos, d @ h @ d, d @ s @ d, **options)
    assert last.method == "poles" and np.allclose(found, peano.ldos(h, s, **options))
    g, last = with_method(peano.green, d @ h @ d, d @ s @ d, energy=0.7 + 0.02j)
    assert last.method == "poles"
    assert abs(d @ g @ d - peano.green(h, s, energy=0.7 + 0.02j)).max() < 1e-9


def test_long_work_is_announced(caplog):
    h = Lattice(220, 220).h
    v = np.ones(h.shape[0])

    def stop(_):
        if "is estimated to take" in caplog.text:
            raise StopIteration

    for call in (
        lambda: peano.dos(h, energies=GRID, broadening=0.3, tolerance=1e-6, progress=stop),
        lambda: peano.ldos(h, energies=np.arange(-4, 4, 0.01), broadening=1e-3, progress=stop),
        lambda: peano.propagate(v, h, time=[1e7], progress=stop),
        lambda: peano.function(-1e6j * h, "exp", apply_to=v, progress=stop),
    ):
        caplog.clear()
        with pytest.raises(StopIteration):
            call()


def test_phases_that_rounding_would_decide_are_refused():
    with pytest.raises(peano.Error, match="too long for double precision"):
        peano.propagate(np.ones(3), np.eye(3, k=1) + np.eye(3, k=-1), time=[1, 1e13])
    with pytest.raises(ValueError, match="time is too long"):
        peano.propagate(np.diag([1.0, 0, 0]), np.eye(3, k=1) + np.eye(3, k=-1), time=1e15)


def test_moments_serve_with_an_overlap():
    """A cube is costly to factor. Its S is a function of H, so the bands give the answer."""
    cube = Lattice(18, 18, 18)
    s = sp.eye_array(cube.n) - 0.03 * cube.h
    found, last = with_method(peano.ldos, cube.h, s, energies=GRID, broadening=0.3, rows=7)
    levels = cube.levels / (1 - 0.03 * cube.levels)
    wanted = line("gaussian", GRID[:, None] - levels, 0.3).mean(1)
    assert last.method == "moments" and abs(found - wanted).max() < 0.01 * wanted.max()


@pytest.mark.parametrize("rows", [None, [3]])
def test_the_tolerance_holds_in_a_gap(rows):
    sheet = Lattice(40, 40, honeycomb=True, mass=1)
    energies = np.linspace(-0.55, 0.55, 3 if rows is None else 200)
    found = peano.ldos(sheet.h, energies=energies, broadening=0.1, rows=rows)
    weights = (1 - 1 / sheet.levels) / sheet.n
    wanted = line("gaussian", energies[:, None] - sheet.levels, 0.1) @ weights
    assert wanted.max() < 1e-4 and abs(found[:, 3 if rows is None else 0] - wanted).max() < (
        0.01 * wanted.max()
    )


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("count", [1, 15])
def test_the_shares_of_a_set_sum_to_its_density_of_states(shape, count):
    h, s = problem("real overlap")
    members = [h, 1.1 * h, h + sp.eye_array(240)]
    options = {"weights": [1, 0, 0.25], "energies": GRID, "broadening": 0.2, "shape": shape}
    given = [copies(a, count) for a in members], copies(s, count)
    parts = [exact_ldos(a, s, GRID, 0.2, shape) for a in members]
    wanted = np.tile(parts[0] + 0.25 * parts[2], count)
    assert abs(peano.ldos(*given, **options) - wanted).max() < 0.01 * wanted.max()
    assert abs(peano.dos(*given, **options) - wanted.sum(1)).max() < 0.01 * wanted.sum(1).max()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("far", [[], [500], [1e6, -300, -301]])
def test_far_levels_leave_the_density_of_states_right(shape, far):
    sheet = Lattice(100, 100)
    h = sp.block_diag([sheet.h, np.diag(far)], format="csr") if far else sheet.h
    found, last = with_method(peano.dos, h, energies=GRID, broadening=0.1, shape=shape)
    wanted = line(shape, GRID[:, None] - sheet.levels, 0.1).sum(1)
    assert last.method == "moments" and abs(found - wanted).max() < 0.01 * wanted.max()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("last", [3, 90, 3e4])
def test_a_state_moves_to_many_times_in_any_order(kind, last):
    h, s = problem(kind)
    random = np.random.default_rng(1)
    v = random.normal(size=(h.shape[0], 2)) + 0.5j
    times = last * np.array([0, 1, 1, *random.uniform(-1, 1, 37)])
    levels, c = scipy.linalg.eigh(*dense(h, s))
    parts = c.conj().T @ dense(h, s)[1] @ v
    wanted = c @ (np.exp(-1j * np.outer(times, levels))[..., None] * parts)
    assert abs(peano.propagate(v, h, s, time=times) - wanted).max() < 1e-6
    assert abs(peano.propagate(v[:, 0], h, s, time=times[:2]) - wanted[:2, :, 0]).max() < 1e-6
    assert peano.propagate(v, h, s, time=[]).shape == (0, *v.shape)


@pytest.mark.parametrize("factor", [1, -7, 3j - 0.1, -1e5])
def test_the_exponential_acts_on_vectors(factor):
    n = 50 if abs(factor) > 100 else 3000
    a = factor * sp.diags_array([-1.3, 2, -0.7], offsets=[-1, 0, 1], shape=(n, n), format="lil")
    a[0, -1], a[-1, 0] = -1.3 * factor, -0.7 * factor
    v = np.random.default_rng(2).random((n, 3))
    levels = np.fft.fft(a[:, [0]].toarray(), axis=0)
    wanted = np.fft.ifft(np.exp(levels) * np.fft.fft(v, axis=0), axis=0)
    found = peano.function(a, "exp", apply_to=v)
    assert abs(found - wanted).max() < 1e-6 * abs(wanted).max()
    assert found.dtype.kind == ("c" if np.iscomplex(factor) else "f")
    assert peano.function(a, "exp", apply_to=v[:, 0]).shape == (n,)


def test_other_functions_act_on_vectors_too():
    h, v = problem("real")[0], np.ones(240)
    assert np.allclose(peano.function(h, np.cos, apply_to=v), scipy.linalg.cosm(h.toarray()) @ v)


def test_an_exponential_that_rounding_would_decide_is_refused():
    a = 40 * np.array([[0.6, 0.8], [0.8, -0.6]])
    with pytest.raises(peano.Error, match="rounding"):
        peano.function(a, "exp", apply_to=np.linalg.eigh(a)[1][:, 0])
    with pytest.raises(ValueError, match="overflows"):
        peano.function(100 * a, "exp", apply_to=[1, 0])


@pytest.mark.parametrize("seed", range(42))
def test_a_seeded_hard_case(seed):
    name, error, fault = trial(seed)
    assert not fault, (name, error)


def test_bad_input_is_refused():
    h = problem("real")[0]
    usual = {"energies": GRID, "broadening": 0.1}
    for call, options, message in [
        (peano.green, {"energy": 0.5}, "imaginary part"),
        (peano.green, {"energy": complex(np.nan, 1)}, "finite"),
        (peano.ldos, usual | {"rows": [240]}, "row 240 is out of range"),
        (peano.ldos, usual | {"rows": [-1]}, "row -1 is out of range"),
        (peano.ldos, usual | {"rows": [0.5]}, "whole numbers"),
        (peano.ldos, usual | {"broadening": 0}, "above 0"),
        (peano.ldos, usual | {"shape": "voigt"}, "gaussian, lorentzian"),
        (peano.dos, usual | {"broadening": -1}, "above 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            call(h, **options)
    with pytest.raises(ValueError, match="one size"):
        peano.ldos([h, h[:9, :9]], weights=[1, 1], **usual)
    large = sp.eye_array(10**6)
    with pytest.raises(peano.Error, match="holding the shares .* needs"):
        peano.ldos(large, energies=np.zeros(10**6), broadening=1)
    with pytest.raises(peano.Error, match="holding the states .* needs"):
        peano.propagate(np.ones(10**6), large, time=np.zeros(10**6))


def test_a_model_of_sisl_is_pointed_to_its_matrices():
    model = sisl.Hamiltonian(sisl.geom.graphene())
    for call in (
        lambda: peano.density(model, occupied=1),
        lambda: peano.density([model], weights=[1], occupied=1),
        lambda: peano.green(model, energy=1j),
        lambda: peano.eigenpairs(model, near=0, count=1),
        lambda: peano.Matrix(model),
    ):
        with pytest.raises(TypeError, match=r"Hk\(\)"):
            call()
