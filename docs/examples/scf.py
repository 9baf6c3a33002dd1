"""Hartree-Fock for a small water cluster, with DensitySolver in the place of diagonalisation.

PySCF builds each Fock matrix and the integrals for the forces: pip install pyscf
"""

from typing import Any, NamedTuple

import numpy as np
import peano_runtime as peano
from numpy.typing import NDArray
from pyscf import gto, lib, scf

Array = NDArray[np.float64]

TRIMER = """
O -1.376 -0.749 -0.054;  H -1.191  0.206 -0.038;  H -1.968 -0.911  0.684
O  1.344 -0.806  0.097;  H  0.420 -1.107  0.054;  H  1.804 -1.290 -0.592
O  0.034  1.563 -0.081;  H  0.769  0.932  0.014;  H  0.134  2.192  0.637
"""


class Solution(NamedTuple):
    energy: float
    forces: Array
    cycles: int


def solve(molecule: Any, method: str = "auto") -> Solution:
    """A closed shell has one solver, whose orbitals hold two electrons. An open one has two."""
    counts = molecule.nelec if molecule.spin else molecule.nelec[:1]
    field = scf.UHF(molecule) if molecule.spin else scf.RHF(molecule)
    solvers = [peano.DensitySolver(1e-9, method, energy_weighted=True) for _ in counts]
    electrons = 2 / len(counts)
    s, core = field.get_ovlp(), field.get_hcore()
    by_spin = (len(counts), *s.shape)
    extrapolation = lib.diis.DIIS()
    extrapolation.space = 12

    density = np.asarray(field.get_init_guess())
    for cycle in range(1, 200):
        potential = field.get_veff(molecule, density)
        fock = np.reshape(core + potential, by_spin)
        residual = fock @ density.reshape(by_spin) @ s
        residual -= residual.transpose(0, 2, 1)
        converged = cycle > 1 and np.abs(residual).max() < 1e-7
        if cycle > 1 and not converged:
            fock = extrapolation.update(fock, residual)
        results = [one.solve(f, s, occupied=k) for one, f, k in zip(solvers, fock, counts)]
        if converged:
            weighted = electrons * np.sum([result.w for result in results], axis=0)
            energy = field.energy_tot(density, core, potential)
            return Solution(energy, forces(field, density, weighted), cycle)
        density = electrons * np.reshape([result.d for result in results], density.shape)
    raise RuntimeError("the field did not converge")


def forces(field: Any, density: Array, weighted: Array) -> Array:
    """W takes the place of the orbitals and their energies in Pulay's term."""
    molecule = field.mol
    derivatives = field.nuc_grad_method()
    by_spin = density.reshape(-1, *weighted.shape)
    core = derivatives.hcore_generator(molecule)
    overlap = derivatives.get_ovlp(molecule)
    potential = np.reshape(derivatives.get_veff(molecule, density), (-1, *overlap.shape))
    gradient = derivatives.grad_nuc()
    for atom, (*_, first, end) in enumerate(molecule.aoslice_by_atom()):
        rows = slice(first, end)
        gradient[atom] += np.einsum("xij,sij->x", core(atom), by_spin)
        gradient[atom] += 2 * np.einsum("sxij,sij->x", potential[:, :, rows], by_spin[:, rows])
        gradient[atom] -= 2 * np.einsum("xij,ij->x", overlap[:, rows], weighted[rows])
    return -np.asarray(gradient)


if __name__ == "__main__":
    solution = solve(gto.M(atom=TRIMER, basis="6-31g", verbose=0))
    print(f"energy {solution.energy:.8f} hartree after {solution.cycles} cycles; forces:")
    print(solution.forces.round(6))
