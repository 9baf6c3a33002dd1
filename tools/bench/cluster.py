"""Positions, ScaLAPACK, and what every rank repeats.

Usage: cluster.py [PART]...; the parts are positions, scalapack and repeated.
"""

import ctypes
import json
import subprocess
import sys
import time
from typing import Any

import numpy as np
import peano_runtime as peano
import scipy.sparse as sp
from lattices import Lattice  # type: ignore[import-not-found]
from systems import HERE, System, peak_gb, start_peak
from timing import interleave, judge, run_parts, score, timed

DENSE_ROWS = 6144
MOLECULES_PER_RANK = 4000


def positions() -> list[bool]:
    sheet = Lattice(150, 150, honeycomb=True, mass=1)
    cases = {"sheet": (sheet.h, None, sheet.n // 2, 1e-4, sheet.positions, 4)}
    bulk = (System("water1024"), 1e-4, 4), (System("diamond", 2), 1e-3, 3)
    for system, tolerance, rounds in bulk:
        cases[str(system)] = *system.problem(), tolerance, system.positions(), rounds
    verdicts = []
    for name, (h, s, occupied, tolerance, places, rounds) in cases.items():
        options = {"occupied": occupied, "tolerance": tolerance, "method": "sp2", "threads": 1}
        both = [timed(peano.density, h, s, positions=given, **options) for given in (places, None)]
        placed, plain = interleave(both, rounds)
        verdicts.append(score(f"{name}: time with positions / without", placed, plain, "<=", 1.1))
    return verdicts


def on_ranks(count: int, *job: str) -> dict[str, Any]:
    """Each figure has an entry for each rank."""
    clock = HERE.parents[1] / "build-bench/tools/bench/libmpi-clock.so"
    launch = [HERE.parent / "mpirun", str(count), "env", f"LD_PRELOAD={clock}"]
    command = [*launch, sys.executable, "-B", "-m", "mpi4py", __file__, "--job", *job]
    found = json.loads(subprocess.check_output([str(word) for word in command]))
    return {key: np.array([rank[key] for rank in found]) for key in found[0]}


def own_rows(a: Any, first: int, n: int) -> Any:
    """The rows of A, from this one on, in a matrix that is otherwise empty."""
    starts = np.pad(a.indptr, (first, n - first - a.shape[0]), "edge")
    return sp.csr_array((a.data, a.indices, starts), (n, n))


def dense_job(comm: Any) -> tuple[list[Any], dict[str, Any]]:
    n = DENSE_ROWS
    first, end = n * comm.rank // comm.size, n * (comm.rank + 1) // comm.size
    parts = [own_rows(a[first:end, :n], first, n) for a in System("water1024").problem()[:2]]
    return parts, {"occupied": n // 2, "method": "diagonalize"}


def chain_job(comm: Any, placed: str) -> tuple[list[Any], dict[str, Any]]:
    """A chain of molecules of 8 functions, whose halo does not change with the ranks."""
    count = MOLECULES_PER_RANK * comm.size
    own, step = (sp.eye_array(MOLECULES_PER_RANK, count, k=comm.rank * MOLECULES_PER_RANK), 0.01)
    beside = own @ sp.diags_array([step, step], offsets=[-1, 1], shape=(count, count))
    bonds = np.ones((8, 8)) - np.eye(8)
    h = sp.kron(own, np.diag([-2] * 4 + [2] * 4) - 0.1 * bonds) - sp.kron(beside, bonds)
    s = sp.kron(own, np.eye(8) + 0.05 * bonds) + sp.kron(beside, bonds / 2)
    first = comm.rank * h.shape[0]
    options: dict[str, Any] = {"occupied": 4 * count, "method": "sp2", "tolerance": 1e-3}
    if placed:
        options["positions"] = np.arange(first, first + h.shape[0])[:, None] // 8 * [1, 0, 0]
    return [own_rows(sp.csr_array(a), first, 8 * count) for a in (h, s)], options


def run_job(name: str, *arguments: str) -> None:
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    in_mpi = ctypes.CDLL(None).seconds_in_mpi
    in_mpi.restype = ctypes.c_double
    (h, s), options = dense_job(comm) if name == "dense" else chain_job(comm, *arguments)
    peano.multiply(sp.csr_array((1, 1)), sp.csr_array((1, 1)), comm=comm, threads=1)
    before, cpu = start_peak(), time.thread_time() - in_mpi()
    seconds = timed(peano.density, h, s, comm=comm, threads=1, **options)()
    cpu = time.thread_time() - in_mpi() - cpu
    peak = peak_gb()
    found = comm.gather({"seconds": seconds, "cpu": cpu, "gb": peak, "added": peak - before})
    if found:
        print(json.dumps(found))


def scalapack() -> list[bool]:
    one, two, four = (on_ranks(count, "dense") for count in (1, 2, 4))
    detail = f"{four['gb'].max():.2f} GB and {one['gb'][0]:.2f} GB"
    added = four["added"].max() / one["added"][0]
    return [
        score(f"n = {DENSE_ROWS}: time on 1 rank / 2", one["seconds"], two["seconds"], ">=", 1.6),
        judge("largest peak, 4 ranks / 1", four["gb"].max() / one["gb"][0], "<=", 0.4, detail),
        judge("the same, of what the solve adds", added, "<=", 0.4),
    ]


def repeated() -> list[bool]:
    """Each rank has the same rows on 8 and on 27 ranks. What it needs more is for the others'."""
    verdicts = []
    for placed in "yes", "":
        few, many = (on_ranks(count, "chain", placed) for count in (8, 27))
        more_rows = 8 * MOLECULES_PER_RANK * (27 - 8)
        for key, unit, factor, target in ("added", "bytes", 1e9, 50), ("cpu", "us", 1e6, 0.1):
            small, large = np.median(few[key]), np.median(many[key])
            what = f"{'with' if placed else 'without'} positions: {unit} for each row"
            figure, detail = factor * (large - small) / more_rows, f"{small:.3g} and {large:.3g}"
            verdicts.append(judge(what, figure, "<=", target if placed else np.inf, detail))
    return verdicts


if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        run_job(*sys.argv[2:])
    else:
        run_parts([positions, scalapack, repeated])
