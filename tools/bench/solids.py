"""Density matrices of crystals and of a polymer melt, against LAPACK and NTPoly.

Usage: solids.py [PART]...; the parts are lapack, boxes, growth, ntpoly and figure.
"""

from typing import Any

import metals
import peano_runtime as peano
import scipy.linalg
from systems import HERE, Solve, System, by_ntpoly, solve
from timing import interleave, judge, run_parts, score, timed

DIAMOND = System("diamond", 2)
# LAPACK's time for larger systems is scaled by the cube from this size.
TIMED_ROWS = 4096

# Those by SP2 are kept for the figure, since the largest take minutes.
sp2_solves: dict[tuple[System, float], Solve] = {}


def solved(system: System, tolerance: float, checked: bool = False, method: str = "auto") -> Solve:
    found = solve(system, tolerance, checked, method=method)
    if found.method == "sp2":
        sp2_solves[system, tolerance] = found
    return found


def dsygvd(h: Any, s: Any, occupied: int) -> Any:
    vectors = scipy.linalg.eigh(h, s, driver="gvd", check_finite=False)[1][:, :occupied]
    return scipy.linalg.blas.dsyrk(1, vectors)


def lapack_seconds(rows: int) -> float:
    if rows > TIMED_ROWS:
        return lapack_seconds(TIMED_ROWS) * (rows / TIMED_ROWS) ** 3
    h, s = (a[:rows, :rows].toarray() for a in DIAMOND.problem()[:2])
    return timed(dsygvd, h, s, rows // 2)()


def against_lapack(system: System, tolerance: float, target: float) -> list[bool]:
    """The machine's speed drifts, so LAPACK is timed anew for each system."""
    ours = solved(system, tolerance, True)
    what = f"{system}, n = {ours.rows}, E = {tolerance:g}: speed / dsygvd's"
    detail = f"{ours.seconds:.3g} s by {ours.method}, {ours.peak_gb:.2f} GB"
    return [
        judge(what, lapack_seconds(ours.rows) / ours.seconds, ">=", target, detail),
        judge("its true error / E", ours.error / tolerance, "<=", 1),
    ]


def lapack() -> list[bool]:
    cases = [
        (DIAMOND, 1e-3, 50),
        (DIAMOND, 1e-4, 12),
        (System("silicon", 2), 1e-3, 0.9),
        (System("silicon", 3), 1e-3, 5),
        (System("melt"), 1e-5, 0.9),
    ]
    return [met for case in cases for met in against_lapack(*case)]


def boxes() -> list[bool]:
    """Small enough to time LAPACK on the system itself, in turns with us."""
    verdicts = []
    for system in map(System, ("diamond", "silicon", "aluminium")):
        h, s, occupied = system.problem()
        tolerances = [1e-3, 1e-6]
        blocked_h = peano.Matrix(h)
        blocked = blocked_h, peano.Matrix(s, blocks=blocked_h.blocks[0])
        theirs, *ours = interleave(
            [timed(dsygvd, h.toarray(), s.toarray(), occupied)]
            + [
                timed(peano.density, *blocked, occupied=occupied, tolerance=tolerance, threads=1)
                for tolerance in tolerances
            ],
            4,
        )
        for tolerance, seconds in zip(tolerances, ours):
            what = f"{system}, E = {tolerance:g}: time of dsygvd / ours"
            verdicts.append(score(what, theirs, seconds, ">=", 0.9))
    return verdicts


def growth() -> list[bool]:
    one = solve(DIAMOND, 1e-3)
    two = solve(DIAMOND, 1e-3, threads=2)
    large = solved(System("diamond", 3), 1e-3)
    return [
        judge(f"{DIAMOND}, E = 0.001: peak GB", one.peak_gb, "<=", 2),
        score("time on one thread / two", [one.seconds], [two.seconds], ">=", 1.8),
        score("time of 3 x 3 x 3 / that", [large.seconds], [one.seconds], "<=", 4),
        judge("its peak memory / that", large.peak_gb / one.peak_gb, "<=", 4),
    ]


def against_ntpoly(system: System, tolerance: float) -> bool:
    ours = solve(system, tolerance, True, method="sp2")
    h, s, occupied = system.problem()
    levels = scipy.linalg.eigh(h.toarray(), s.toarray(), eigvals_only=True)
    arguments = ["ScaleAndFold", occupied, *levels[occupied - 1:occupied + 1]]
    seconds, error = by_ntpoly(
        {"A": h, "S": s}, arguments, system.true_error, ours.error, ours.error / 10
    )
    detail = f"{seconds:.3g} s for {error:.1e}, and {ours.seconds:.3g} s for {ours.error:.1e}"
    return judge(f"{system}: speed / NTPoly's", seconds / ours.seconds, ">=", 1, detail)


def ntpoly() -> list[bool]:
    return [against_ntpoly(System("melt"), 1e-4), against_ntpoly(System("diamond"), 1e-3)]


def draw_lapack(axes: Any, routine: str, timings: dict[int, float], last_rows: int) -> None:
    rows, seconds = max(timings.items())
    axes.loglog(list(timings), list(timings.values()), "ko-", label=f"LAPACK {routine}")
    scaled = [seconds, seconds * (last_rows / rows) ** 3]
    axes.loglog([rows, last_rows], scaled, "k--", label="the same, scaled by the cube")


def draw_gapped(axes: Any) -> None:
    tolerance = 1e-3
    curves = {
        "liquid water": [System("water256"), System("water1024"), System("water256", 2)],
        "diamond": [System("diamond", times) for times in (1, 2, 3)],
        "silicon": [System("silicon", times) for times in (1, 2, 3)],
    }
    timings = {rows: lapack_seconds(rows) for rows in (864, 2048, TIMED_ROWS)}
    draw_lapack(axes, "dsygvd", timings, 14 * TIMED_ROWS)
    for (label, systems), marker in zip(curves.items(), "s^D"):
        solves = [
            sp2_solves.get((system, tolerance)) or solved(system, tolerance, method="sp2")
            for system in systems
        ]
        axes.loglog(*zip(*((s.rows, s.seconds) for s in solves)), marker + "-", label=label)
    axes.set(title=f"With a gap: SP2 at E = {tolerance:g}", ylabel="seconds on one core")


def draw_metals(axes: Any) -> None:
    curves = {
        "honeycomb sheet": [metals.Metal((side, side), True) for side in (16, 32, 100, 316)],
        "square sheet": [metals.Metal((side, side)) for side in (22, 45, 142, 449)],
        "cubic lattice": [metals.Metal((side,) * 3) for side in (8, 12, 20, 28)],
    }
    timings = {side**2: metals.dsyevd_seconds(side) for side in (22, 45, metals.TIMED_SIDE)}
    draw_lapack(axes, "dsyevd", timings, 14 * TIMED_ROWS)
    for (label, lattices), style in zip(curves.items(), ("C3h-", "C4s-", "C5D-")):
        solves = [metals.solve(lattice, method="poles") for lattice in lattices]
        axes.loglog(*zip(*((s.rows, s.seconds) for s in solves)), style, label=label)
    axes.set(title=f"Warm metals: poles at E = {metals.TOLERANCE:g}")


def figure() -> list[bool]:
    """Writes docs/crossover.svg."""
    import matplotlib.pyplot as plt

    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.family": "sans-serif"})
    _, panels = plt.subplots(1, 2, figsize=(10, 4.2), sharey=True, layout="constrained")
    for axes, draw in zip(panels, (draw_gapped, draw_metals)):
        draw(axes)
        axes.set(xlabel="orbitals")
        axes.grid(which="both", alpha=0.25)
        axes.legend()
    plt.savefig(HERE.parents[1] / "docs/crossover.svg", metadata={"Date": None, "Creator": None})
    return []


if __name__ == "__main__":
    run_parts([lapack, boxes, growth, ntpoly, figure])
