"""Local spectra and states at many times, on one thread, against SciPy and Kwant.

Usage: local.py [PART]...; the parts are maps, site, times, far and axis.
"""

import subprocess
import tempfile
from typing import Any

import numpy as np
import peano_runtime as peano
import scipy.fft
import scipy.sparse as sp
import scipy.sparse.linalg
from lattices import Lattice  # type: ignore[import-not-found]
from systems import HERE, in_new_process, peak_gb, start_peak
from timing import interleave, judge, run_parts, score, timed

KWANT_PYTHON = HERE.parents[1] / "build-kwant/bin/python"
ENERGY, WIDTH = 0.3, 0.01
MAP: dict[str, Any] = {"energies": ENERGY, "broadening": WIDTH, "shape": "lorentzian", "threads": 1}


def flake(side: int) -> Any:
    """A rhombus of graphene with 2 side^2 sites, and a little disorder."""
    sheet = Lattice(side + 1, side + 1, honeycomb=True)
    cells = np.arange(sheet.n) // 2
    kept = np.flatnonzero((cells // (side + 1) < side) & (cells % (side + 1) < side))
    levels = np.random.default_rng(1).uniform(-0.05, 0.05, len(kept))
    return sp.csr_array(sheet.h[kept][:, kept] + sp.diags_array(levels))


def one_map(side: int) -> tuple[float, float]:
    h = flake(side)
    before = start_peak()
    return min(timed(peano.ldos, h, **MAP)() for _ in range(3)), peak_gb() - before


def maps() -> list[bool]:
    h = flake(100)
    n, found = h.shape[0], peano.ldos(h, **MAP)
    shifted = (h - (ENERGY + 1j * WIDTH) * sp.eye_array(n)).tocsc()
    sample = np.arange(0, n, 100)

    def by_superlu() -> float:
        factors: list[Any] = []
        settings = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0}
        settings["options"] = {"SymmetricMode": True}
        seconds = timed(lambda: factors.append(scipy.sparse.linalg.splu(shifted, **settings)))()
        units = np.asfortranarray(sp.eye_array(n, dtype=complex, format="csc")[:, sample].toarray())
        exact = factors[0].solve(units)[sample, np.arange(len(sample))].imag / np.pi
        if not abs(exact - found[sample]).max() < 1e-8:
            raise RuntimeError("the maps differ")
        return seconds + timed(factors[0].solve, units)() * int(n) / len(sample)

    theirs, ours = interleave([by_superlu, timed(peano.ldos, h, **MAP)], 4)
    small, large = (in_new_process(one_map, side) for side in (100, 316))
    return [
        score("the map of 20,000 sites: time of SuperLU / ours", theirs, ours, ">=", 100),
        score("time of 10 times the sites / that", [large[0]], [small[0]], "<=", 30),
        judge("its memory / that", large[1] / small[1], "<=", 12, f"{large[1]:.2f} GB"),
    ]


def by_moments(h: Any, row: int, count: int, energies: Any, width: float, half: float) -> Any:
    """Two moments from each product, and the coefficients of a Gaussian."""
    doubled = h * (2 / half)
    before, x = np.zeros(h.shape[0]), np.zeros(h.shape[0])
    x[row] = 1
    moments = np.empty((count + 1) // 2 * 2)
    for k in range(0, len(moments), 2):
        after = doubled @ x
        after -= before if k else after / 2
        moments[k:k + 2] = x @ x, x @ after
        before, x = x, after
    moments[2:] = 2 * moments[2:] - np.resize(moments[:2], len(moments) - 2)
    nodes = half * np.cos(np.pi * (np.arange(2 * count) + 0.5) / (2 * count))
    weights = scipy.fft.dct(moments, 3, 2 * count) / (2 * count)
    lines = np.exp(-0.5 * (np.subtract.outer(energies, nodes) / width) ** 2)
    return lines @ weights / (width * np.sqrt(2 * np.pi))


def site() -> list[bool]:
    """The rivals get the fewest moments that are as exact as ours."""
    h = flake(224)
    row, half, energies = h.shape[0] // 2 + 224, 3.1, np.linspace(-3, 3, 601)
    options = {"energies": energies, "broadening": WIDTH, "rows": row, "threads": 1}
    exact = by_moments(h, row, 3000, energies, WIDTH, half)
    error = abs(peano.ldos(h, **options) - exact).max()
    count = 400
    while abs(by_moments(h, row, count, energies, WIDTH, half) - exact).max() > error:
        count += count // 12
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        sp.save_npz(file.name, h)
        command = [KWANT_PYTHON, "-B", HERE / "kwant_kpm.py", file.name, row, count, half]
        by_scipy, by_kwant, ours = interleave(
            [
                timed(by_moments, h, row, count, energies, WIDTH, half),
                lambda: float(subprocess.check_output([str(word) for word in command])),
                timed(peano.ldos, h, **options),
            ],
            6,
        )
    what = f"one site of 10^5, {count} moments, error {error / exact.max():.1g}: time of"
    return [
        score(f"{what} SciPy / ours", by_scipy, ours, ">=", 2),
        score("time of Kwant / ours", by_kwant, ours, ">=", 2),
    ]


def times() -> list[bool]:
    h = flake(224)
    v = np.random.default_rng(2).normal(size=h.shape[0]) + 0j
    verdicts = []
    for last in 10, 100:
        grid: dict[str, Any] = {"start": 0, "stop": last, "num": 100}
        options = {"time": np.linspace(**grid), "threads": 1}
        rival = scipy.sparse.linalg.expm_multiply
        difference = abs(rival(-1j * h, v, **grid) - peano.propagate(v, h, **options)).max()
        both = [timed(rival, -1j * h, v, **grid), timed(peano.propagate, v, h, **options)]
        theirs, ours = interleave(both, 3)
        what = f"100 times up to {last}, alike to {difference:.1g}: time of expm_multiply / ours"
        verdicts.append(score(what, theirs, ours, ">=", 3))
    return verdicts


def far() -> list[bool]:
    h = flake(224)
    options = {"energies": np.linspace(-3, 3, 301), "broadening": 0.02, "threads": 1}
    walled = h + sp.csr_array(([400.0], ([500], [500])), h.shape)
    slow, usual = interleave([timed(peano.dos, a, **options) for a in (walled, h)], 3)
    return [score("time of dos with one far level / without", slow, usual, "<=", 10)]


def axis() -> list[bool]:
    h = Lattice(100, 100, honeycomb=True).h
    both = [timed(peano.green, h, energy=z, threads=1) for z in (1e-9j, 1e-2j)]
    near, usual = interleave(both, 4)
    return [score("time of green next to the real axis / away from it", near, usual, "<=", 100)]


if __name__ == "__main__":
    run_parts([maps, site, times, far, axis])
