import runpy
from pathlib import Path

import numpy as np
import pytest
from pyscf import gto, scf

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "docs/examples/scf.py"))
HYDRATED_RADICAL = "O 0 0 0; H 0.97 0 0; O 2.85 0.1 0; H 3.2 0.8 0.55; H 3.3 -0.7 0.3"


@pytest.mark.parametrize("method", ["sp2", "diagonalize"])
@pytest.mark.parametrize("atoms, spin", [(EXAMPLE["TRIMER"], 0), (HYDRATED_RADICAL, 1)])
def test_energy_and_forces_are_those_of_pyscf(method, atoms, spin):
    molecule = gto.M(atom=atoms, basis="6-31g", spin=spin, verbose=0)
    theirs = scf.HF(molecule).run(conv_tol=1e-12, conv_tol_grad=1e-7, max_cycle=300)
    assert theirs.converged
    ours = EXAMPLE["solve"](molecule, method)
    assert abs(ours.energy - theirs.e_tot) < 1e-7
    assert np.abs(ours.forces + theirs.nuc_grad_method().kernel()).max() < 1e-5
