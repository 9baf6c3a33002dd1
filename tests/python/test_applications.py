"""The examples of the uses that the paper names."""

import runpy
from pathlib import Path

import numpy as np
import peano_runtime as peano
import pytest
import scipy.sparse as sp
from pyscf import scf, tdscf


def example(name):
    return runpy.run_path(str(Path(__file__).parents[2] / "docs" / "examples" / f"{name}.py"))


def dipole_in(molecule, strengths):
    field = scf.RHF(molecule)
    core = field.get_hcore() + np.einsum("x,xij->ij", strengths, molecule.intor("int1e_r"))
    field.get_hcore = lambda *_: core
    field.run(conv_tol=1e-14, conv_tol_grad=1e-10, max_cycle=300)
    return field.dip_moment(unit="AU", verbose=0)


@pytest.mark.parametrize("method", ["sp2", "diagonalize"])
def test_the_polarizability_is_that_of_finite_fields(method):
    code = example("polarizability")
    field = code["ground_state"]()
    theirs = [(dipole_in(field.mol, e) - dipole_in(field.mol, -e)) / 4e-4 for e in 2e-4 * np.eye(3)]
    assert abs(code["polarizability"](field, method) - theirs).max() < 1e-5


def test_the_first_bright_peak_is_at_the_energy_of_tdhf():
    code = example("absorption")
    field = code["ground_state"]()
    states = tdscf.TDHF(field).run(nstates=4)
    assert abs(code["first_peak"](field) - states.e[states.oscillator_strength() > 0.1][0]) < 3e-3


def test_minimisation_finds_the_ground_state():
    code = example("minimisation")
    h = code["ionic_chain"](200)
    vectors = np.linalg.eigh(h.toarray())[1][:, :100]
    assert abs(code["minimise"](h).toarray() - vectors @ vectors.T).max() < 1e-6


def test_multigrid_has_the_coarse_operator_of_scipy_and_converges():
    code = example("multigrid")
    (a, p), (coarse, _) = code["hierarchy"](31)[:2]
    exact = sp.csr_array(p.tocsr().T @ a.tocsr() @ p.tocsr())
    assert abs(coarse.tocsr() - exact).max() < 1e-13
    assert code["residuals"](31, 15)[-1] < 1e-5


def test_a_flake_with_vacancies_obeys_liebs_theorem():
    code = example("hubbard")
    h, _, sublattice = code["flake"]()
    assert sublattice.sum() == -3
    assert abs(code["magnetisation"](h, sublattice).sum() - 3) < 1e-3
    weights = peano.ldos(h, energies=0, broadening=1e-4) * 1e-4 * np.sqrt(2 * np.pi)
    assert abs(weights[sublattice < 0].sum() - 3) < 0.03 and weights[sublattice > 0].sum() < 0.03
