"""Whole converged runs of CP2K with forces, with our layers and without.

Usage: cp2k.py [PART]...; the parts are water, defaults, large, dft, small, ot, ranks and dynamics.
Plain CP2K's long runs are kept in build-bench/systems; delete them to time it again.
"""

from typing import Any

import numpy as np
from cp2k_runs import (  # type: ignore[import-not-found]
    Box,
    input_for,
    liquid_box,
    ls_scf,
    run,
    scf,
    section,
    water_box,
)
from systems import DATA, System
from timing import interleave, judge, run_parts, score

OT = scf("EPS_SCF 1e-5", section("OT", "MINIMIZER DIIS", "PRECONDITIONER FULL_SINGLE_INVERSE"))
DIAGONALISING = scf("EPS_SCF 1e-5", "SCF_GUESS MOPAC", section("MIXING", "ALPHA 0.7"))
DEFAULTS = ls_scf(S_PRECONDITIONER=None, MATRIX_CLUSTER_TYPE=None, LS_DIIS="T")


def liquid(molecules: int) -> Any:
    return liquid_box(next((DATA / "liquids").glob(f"water{molecules}_*.xyz")))


def plain(name: str, text: str, cpu_limit: float = 86400) -> Any:
    """A run that is stopped at the limit gives a lower bound on the time."""
    return System("cp2k").kept(name, lambda: run(text, "--plain", cpu_limit=cpu_limit))


def against(what: str, ours: Any, rivals: dict[str, Any], target: float) -> list[bool]:
    """The first rival has the same input."""
    detail = f"{ours.cpu_seconds:.3g} s in {ours.steps:g} steps; " + ", ".join(
        f"{name} {'over ' * bool(rival.status)}{rival.cpu_seconds:.0f} s"
        for name, rival in rivals.items()
    )
    best, same = min(rival.cpu_seconds for rival in rivals.values()), [*rivals.values()][0]
    own, passing = ours.numbers(r"PEANO\|.* (\S+) s in all, of which (\S+) s")[0]
    verdicts = [
        judge(f"{what}: time of the rival / ours", best / ours.cpu_seconds, ">=", target, detail),
        judge("passing matrices / our layers' time", passing / own, "<=", 0.15, f"of {own:.3g} s"),
    ]
    if same.status == 0:
        memory = f"{ours.peak_gb:.2f} GB"
        verdicts.append(judge("peak memory / its", ours.peak_gb / same.peak_gb, "<=", 1.2, memory))
        apart = abs(ours.energy - same.energy) / len(same.forces)
        verdicts.append(judge("difference in energy, for each atom", apart, "<=", 1e-7))
        verdicts.append(judge("in a force", abs(ours.forces - same.forces).max(), "<=", 2e-5))
    return verdicts


def water_rivals() -> dict[str, Any]:
    box = liquid(512)
    rivals = {"TRS4": plain("trs4", input_for(box, ls_scf()))}
    for name, solver in ("diagonalising", DIAGONALISING), ("OT", OT):
        best = min(rival.cpu_seconds for rival in rivals.values())
        rivals[name] = plain(name, input_for(box, solver), best)
    return rivals


def water() -> list[bool]:
    return against("512 molecules", run(input_for(liquid(512), ls_scf())), water_rivals(), 8)


def defaults() -> list[bool]:
    text = input_for(liquid(512), DEFAULTS)
    return against("default blocks, DIIS", run(text), {"TRS4": plain("defaults", text, 720)}, 8)


def large() -> list[bool]:
    """The time of diagonalising and of OT grows with the cube, so TRS4 is the rival."""
    text = input_for(liquid(1024), ls_scf())
    ours, half = run(text), run(input_for(liquid(512), ls_scf()))
    return [
        *against("1024 molecules", ours, {"TRS4": plain("large", text)}, 8),
        score("our time / that for 512", [ours.cpu_seconds], [half.cpu_seconds], "<=", 2.3),
    ]


def dft() -> list[bool]:
    text = input_for(liquid(256), ls_scf(), "SZV")
    return against("256 molecules, DFT", run(text), {"TRS4": plain("dft", text)}, 2)


def in_turns(*contenders: tuple[str, ...]) -> list[list[float]]:
    def timed(arguments: tuple[str, ...]) -> Any:
        return lambda: run(*arguments).seconds

    return interleave([timed(arguments) for arguments in contenders], 4)


def small() -> list[bool]:
    box = Box(water_box(4).edge, water_box(4).atoms[:96])
    texts = [input_for(box, solver) for solver in (ls_scf(), DIAGONALISING, OT)]
    ours, *rivals = in_turns((texts[0],), *((text, "--plain") for text in texts))
    return [score("32 molecules: time of the rival / ours", min(rivals, key=sum), ours, ">=", 0.95)]


def ot() -> list[bool]:
    text = input_for(liquid(64), OT)
    ours, theirs = in_turns((text,), (text, "--plain"))
    return [score("64 molecules by OT: time of plain CP2K / ours", theirs, ours, ">=", 0.97)]


def ranks() -> list[bool]:
    text = input_for(liquid(512), ls_scf())
    one, two = run(text), run(text, "--ranks", "2")
    return [score("512 molecules: time on one rank / two", [one.seconds], [two.seconds], ">=", 1.6)]


def dynamics() -> list[bool]:
    text = input_for(water_box(3), ls_scf(REPORT_ALL_SPARSITIES="F"), steps=100)
    drifts = []
    for done in run(text), run(text, "--plain"):
        energies = done.numbers(r"MD\| Conserved quantity.* (\S+)$")
        drifts.append(abs(np.polyfit(np.linspace(0, 1, len(energies)), energies, 1)[0]))
    detail = f"{drifts[0]:.2g} and {drifts[1]:.2g} hartree"
    return [judge("drift in 100 steps / plain CP2K's", drifts[0] / drifts[1], "<=", 2, detail)]


if __name__ == "__main__":
    run_parts([water, defaults, large, dft, small, ot, ranks, dynamics])
