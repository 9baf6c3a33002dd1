"""Rows of related problems for one DensitySolver, against fresh solves and LAPACK.

Usage: loops.py [PART]...; the parts are water, diamond, dense, poles, jumps, memory and cycles.
"""

import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np
import peano_runtime as peano
import scipy.linalg
import scipy.sparse as sp
import scipy.special
from lattices import Lattice  # type: ignore[import-not-found]
from solids import dsygvd
from systems import BOXES, DATA, System, in_new_process, melt_cycles, peak_gb, start_peak
from timing import judge, run_parts, score, timed

SOLVES = 12


def loop(system: System, count: int = SOLVES, width: float = 0.01) -> Iterator[Any]:
    """H + (V S + S V) / 2, where V has a random potential for each atom, and dies away."""
    h, s, _ = system.problem()
    sizes = np.tile(np.loadtxt(DATA / f"{BOXES[system.name]}_atoms.txt", int), system.times**3)
    random = np.random.default_rng(1)
    for k in range(count):
        v = sp.diags_array(np.repeat(random.normal(0, width * 0.4**k, len(sizes)), sizes))
        yield sp.csr_array(h + (v @ s + s @ v) / 2)


def in_blocks(hamiltonians: Any, s: Any) -> tuple[list[Any], Any]:
    """Taking in SciPy's arrays is not timed, as making dense ones is not for LAPACK."""
    s = peano.Matrix(s)
    return [peano.Matrix(h, blocks=s.blocks[0]) for h in hamiltonians], s


def against_fresh(
    what: str, hamiltonians: Any, s: Any, occupied: int, targets: list[float], **options: Any
) -> list[bool]:
    """The targets are for all solves and for the last. Every fourth is also made afresh."""
    hamiltonians, s = in_blocks(hamiltonians, s)
    solver = peano.DensitySolver(threads=1, **options)
    later, fresh, methods, apart = [], [], [], 0.0
    for k, h in enumerate(hamiltonians):
        result = solver.solve(h, s, occupied=occupied)
        later.append(result.seconds)
        methods.append(result.attempts[-1].method)
        if (len(hamiltonians) - k) % 4 == 1:
            other = peano.density(h, s, occupied=occupied, threads=1, **options)
            fresh.append(other.seconds)
            apart = max(apart, abs((result.d - other.d).tocsr().data).max(initial=0))
    one = statistics.mean(fresh)
    detail = f"{one:.3g} s afresh; " + ", ".join(f"{m} {t:.2g}" for m, t in zip(methods, later))
    return [
        judge(f"{what}: time / afresh", statistics.mean(later) / one, "<=", targets[0], detail),
        judge("that of the last solve", later[-1] / fresh[-1], "<=", targets[1]),
        judge("the largest difference from a fresh D / E", apart / solver.tolerance, "<=", 2),
    ]


def water() -> list[bool]:
    system = System("water1024")
    _, s, occupied = system.problem()
    return against_fresh(f"{system}, 1e-5", loop(system), s, occupied, [0.4, 0.2], tolerance=1e-5)


def diamond() -> list[bool]:
    system = System("diamond", 2)
    _, s, occupied = system.problem()
    return against_fresh(f"{system}, 1e-3", loop(system), s, occupied, [0.4, 1], tolerance=1e-3)


def against_lapack(
    what: str, hamiltonians: Any, s: Any, occupied: int, target: float, temperature: float = 0
) -> list[bool]:
    """Each solve is timed beside LAPACK's, which forms D too."""
    hamiltonians = list(hamiltonians)
    blocked, blocked_s = in_blocks(hamiltonians, s)
    s, ours, theirs, error = s.toarray(), [0.0] * 3, [0.0] * 3, 0.0
    for turn in range(3):
        solver = peano.DensitySolver(1e-6, temperature=temperature, threads=1)
        for h, blocked_h in zip(hamiltonians, blocked):
            result = solver.solve(blocked_h, blocked_s, occupied=occupied)
            ours[turn] += result.seconds
            theirs[turn] += timed(dsygvd, h.toarray(), s, occupied)()
            if turn == 0:
                e, c = scipy.linalg.eigh(h.toarray(), s)
                above = (e - result.chemical_potential) / max(temperature, 1e-9)
                f = scipy.special.expit(-above)
                error = max(error, abs(result.d.toarray() - (c * f) @ c.T).max())
    return [
        score(f"{what}: time of dsygvd / ours", theirs, ours, ">=", target),
        judge("its true error / E", error / 1e-6, "<=", 1),
    ]


def dense() -> list[bool]:
    verdicts = []
    for name, target, kt in ("water64", 3.5, 0), ("silicon", 2.5, 0), ("aluminium", 1.3, 0.003):
        _, s, occupied = System(name).problem()
        verdicts += against_lapack(name, loop(System(name)), s, occupied, target, kt)
    return verdicts


