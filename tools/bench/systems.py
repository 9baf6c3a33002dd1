"""Real systems with their exact answers, and solves of them that have a process to themselves."""

import importlib
import os
import pickle
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import peano_runtime as peano
import scipy.io
import scipy.linalg
import scipy.sparse

HERE = Path(__file__).parent
DATA = Path(os.environ.get("PEANO_DATA_DIR", "."))
KEPT = HERE.parents[1] / "build-bench/systems"
PEER_PYTHON = HERE.parents[1] / "build-conda/bin/python"
BOXES = {
    "diamond": "solids/diamond512_xtb",
    "silicon": "solids/silicon216_szv",
    "aluminium": "solids/aluminium256_szv",
    "water64": "liquids/water64_dzvp",
    "water256": "liquids/water256_xtb",
    "water1024": "liquids/water1024_xtb",
}
# The true error is taken over so many rows of D.
CHECKED_ROWS = 864


class System(NamedTuple):
    """A periodic box, so many times along each edge; or the melt."""

    name: str
    times: int = 1
    k: tuple[float, ...] = ()  # a k-point of one box

    def __str__(self) -> str:
        return self.name + (f" {self.times} x {self.times} x {self.times}" * (self.times > 1))

    def crystal(self) -> Any:
        sys.path.append(str(DATA / "solids"))
        return importlib.import_module("crystal").Crystal(DATA / BOXES[self.name])

    def kept(self, what: str, make: Any) -> Any:
        path = KEPT / f"{self.name}-{self.times}{'-k' * bool(self.k)}-{what}.pickle"
        if not path.exists():
            KEPT.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".part").write_bytes(pickle.dumps(make()))
            path.with_suffix(".part").rename(path)
        return pickle.loads(path.read_bytes())

    def problem(self) -> tuple[Any, Any, int]:
        """H, S and the number of occupied orbitals."""
        if self.name == "melt":
            hamiltonians, s, occupied = melt_cycles()
            return hamiltonians[-1], s, occupied

        def make() -> tuple[Any, Any, int]:
            box = self.crystal()
            h, s = box.at_k(self.k) if self.k else box.supercell(self.times)
            return h, s, box.occupied * self.times**3

        h, s, occupied = self.kept("problem", make)
        return h, s, occupied

    def positions(self) -> Any:
        """Of each row's atom."""
        stem = DATA / BOXES[self.name]
        edge = float(Path(f"{stem}.xyz").read_text().splitlines()[1].split()[3])
        atoms = np.loadtxt(f"{stem}.xyz", skiprows=2, usecols=(1, 2, 3))
        rows = np.repeat(atoms, np.loadtxt(f"{stem}_atoms.txt", dtype=int), axis=0)
        return np.vstack([rows + edge * np.array(cell) for cell in np.ndindex((self.times,) * 3)])

    def true_error(self, d: Any) -> float:
        def make() -> Any:
            if self.times > 1:
                return self.crystal().exact(self.times)[0][:CHECKED_ROWS]
            h, s, occupied = self.problem()
            vectors = scipy.linalg.eigh(h.toarray(), s.toarray())[1][:, :occupied]
            return vectors[:CHECKED_ROWS] @ vectors.conj().T

        return float(abs(d[:CHECKED_ROWS].toarray() - self.kept("rows", make)).max())


def melt_cycles() -> tuple[list[Any], Any, int]:
    """H in each cycle of a self-consistent calculation, S, and the number of occupied orbitals."""
    folder = KEPT / "melt"
    if not (folder / "occupied").exists():
        subprocess.run([PEER_PYTHON, "-B", HERE / "melt.py", folder], check=True)
    hamiltonians = [scipy.sparse.load_npz(path) for path in sorted(folder.glob("H*.npz"))]
    s = scipy.sparse.load_npz(folder / "S.npz")
    return hamiltonians, s, int((folder / "occupied").read_text())


class Solve(NamedTuple):
    rows: int
    method: str
    seconds: float
    peak_gb: float  # of the process during the solve, with H and S in blocks
    added_gb: float  # to what it had before
    error: float  # 0 unless it was checked


def peak_gb() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024e-9


def start_peak() -> float:
    """Returns the memory in use, from which the peak starts anew."""
    Path("/proc/self/clear_refs").write_text("5")
    return peak_gb()


def in_new_process(work: Any, *arguments: Any) -> Any:
    """That starts with fresh memory, as a user's does."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def solve_here(system: System, tolerance: float, checked: bool, options: Any) -> Solve:
    h, s, occupied = system.problem()
    h = peano.Matrix(h)
    s = peano.Matrix(s, blocks=h.blocks[0])
    peano.release_memory()
    before = start_peak()
    result = peano.density(h, s, occupied=occupied, tolerance=tolerance, **options)
    peak = peak_gb()
    error = system.true_error(result.d.tocsr()) if checked else 0
    return Solve(h.shape[0], result.method, result.seconds, peak, peak - before, error)


def solve(system: System, tolerance: float, checked: bool = False, **options: Any) -> Solve:
    found: Solve = in_new_process(solve_here, system, tolerance, checked, {"threads": 1} | options)
    return found


def by_ntpoly(
    matrices: dict[str, Any], arguments: list[Any], true_error: Any, wanted: float, threshold: float
) -> tuple[float, float]:
    """Seconds and true error of the fastest run whose error is at most 2 `wanted`.

    The threshold moves up or down until the error is near `wanted`, so that NTPoly does not pay
    for more accuracy than ours. If no run is accurate enough, the result is the last one.
    """
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for name, a in matrices.items():
            scipy.io.mmwrite(f"{folder}/{name}.mtx", a, symmetry="general")
        for _ in range(5):
            command = [PEER_PYTHON, "-B", HERE / "ntpoly.py", folder, threshold, *arguments]
            seconds = float(subprocess.check_output([str(word) for word in command]))
            error = true_error(scipy.io.mmread(f"{folder}/result.mtx").tocsr())
            runs.append((seconds, error))
            if 0.7 * wanted <= error <= 2 * wanted:
                break
            threshold *= min(max(0.01, wanted / error), 10)
    return min((run for run in runs if run[1] <= 2 * wanted), default=runs[-1])
