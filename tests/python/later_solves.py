"""Seeded rows of related problems for one solver, each compared with its exact answer.

Between two solves, a hard system drifts by any amount, or else it jumps: a level crosses the gap,
the count changes, or the system becomes another.
"""

import dataclasses

import numpy as np
import peano_runtime as peano
import scipy.sparse as sp
from hard_cases import gapped_system, largest, rounding_rules, side_by_side, tails
from materials import log_uniform
from scipy.optimize import brentq
from scipy.special import expit


def drifted(system, random, size, moves_atoms):
    """With another potential, and if atoms move, with other couplings in H and S."""
    n = len(system.h)
    s = np.eye(n) if system.s is None else system.s
    potential = size * random.normal(size=n)
    h = system.h + np.add.outer(potential, potential) / 2 * s
    if not moves_atoms:
        return dataclasses.replace(system, h=h)
    stretch = np.triu(size * random.normal(size=(n, n)), 1)
    stretch = 1 + stretch + stretch.T
    if system.s is not None:
        s = s * (1 + (stretch - 1) * np.linalg.eigvalsh(s)[0])
    return dataclasses.replace(system, h=h * stretch, s=None if system.s is None else s)


def jumped(system, random):
    kind = random.choice(["crossing", "count", "shift", "another"])
    s = np.eye(len(system.h)) if system.s is None else system.s
    if kind == "crossing":
        # One empty orbital sinks below the HOMO, and nothing else changes.
        level = min(system.occupied + random.choice([0, 1, 30]), len(s) - 1)
        orbital = s @ system.vectors[:, level]
        fall = system.levels[level] - system.levels[system.occupied - 1] + system.gap / 2
        return dataclasses.replace(system, h=system.h - fall * np.outer(orbital, orbital.conj()))
    if kind == "count":
        return dataclasses.replace(system, occupied=system.occupied - 1)
    if kind == "shift":
        return dataclasses.replace(system, h=system.h + random.normal() * system.gap * s)
    return gapped_system(random)


def errors_of(result, members, copies, potential, solver):
    """Each over its limit."""
    e = np.sort(np.concatenate([member.levels for member in members]))
    kt, tolerance, reach = solver.temperature, solver.tolerance, largest(e)
    errors = dict.fromkeys(["d", "w", "trace"], 0.0)
    energy = 0
    for member, d, w in zip(members, result.d, result.w):
        f = expit((potential - member.levels) / kt) if kt else member.levels < potential
        h, s = member.given(copies)
        s = sp.eye_array(h.shape[0]) if s is None else s
        wanted = (abs(h) + abs(s)) != 0 if solver.pattern == "input" else 1
        for name, found, values, limit in ("d", d, f, 1), ("w", w, f * member.levels, 2 * reach):
            exact = side_by_side(member.matrix_of(values), copies) * wanted
            errors[name] = max(errors[name], largest(found - exact) / tolerance / limit)
        energy += f @ member.levels
        errors["trace"] += (d * s.conj()).sum().real
    errors["trace"] = abs(errors["trace"] / result.trace - 1) / 1e-10
    is_projector = result.method in ("sp2", "diagonalize")
    limit = 100 * tolerance**2 + 1e-10 if is_projector else tolerance
    errors["energy"] = abs(result.band_energy / copies - energy) / len(e) / reach / limit
    if is_projector:
        homo, lumo = e[e < potential][-1], e[e > potential][0]
        off = max(abs(result.homo - homo), abs(result.lumo - lumo))
        errors["edges"] = off / ((lumo - homo) * 0.03 + 100 * tolerance * min(reach, 3))
    return errors


def solves_of(seed, count=7):
    """For each solve: its name, its result, and its errors over their limits."""
    random = np.random.default_rng([seed, 4])
    method = str(random.choice(["auto", "auto", "sp2", "sp2", "poles"]))
    solver = peano.DensitySolver(log_uniform(random, 1e-8, 1e-3), method, energy_weighted=True)
    solver.threads, solver.pattern = 1, "input" if method == "poles" else "full"
    members = [gapped_system(random)]
    if random.random() < 0.25:
        members.append(drifted(members[0], random, members[0].gap / 10, False))
    fixes_potential, moves_atoms, is_warm = random.random(3) < (0.2, 0.4, 0.3)
    for _ in range(count):
        e = np.sort(np.concatenate([member.levels for member in members]))
        k = members[0].occupied * len(members)
        gap, copies = e[k] - e[k - 1], 3 if method == "sp2" else 1
        potential = e[k - 1] + random.uniform(0.3, 0.7) * gap
        if gap < 4e-5 * largest(e) or rounding_rules(members[0], solver.tolerance, gap):
            return
        if is_warm and not 0 < solver.temperature < gap / 100:
            solver.temperature = gap / 150
        filling = {"chemical_potential": potential} if fixes_potential else {"occupied": k * copies}
        if is_warm and not fixes_potential:
            potential = brentq(lambda x: tails(e, k, x, solver.temperature), e[k - 1], e[k])
        h, s = zip(*(member.given(copies) for member in members))
        result = solver.solve(h, s if s[0] is not None else None, weights=[1] * len(h), **filling)
        name = f"E {solver.tolerance:.0e}, {method}, gap {gap:.1g}: {members[0].name}"
        yield name, result, errors_of(result, members, copies, potential, solver)
        if random.random() < 0.15:
            members = [jumped(members[0], random)]
        else:
            size = min(gap, 1) * log_uniform(random, 1e-5, 0.2)
            members = [drifted(member, random, size, moves_atoms) for member in members]


def trial(seed):
    """As that of `hard_cases`, for the worst solve of a row."""
    name, worst = "", 0.0
    try:
        for name, result, errors in solves_of(seed):
            worst = max(worst, errors["d"])
            if faults := [f"{what} {x:.2g}" for what, x in errors.items() if not x <= 1]:
                return name, worst, f"wrong from {result.attempts[-1].method}: {', '.join(faults)}"
    except (peano.Error, ValueError) as refusal:
        return name, worst, f"refused: {refusal}"
    return name, worst, ""
