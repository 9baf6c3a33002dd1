"""Vacancies make a graphene flake magnetic: python hubbard.py [PICTURE.png]

By Lieb's theorem, its moment is the difference between the sites of its two sublattices.
"""

import sys
from typing import Any

import numpy as np
import peano_runtime as peano
import scipy.sparse as sp
import sisl


def flake() -> tuple[Any, Any, Any]:
    """H in eV and the positions. Three atoms of one sublattice are missing."""
    atoms = sisl.geom.graphene_flake(7)
    atoms = atoms.translate(-atoms.center())
    parity = sp.csgraph.shortest_path(hopping(atoms) != 0, indices=0) % 2
    spots = [(-7, -4, 0), (7, -4, 0), (0, 8, 0)]
    gone = [np.argmin(np.linalg.norm(atoms.xyz - spot, axis=1) + 99 * parity) for spot in spots]
    atoms = atoms.remove(gone)
    return hopping(atoms), atoms.xyz, 1 - 2 * np.delete(parity, gone)


def hopping(atoms: Any) -> Any:
    model = sisl.Hamiltonian(atoms)
    model.construct([(0.1, 1.5), (0, -2.7)])
    return model.Hk()


def magnetisation(h: Any, sublattice: Any, repulsion: float = 3.0) -> Any:
    """Each spin feels the mean density of the other. Both share one Fermi level."""
    solver = peano.DensitySolver(temperature=0.002, pattern="input")
    densities = 0.5 + 0.1 * np.array([-sublattice, sublattice])
    for _ in range(200):
        spins = [h + repulsion * sp.diags_array(other - 0.5) for other in densities[::-1]]
        found = solver.solve(spins, weights=[1, 1], occupied=len(sublattice)).populations
        if abs(densities - found).max() < 1e-4:
            return found[0] - found[1]
        densities = np.array(found)
    raise RuntimeError("the loop has not converged")


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    h, xyz, sublattice = flake()
    moments = magnetisation(h, sublattice)
    print(f"The moment is {moments.sum():.4f}; Lieb's theorem says {abs(sublattice.sum()):.0f}.")
    modes = peano.ldos(h, energies=0, broadening=0.01)
    figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    maps = ("zero modes, states / eV", modes, "Blues", 0), ("moment", moments, "RdBu_r", -0.15)
    for panel, (label, values, colours, least) in zip(panels, maps):
        dots = panel.scatter(*xyz.T[:2], 45, values, cmap=colours, vmin=least, vmax=-least or None,
                             edgecolors="0.7", linewidths=0.4)
        panel.set(aspect=1, xlabel="x / Å", ylabel="y / Å")
        figure.colorbar(dots, label=label)
    figure.savefig(sys.argv[1] if sys.argv[1:] else "hubbard.png", dpi=90)
