"""Periodic tight-binding lattices, whose exact answers follow from their bands."""

import numpy as np
import scipy.optimize
import scipy.sparse as sp
from scipy.special import expit


class Lattice:
    """Bonds of -1 between the sites of a hypercubic lattice, or of a honeycomb with two in a cell.

    `mass` raises one site of a honeycomb's cell and lowers the other, which opens a gap.
    """

    def __init__(self, *sides, honeycomb=False, mass=0.0):
        cells = np.arange(np.prod(sides)).reshape(sides)
        eye = sp.eye_array(cells.size, format="csr")
        steps = sum(eye[np.roll(cells, 1, axis).ravel()] for axis in range(len(sides)))
        phases = np.exp(2j * np.pi * np.indices(sides).reshape(len(sides), -1).T / sides).sum(1)
        if honeycomb:
            bonds = sp.kron(eye + steps, [[0, 1], [0, 0]])
            self.h = sp.csr_array(sp.kron(eye, np.diag([mass, -mass])) - bonds - bonds.T)
            upper = np.hypot(abs(1 + phases), mass)
            self.levels = np.concatenate([-upper, upper])
            self.first_bond = np.tile((1 + phases).real / np.maximum(upper, 1e-9), 2)
            self.first_bond[cells.size:] *= -1
        else:
            self.h = sp.csr_array(-steps - steps.T)
            self.levels = -2 * phases.real
            self.first_bond = np.cos(2 * np.pi * np.indices(sides)[-1].ravel() / sides[-1])
        self.h.eliminate_zeros()
        self.n = len(self.levels)
        corners = np.pad(np.indices(sides).reshape(len(sides), -1).T, [(0, 0), (0, 3 - len(sides))])
        axes = np.array([[1, 0, 0], [0.5, 0.75**0.5, 0], [0, 0, 1]]) if honeycomb else np.eye(3)
        sites = [[0, 0, 0], [1 / 3, 1 / 3, 0]] if honeycomb else [[0, 0, 0]]
        self.positions = (corners[:, None] + sites).reshape(-1, 3) @ axes
        self.cell = np.pad(sides, (0, 3 - len(sides)))[:, None] * axes

    def exact(self, occupied, temperature):
        """The element (0, 1) of D, the band energy and the chemical potential."""
        if temperature == 0:
            potential = np.sort(self.levels)[round(occupied) - 1:round(occupied) + 1].mean()
            f = self.levels < potential
        else:
            potential = scipy.optimize.brentq(
                lambda mu: expit((mu - self.levels) / temperature).sum() - occupied,
                -9,
                9,
                xtol=1e-14,
            )
            f = expit((potential - self.levels) / temperature)
        return f @ self.first_bond / self.n, f @ self.levels, potential
