"""Whole calls from Python on two threads, and what their traces allow on 32 cores.

Usage: cores.py [PART]...; the parts are water, diamond, sheet, poles, dense and kpoints.

With the work W and the critical path C of a trace, p cores take at least the larger of W / p and C,
which is what those allow. They take at most C + (W - C) / p, if tasks do not slow each other.
"""

import json
import statistics
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import peano_runtime as peano
from kpoints import random_set
from lattices import Lattice  # type: ignore[import-not-found]
from metals import Metal
from systems import System
from timing import interleave, judge, run_parts, timed

ROUNDS, TRACES = 8, 3
# Targets are lowered on a machine whose two cores do less than this with separate processes.
FULL_MACHINE = 1.95


@cache
def call_of(name: str) -> Callable[..., Any]:
    s = None
    if name == "sheet":
        h = Lattice(150, 150, honeycomb=True, mass=1).h
        options = {"occupied": h.shape[0] // 2, "method": "sp2", "tolerance": 1e-4}
    elif name == "poles":
        lattice, options = Metal((300, 300), honeycomb=True).problem()
        h, options = lattice.h, options | {"method": "poles", "pattern": "input"}
    elif name == "kpoints":
        h, s, options = random_set(1000, 32)
    elif name == "dense":
        h, s = (a[:4096, :4096] for a in System("water1024").problem()[:2])
        options = {"occupied": 2048, "method": "diagonalize"}
    else:
        h, s, occupied = (System("water1024") if name == "water" else System(name, 2)).problem()
        tolerance = 1e-4 if name == "water" else 1e-3
        options = {"occupied": occupied, "method": "sp2", "tolerance": tolerance}
    return partial(peano.density, h, s, **options)


def seconds_of(name: str, threads: int, trace: Path | None = None) -> float:
    return timed(call_of(name), threads=threads, trace=trace)()


def measure(name: str, on_two: float, on_many: float) -> list[bool]:
    models = []
    spawn = get_context("spawn")
    with (
        ProcessPoolExecutor(1, spawn) as first,
        ProcessPoolExecutor(1, spawn) as second,
        tempfile.TemporaryDirectory() as folder,
    ):

        def side_by_side() -> float:
            runs = [pool.submit(seconds_of, name, 1) for pool in (first, second)]
            return statistics.mean(run.result() for run in runs)

        def on_threads(count: int) -> float:
            return first.submit(seconds_of, name, count).result()

        one, both, two = interleave(
            [partial(on_threads, 1), side_by_side, partial(on_threads, 2)], ROUNDS
        )
        for _ in range(TRACES):
            path = Path(folder) / "trace.json"
            first.submit(seconds_of, name, 2, path).result()
            totals = json.loads(path.read_text())["otherData"]
            work, span = totals["work_seconds"], totals["span_seconds"]
            two_cores = (work + span) / 2 / totals["seconds"]
            models.append((work / (span + (work - span) / 32), two_cores, work / span))
    machine = 2 * statistics.median(a / b for a, b in zip(one, both))
    gain = statistics.median(a / b for a, b in zip(one, two))
    many, model, most = map(statistics.median, zip(*models))
    target = round(on_two * min(1, machine / FULL_MACHINE), 2)
    detail = f"{statistics.median(one):.3g} s on one; two processes give {machine:.3g}"
    return [
        judge(f"{name}: speed on two threads / one", gain, ">=", target, detail),
        judge("allowed on 32 cores", min(32, most), ">=", on_many, f"at least {many:.3g}"),
        judge("the error of C + (W - C) / 2 for two threads", abs(model - 1), "<=", 0.05),
    ]


def water() -> list[bool]:
    return measure("water", 1.88, 20)


def diamond() -> list[bool]:
    return measure("diamond", 1.88, 20)


def sheet() -> list[bool]:
    return measure("sheet", 1.88, 20)


def poles() -> list[bool]:
    return measure("poles", 1.85, 14)


def dense() -> list[bool]:
    return measure("dense", 1.8, 10)


def kpoints() -> list[bool]:
    return measure("kpoints", 1.85, 20)


if __name__ == "__main__":
    run_parts([water, diamond, sheet, poles, dense, kpoints])
