"""Complex matrices and sets of them, against real ones, LAPACK and SciPy.

Usage: kpoints.py [PART]...; the parts are sparse and sets.
"""

from typing import Any

import numpy as np
import peano_runtime as peano
import scipy.linalg
import scipy.optimize
import scipy.special
from systems import System, solve
from timing import interleave, judge, run_parts, score, timed

K_POINT = (0.13, 0.29, 0.41)
# LAPACK's time for larger systems is scaled by the cube from this size.
TIMED_ROWS = 3072


def by_eigh(h: Any, s: Any, occupied: int) -> Any:
    vectors = scipy.linalg.eigh(h, s, driver="gvd", check_finite=False)[1][:, :occupied]
    return scipy.linalg.blas.zherk(1, vectors)


def sparse() -> list[bool]:
    verdicts = []
    for name, tolerance in ("diamond", 1e-3), ("water1024", 1e-4):
        real, bloch = (
            [solve(System(name, k=k), tolerance, method="sp2") for _ in range(3)]
            for k in ((), K_POINT)
        )
        seconds = [[found.seconds for found in solves] for solves in (bloch, real)]
        what = f"{name}, E = {tolerance:g}: time, complex / real"
        verdicts += [
            score(what, seconds[0], seconds[1], "<=", 4),
            judge("its memory / that", bloch[0].added_gb / real[0].added_gb, "<=", 2.2),
        ]
    h, s = (a[:TIMED_ROWS, :TIMED_ROWS].toarray() for a in System(name, k=K_POINT).problem()[:2])
    theirs = timed(by_eigh, h, s, 2 * TIMED_ROWS // 3)() * (bloch[0].rows / TIMED_ROWS) ** 3
    return [*verdicts, score("time of zhegvd / ours", [theirs] * 3, seconds[0], ">=", 40)]


def loop_over_eigh(h: Any, s: Any, weights: Any, occupied: float, temperature: float) -> Any:
    solved = [scipy.linalg.eigh(a, b, check_finite=False) for a, b in zip(h, s)]
    levels = np.array([values for values, _ in solved])

    def occupations(potential: float) -> Any:
        return scipy.special.expit((potential - levels) / temperature)

    def excess(potential: float) -> Any:
        return weights @ occupations(potential).sum(1) - occupied

    filled = occupations(scipy.optimize.brentq(excess, levels.min(), levels.max()))
    return [vectors * f @ vectors.conj().T for (_, vectors), f in zip(solved, filled)]


def random_set(count: int, n: int) -> tuple[Any, Any, dict[str, Any]]:
    """H, S and the options for a warm set that is half full."""
    noise = np.random.default_rng(1).normal(size=(2, count, n, n, 2)).view(complex)[..., 0]
    h, s = (noise + noise.conj().swapaxes(2, 3)) / np.sqrt(n)
    options = {"weights": np.full(count, 1 / count), "occupied": n / 2, "temperature": 0.01}
    return h, np.eye(n) + s / 10, options


def sets() -> list[bool]:
    verdicts = []
    for count, n in (1000, 32), (4000, 8), (100, 128):
        h, s, options = random_set(count, n)
        theirs, one, two = interleave(
            [timed(loop_over_eigh, h, s, **options)]
            + [timed(peano.density, h, s, threads=threads, **options) for threads in (1, 2)],
            8,
        )
        verdicts += [
            score(f"{count} of {n} orbitals: time of SciPy / ours", theirs, one, ">=", 1),
            score("time on one thread / two", one, two, ">=", 1.8),
        ]
    return verdicts


if __name__ == "__main__":
    run_parts([sparse, sets])
