"""What a trace costs, the writing of its file included.

Usage: tracing.py [PART]...; the only part is cost.
"""

import tempfile
from pathlib import Path
from typing import Any

import peano_runtime as peano
from systems import System
from timing import interleave, run_parts, score, timed


def cost() -> list[bool]:
    h, s, occupied = System("water256").problem()
    calls: list[tuple[str, Any, dict[str, Any]]] = [
        ("SP2", peano.density, {"occupied": occupied, "tolerance": 1e-4, "method": "sp2"}),
        ("diagonalising", peano.density, {"occupied": occupied, "method": "diagonalize"}),
        ("DOS", peano.dos, {"energies": [0.0], "broadening": 0.05}),
        ("H S", peano.multiply, {}),
    ]
    verdicts = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.json"
        for name, call, options in calls:
            for threads in 1, 2:
                options["threads"] = threads
                both = [timed(call, h, s, trace=file, **options) for file in (path, None)]
                traced, plain = interleave(both, 20)
                size = path.stat().st_size // 1000
                what = f"{name}, threads = {threads}: time with a trace of {size} kB / without"
                verdicts.append(score(what, traced, plain, "<=", 1.02))
    return verdicts


if __name__ == "__main__":
    run_parts([cost])