def poles() -> list[bool]:
    """The mean field of Hubbard's model, on a flake of graphene with vacancies."""
    side, repulsion, verdicts = 40, 1.5, []
    cells = np.arange(2 * side * side) // 2
    kept = (cells % side != 0) & (cells >= side)
    kept[np.random.default_rng(1).choice(side * side, 6, replace=False) * 2] = False
    h = Lattice(side, side, honeycomb=True).h[kept][:, kept]
    n = h.shape[0]
    for kt in 0.01, 0.001:
        how: dict[str, Any] = {"method": "poles", "temperature": kt, "pattern": "input"}
        solver = peano.DensitySolver(threads=1, **how)
        spins = 0.5 + np.outer([0.1, -0.1], (-1.0) ** np.flatnonzero(kept))
        for _ in range(SOLVES):
            pair = [h + sp.diags_array(repulsion * (other - 0.5)) for other in spins[::-1]]
            late = solver.solve(pair, weights=[1, 1], occupied=n)
            spins = np.array(late.populations)
        potential = late.chemical_potential
        given = peano.density(pair, weights=[1, 1], chemical_potential=potential, **how)
        ours, least = (
            sum(record.stage in ("counting", "poles") for record in result.history)
            for result in (late, given)
        )
        what = f"flake, kT = {kt}: factors of a late solve / those at a given potential"
        verdicts.append(judge(what, ours / least, "<=", 1.2, f"{ours} and {least}"))
    return verdicts


def jumps() -> list[bool]:
    """After two solves of a loop, a problem that no correction can reach."""
    verdicts = []
    for system, tolerance in (System("water256"), 1e-4), (System("water64"), 1e-6):
        h, s, k = system.problem()
        e, c = scipy.linalg.eigh(h.toarray(), s.toarray())
        lumo = np.where(abs(orbital := s @ c[:, k]) > 1e-3, orbital, 0)
        sunk = sp.csr_array(np.outer(lumo, lumo))
        cases = {
            "levels cross": (h - 1.5 * (e[k] - e[k - 1]) * sunk, k),
            "the gap closes": (h - 0.99 * (e[k] - e[k - 1]) * sunk, k),
            "another K": (h, k // 4),
            "another H": (h * 1.7, k),
        }
        for what, (other, count) in cases.items():
            (first, second, last), blocked_s = in_blocks([*loop(system, 2), other], s)
            later, fresh = [], []
            for _ in range(3):
                solver = peano.DensitySolver(tolerance, threads=1)
                solver.solve(first, blocked_s, occupied=k)
                solver.solve(second, blocked_s, occupied=k)
                later.append(solver.solve(last, blocked_s, occupied=count).seconds)
                anew = peano.DensitySolver(tolerance, threads=1)
                fresh.append(anew.solve(last, blocked_s, occupied=count).seconds)
            verdicts.append(score(f"{system}, {what}: time / afresh", later, fresh, "<=", 1.2))
    return verdicts


def peak_of(system: System, tolerance: float, count: int) -> float:
    _, s, occupied = system.problem()
    hamiltonians, s = in_blocks(loop(system, count), s)
    peano.release_memory()
    before = start_peak()
    solver = peano.DensitySolver(tolerance, threads=1)
    for h in hamiltonians:
        solver.solve(h, s, occupied=occupied)
    return peak_gb() - before


def memory() -> list[bool]:
    verdicts = []
    for system, tolerance in (System("water1024"), 1e-5), (System("water64"), 1e-6):
        five, one = (in_new_process(peak_of, system, tolerance, count) for count in (5, 1))
        what = f"{system}: peak memory of five solves / one"
        verdicts.append(judge(what, five / one, "<=", 1.5, f"{five:.2f} and {one:.2f} GB"))
    return verdicts


def pyscf_cycles() -> tuple[list[Any], Any, int]:
    """Hartree-Fock for the first 12 molecules of the liquid, in the basis 6-31G."""
    from pyscf import gto, scf

    places = np.loadtxt(DATA / f"{BOXES['water64']}.xyz", skiprows=2, usecols=(1, 2, 3))
    oxygens = np.argsort(np.linalg.norm(places[:64] - places[:64].mean(0), axis=1))[:12]
    atoms = [("O", places[at]) for at in oxygens]
    atoms += [("H", places[64 + 2 * at + side]) for at in oxygens for side in (0, 1)]
    field = scf.RHF(gto.M(atom=atoms, basis="6-31g", verbose=0))
    hamiltonians = []
    field.callback = lambda state: hamiltonians.append(sp.csr_array(state["fock"]))
    field.kernel()
    return hamiltonians, sp.csr_array(field.get_ovlp()), 60


def cycles() -> list[bool]:
    """Those of real self-consistent fields."""
    hamiltonians, s, occupied = System("water64").kept("pyscf", pyscf_cycles)
    return [
        *against_fresh("the melt from tblite, E = 1e-5", *melt_cycles(), [1, 1], tolerance=1e-5),
        *against_lapack("water from PySCF", hamiltonians, s, occupied, 1),
    ]


if __name__ == "__main__":
    run_parts([water, diamond, dense, poles, jumps, memory, cycles])
