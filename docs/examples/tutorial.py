"""From H and S to charges, energy and forces. docs/tutorial.md explains each step."""

import numpy as np
import peano_runtime as peano
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

Array = NDArray[np.float64]

LEVELS = (-14.0, -10.0)  # eV, of the orbital on A and of that on B
CUTOFF = 3.2  # Å
HUECKEL = 1.75
REPULSION = 15.0  # eV
SPIN = 2  # electrons in an occupied orbital


def molecules(side: int = 10) -> Array:
    """The positions of A, B, A, B, ... in a cube of side³ molecules that point at random."""
    centres = 3.4 * np.indices((side, side, side)).reshape(3, -1).T
    axes = np.random.RandomState(1).normal(size=centres.shape)
    axes *= 0.5 / np.linalg.norm(axes, axis=1, keepdims=True)
    return np.stack([centres - axes, centres + axes], axis=1).reshape(-1, 3)


class Model:
    """H, S and the repulsion, with their derivatives by the distance of each pair (i, j)."""

    def __init__(self, positions: Array) -> None:
        self.size = len(positions)
        self.i, self.j = KDTree(positions).query_pairs(CUTOFF, output_type="ndarray").T
        bonds = positions[self.j] - positions[self.i]
        r = np.linalg.norm(bonds, axis=1)
        self.directions = bonds / r[:, np.newaxis]

        levels = np.resize(LEVELS, self.size)
        coupling = HUECKEL * (levels[self.i] + levels[self.j]) / 2
        overlap = (1 - r / CUTOFF) ** 3
        self.s = self.symmetric(np.ones(self.size), overlap)
        self.h = self.symmetric(levels, coupling * overlap)
        self.repulsion = REPULSION * float(np.sum(overlap**2))

        self.ds = -3 / CUTOFF * (1 - r / CUTOFF) ** 2
        self.dh = coupling * self.ds
        self.drepulsion = 2 * REPULSION * overlap * self.ds

    def symmetric(self, diagonal: Array, pairs: Array) -> csr_array:
        """Every pair is stored, even if its value is 0."""
        atoms = np.arange(self.size)
        rows, cols = np.r_[atoms, self.i, self.j], np.r_[atoms, self.j, self.i]
        return csr_array((np.r_[diagonal, pairs, pairs], (rows, cols)))


def new_solver() -> peano.DensitySolver:
    return peano.DensitySolver(tolerance=1e-6, energy_weighted=True, pattern="input")


def solve(model: Model, solver: peano.DensitySolver) -> peano.DensityResult:
    electrons = model.size  # one from each atom
    return solver.solve(model.h, model.s, occupied=electrons / SPIN)


def charges(model: Model, result: peano.DensityResult) -> Array:
    populations = SPIN * result.d.multiply(model.s).sum(axis=1)
    return np.asarray(1 - populations)


def energy(model: Model, result: peano.DensityResult) -> float:
    return SPIN * result.band_energy + model.repulsion


def forces(model: Model, result: peano.DensityResult) -> Array:
    d, w = result.d[model.i, model.j], result.w[model.i, model.j]
    slopes = 2 * SPIN * (d * model.dh - w * model.ds) + model.drepulsion
    pulls = slopes[:, np.newaxis] * model.directions
    total = np.zeros((model.size, 3))
    np.add.at(total, model.i, pulls)
    np.add.at(total, model.j, -pulls)
    return total


def main() -> None:
    positions, solver = molecules(), new_solver()
    model = Model(positions)
    result = solve(model, solver)
    q, f = charges(model, result), forces(model, result)
    print(f"{model.size} orbitals by {result.method}, because {result.reason}")
    print(f"HOMO {result.homo:.1f} eV, LUMO {result.lumo:.1f} eV, warnings: {result.warnings}")
    print(f"electrons {SPIN * result.trace:.6f}")
    print(f"mean charge of A {q[0::2].mean():+.4f}, of B {q[1::2].mean():+.4f}")
    print(f"energy {energy(model, result):.4f} eV")
    print("force on atom 0: {:+.3f} {:+.3f} {:+.3f} eV/Å".format(*f[0]))

    moved = Model(positions + 0.001 * f)
    change = energy(moved, solve(moved, solver)) - energy(model, result)
    print(f"a step along the forces: {change:.3f} eV, predicted {-0.001 * np.sum(f**2):.3f} eV")


if __name__ == "__main__":
    main()
