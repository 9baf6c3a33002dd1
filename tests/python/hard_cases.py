"""Seeded hard problems for every call and method, each compared with its exact answer.

A system is a lattice of `materials`, with more traits: doping, traps, a flat band, zero modes,
walls, a complex gauge. `trial(seed)` puts one call to one such system.
"""

import dataclasses

import numpy as np
import peano_runtime as peano
import scipy.linalg
import scipy.sparse as sp
from materials import (
    KINDS,
    cold_occupations,
    lattice,
    log_uniform,
    shaken,
    with_orbitals,
    with_overlap,
)
from scipy.optimize import brentq
from scipy.special import expit

# Copies of a system side by side have its answers, and are large enough for the sparse methods.
ROWS_FOR_SPARSE = 2400


@dataclasses.dataclass
class System:
    name: str
    h: np.ndarray
    s: np.ndarray | None
    occupied: int

    def __post_init__(self):
        # The default driver's vectors are less exact beside a tiny gap.
        driver = "ev" if self.s is None else "gv"
        try:
            self.levels, self.vectors = scipy.linalg.eigh(self.h, self.s, driver=driver + "d")
        except np.linalg.LinAlgError:  # divide and conquer has not converged
            self.levels, self.vectors = scipy.linalg.eigh(self.h, self.s, driver=driver)

    def matrix_of(self, values):
        return self.vectors * values @ self.vectors.conj().T

    def given(self, copies=1):
        return side_by_side(self.h, copies), side_by_side(self.s, copies)

    @property
    def gap(self):
        return self.levels[self.occupied] - self.levels[self.occupied - 1]


def side_by_side(a, copies):
    return None if a is None else sp.csr_array(sp.block_diag([sp.csr_array(a)] * copies))


def with_traps(h, occupied, random):
    """Two levels that lie close together in the gap, of which one is occupied."""
    low, high = np.linalg.eigvalsh(h)[occupied - 1:occupied + 1]
    level = low + random.uniform(0.1, 0.9) * (high - low)
    sites = (random.integers(len(h)) + np.array([0, random.integers(1, 30)])) % len(h)
    levels = level + np.array([0, (high - low) * log_uniform(random, 1e-5, 0.1)])
    return with_orbitals(h, sites, levels, (high - low) * log_uniform(random, 1e-4, 0.1))


def make_system(random, walls=True, overlap=True):
    kind, dimensions = random.choice(KINDS), random.integers(1, 4)
    h, occupied = lattice(kind, dimensions, log_uniform(random, 60, 300), random)
    traits = [f"{dimensions}-D {kind}"]

    def has(trait, chance):
        traits.extend([trait] * bool(random.random() < chance))
        return traits[-1] == trait

    if has("disorder", 0.6):
        h = shaken(h, 0.1, random) + np.diag(random.uniform(-0.05, 0.05, len(h)))
    if kind != "metallic" and has("traps", 0.4):
        h, occupied = with_traps(h, occupied, random), occupied + 1
    elif kind != "metallic" and has("zero modes", 0.15):
        # Three equal orbitals on one site have two combinations that nothing couples to.
        level = np.linalg.eigvalsh(h)[occupied - 1:occupied + 1].mean()
        h, occupied = with_orbitals(h, [0] * 3, [level] * 3, 0.2), occupied + 2
    elif has("flat band", 0.15):
        sites = np.repeat(np.arange(0, len(h), 5), 2)
        h = with_orbitals(h, sites, [random.uniform(-1, 1)] * len(sites), 0.3)
    if has("doped", 0.2):
        occupied += random.choice([-2, -1, 1, 2])
    if has("cores", 0.2):
        sites = np.arange(0, len(h), 7)
        h = with_orbitals(h, sites, [-log_uniform(random, 3, 1000)] * len(sites), 0.1)
        occupied += len(sites)
    s = None
    if overlap and has("overlap", 0.5):
        h, s = with_overlap(h, random.choice([0.9, 0.5, 0.15, 0.02]), random)
    elif walls and has("walls", 0.2):
        sites = random.choice(len(h), 3, replace=False)
        h = with_orbitals(h, sites, [log_uniform(random, 100, 1e5)] * 3, 1)
    if has("gauge", 0.3):
        phases = np.exp(2j * np.pi * random.random(len(h)))
        h, s = (a if a is None else a * np.outer(phases, phases.conj()) for a in (h, s))
    h, s = (a if a is None else (a + a.conj().T) / 2 for a in (h, s))
    return System(", ".join(traits), h, s, int(occupied))


@dataclasses.dataclass
class Trial:
    """`run` gives the true error, in the call's own measure."""

    name: str
    run: object
    may_refuse: bool = False


def largest(a):
    return abs(a).max()


def rounding_rules(system, tolerance, spacing):
    """Whether rounding alone could come near the tolerance, in the exact answer too."""
    size = largest(system.vectors) ** 2
    return 1e-14 * largest(system.levels) * max(1, size) ** 2 > tolerance * spacing


def cold_filling(levels, count):
    """Only levels that rounding could have split count as one."""
    return cold_occupations(levels, levels, count, 3e-14 * largest(levels))


def cold_spacing(levels, count):
    """Between the levels that are occupied differently, and whether a level is shared."""
    f = cold_filling(levels, count)
    return np.diff(levels)[np.diff(f) != 0].min(initial=np.inf), np.any(f % 1 != 0)


def density_trial(random, tolerance, options):
    system = make_system(random)
    e, count = system.levels, system.occupied
    method = str(random.choice(["auto", "sp2", "sp2", "poles", "expansion", "diagonalize"]))
    kt = np.ptp(e) * log_uniform(random, 0.004, 0.05) if method == "expansion" else 0
    kt = log_uniform(random, 1e-3, 0.1) if method == "poles" and random.random() < 0.5 else kt
    spacing, shared = (kt, False) if kt else cold_spacing(e, count)
    if kt and system.gap > 20 * kt:
        mu = brentq(lambda x: tails(e, count, x, kt), e[count - 1], e[count], xtol=1e-15)
    elif kt:
        reach = e[0] - 50 * kt, e[-1] + 50 * kt
        mu = brentq(lambda x: expit((x - e) / kt).sum() - count, *reach, xtol=1e-15)
    else:
        mu = e[count - 1] + random.uniform(0.2, 0.8) * system.gap
    exact = system.matrix_of(expit((mu - e) / kt) if kt else cold_filling(e, count))
    copies = ROWS_FOR_SPARSE // len(e) if method == "auto" else 1
    filling = {"occupied": count * copies}
    if not shared and random.random() < 0.25:
        filling = {"chemical_potential": mu}
    h, s = system.given(copies)
    pattern = "input" if method == "poles" or random.random() < 0.3 else "full"
    exact = side_by_side(exact, copies)
    if pattern == "input":
        exact = exact.multiply((abs(h) + (sp.eye_array(h.shape[0]) if s is None else abs(s))) != 0)

    def run():
        how = {"method": method, "temperature": kt, "pattern": pattern, **filling, **options}
        return largest(peano.density(h, s, **how).d - exact)

    # These are the limits that the manual states for the methods.
    beyond = {
        "sp2": shared or spacing < 1e-5,
        "poles": spacing < (1e-7 if kt else 1e-3 if shared else 1e-5) * 4 * largest(e),
    }
    may_refuse = beyond.get(method, False) or rounding_rules(system, tolerance, spacing)
    return Trial(f"{method}, kT {kt:.1g}, gap {spacing:.1g}: {system.name}", run, may_refuse)


def tails(levels, count, mu, kt):
    """The logarithm of the electrons above a gap, over the holes below it."""
    above = np.logaddexp.reduce(-np.logaddexp(0, (levels[count:] - mu) / kt))
    return above - np.logaddexp.reduce(-np.logaddexp(0, (mu - levels[:count]) / kt))


def set_trial(random, tolerance, options):
    system = make_system(random, walls=False)
    shifts = random.normal(0, 0.03, (3, len(system.h)))
    members = [dataclasses.replace(system, h=system.h + np.diag(shift)) for shift in shifts]
    weights = np.array([1, random.choice([1, 0.25, 1e-5]), random.choice([2, 1e-3, 0])])
    e = np.concatenate([member.levels for member in members])
    each = np.repeat(weights, len(system.h))
    weighted = np.sort(e[each > 0])
    near = np.searchsorted(weighted, system.levels[system.occupied - 1]) + np.arange(-6, 6)
    last = near[np.argmax(np.diff(weighted)[near])]
    mu, gap = weighted[last:last + 2].mean(), weighted[last + 1] - weighted[last]
    method = str(random.choice(["auto", "sp2", "poles"]))
    h, s = zip(*(member.given() for member in members))

    def run():
        how = {"weights": weights, "occupied": each[e < mu].sum(), "method": method, **options}
        found = peano.density(list(h), s[0], pattern="input", **how).d
        exact = [member.matrix_of(member.levels < mu) for member in members]
        return max(largest(d - (d != 0).multiply(want)) for d, want in zip(found, exact))

    # A member of no weight may have a level nearer to the Fermi level than that is known.
    beyond = method != "auto" and (abs(e - mu).min() < 0.1 * gap or gap < 4e-5 * largest(e))
    may_refuse = beyond or rounding_rules(system, tolerance, abs(e - mu).min())
    return Trial(f"set, {method}, weights {weights}, gap {gap:.1g}: {system.name}", run, may_refuse)


def gapped_system(random):
    while True:
        system = make_system(random)
        if system.gap > 1e-4:
            return system


def response_trial(random, tolerance, options):
    system = gapped_system(random)
    n, k = len(system.h), system.occupied
    dh = np.diag(random.choice([1, 0.01, 30]) * random.normal(size=n))
    ds = None if system.s is None or random.random() < 0.5 else 0.3 * (system.s - np.eye(n))

    def response_of(e, c):
        s1 = c.conj().T @ (0 * dh if ds is None else ds) @ c
        half = np.zeros((n, n), complex)
        half[k:, :k] = (c.conj().T @ dh @ c - s1 * e)[k:, :k] / (e[:k] - e[k:, None])
        half[:k, :k] = -s1[:k, :k] / 2
        return c @ (half + half.conj().T) @ c.conj().T

    exact = response_of(system.levels, system.vectors)
    # Beside a tiny gap, LAPACK's own rounding shows. A multiple of H rounds differently.
    scaled = dataclasses.replace(system, h=4 / 3 * system.h)
    doubt = largest(response_of(0.75 * scaled.levels, scaled.vectors) - exact)
    copies = random.choice([1, ROWS_FOR_SPARSE // n])

    def run():
        solver = peano.DensitySolver(method="sp2", **options)
        solver.solve(*system.given(copies), occupied=k * copies)
        found = solver.response(side_by_side(dh, copies), side_by_side(ds, copies))
        error = largest(found - side_by_side(exact, copies))
        return max(0, error - doubt) / max(1, largest(exact))

    may_refuse = rounding_rules(system, tolerance, system.gap**2 / max(1, largest(dh)))
    return Trial(f"response, {copies} copies, gap {system.gap:.1g}: {system.name}", run, may_refuse)


def error_of_pairs(h, s, pairs):
    energies, vectors = pairs
    weighted = vectors if s is None else s @ vectors
    residuals = np.linalg.norm(h @ vectors - weighted * energies, axis=0)
    skew = largest(vectors.conj().T @ weighted - np.eye(len(energies)))
    return max(largest(residuals / np.linalg.norm(weighted, axis=0)), skew)


def eigenpairs_trial(random, tolerance, options):
    system = make_system(random)
    copies = random.choice([1, ROWS_FOR_SPARSE // len(system.h)])
    h, s = system.given(copies)
    # The copies are detuned, some of them by less than the tolerance.
    shifts = np.arange(copies) * random.choice([0, 0.3 * tolerance, 30 * tolerance, 1e-3])
    h = h + sp.diags_array(np.repeat(shifts, len(system.h))) @ (
        sp.eye_array(h.shape[0]) if s is None else s
    )
    levels = np.add.outer(shifts, system.levels).ravel()
    near = system.levels[system.occupied] + random.choice([0, 1e-7, 0.1]) * random.normal()
    count = random.integers(1, 9)

    def run():
        pairs = peano.eigenpairs(h, s, near=near, count=count, **options)
        distances = np.sort(abs(pairs[0] - near)) - np.sort(abs(levels - near))[:count]
        return max(error_of_pairs(h, s, pairs), largest(distances))

    may_refuse = rounding_rules(system, tolerance, 1)
    return Trial(f"eigenpairs, {copies} copies: {system.name}", run, may_refuse)


def frontier_trial(random, tolerance, options):
    system = gapped_system(random)
    k, m = system.occupied, random.integers(1, 4)
    h, s = system.given()

    def run():
        solver = peano.DensitySolver(method="sp2", **options)
        solver.solve(h, s, occupied=k)
        pairs = solver.frontier(m)
        return max(error_of_pairs(h, s, pairs), largest(pairs[0] - system.levels[k - m:k + m]))

    return Trial(f"frontier: {system.name}", run, rounding_rules(system, tolerance, system.gap))


def function_trial(random, tolerance, options):
    system = make_system(random, overlap=False)
    e, k = system.levels, system.occupied
    middle, width = e[k - 1:k + 1].mean(), log_uniform(random, 0.02, 1)
    lowest = e[0] - log_uniform(random, 1e-3, 3)
    name, shift, f = [
        ("sign", middle, np.sign),
        ("log", lowest, np.log),
        (-1.0, random.choice([lowest, middle]), lambda x: 1 / x),
        (-0.5, lowest, lambda x: x**-0.5),
        ("exp", e[-1], np.exp),
        (None, middle, lambda x: np.exp(-((x / width) ** 2))),
    ][random.integers(6)]
    copies = random.choice([1, ROWS_FOR_SPARSE // len(e)])
    a = side_by_side(system.h - shift * np.eye(len(e)), copies)
    least = abs(e - shift).min() if name not in ("exp", None) else width / 10

    def run():
        call = peano.power if isinstance(name, float) else peano.function
        found = call(a, name or f, **options)
        exact = side_by_side(system.matrix_of(f(e - shift)), copies)
        return largest(found - exact) / max(largest(f(e - shift)), 1e-300)

    may_refuse = rounding_rules(system, tolerance, least)
    return Trial(f"f = {name}, {copies} copies, {least:.1g}: {system.name}", run, may_refuse)


def exponential_trial(random, tolerance, options):
    n = random.integers(20, 150)
    bands = random.normal(size=(3, 1)) + random.choice([0, 0.3]) * random.normal(size=(3, n))
    a = log_uniform(random, 0.1, 30) * sp.dia_array((bands, [-1, 0, 2]), (n, n)).toarray()
    scales = log_uniform(random, 1, 1e8) ** (random.random(n) * random.choice([0, 1]))
    offset = random.choice([0, -300, 300])

    def run():
        exact = scales[:, None] * scipy.linalg.expm(a) / scales
        given = sp.csr_array(scales[:, None] * a / scales + offset * np.eye(n))
        found = peano.function(given, "exp", **options).toarray() * np.exp(-offset)
        radius = np.exp(np.linalg.eigvals(a).real.max())
        return largest(found - exact) / max(largest(exact), radius)

    return Trial(f"exp, norm {largest(a):.1g}, scales to {scales.max():.1g}", run)


def propagation_trial(random, tolerance, options):
    system = make_system(random, walls=False)
    n, c = len(system.h), system.vectors
    s = np.eye(n) if system.s is None else system.s
    of_state = random.random() < 0.5
    time = log_uniform(random, 0.05, 30 if of_state else 1)
    u = system.matrix_of(np.exp(-1j * time * system.levels)) @ s
    copies = random.choice([1, ROWS_FOR_SPARSE // n])
    given = system.given(copies)

    def run():
        if of_state:
            v = random.normal(size=n)
            found = peano.propagate(np.tile(v, copies), *given, time=time, **options)
            return np.linalg.norm(found[:n] - u @ v) / np.linalg.norm(v)
        kicked = c[:, :system.occupied] * np.exp(0.1j * random.normal(size=(n, 1)))
        d = kicked @ kicked.conj().T
        d = np.where(abs(d) > 1e-9, (d + d.conj().T) / 2, 0)
        found = peano.propagate(side_by_side(d, copies), *given, time=time, **options)
        return largest(found - side_by_side(u @ d @ u.conj().T, copies))

    name = f"propagate, state {of_state}, {copies} copies: {system.name}"
    return Trial(name, run, rounding_rules(system, tolerance, 1 / time))


def line(shape, x, width):
    if shape == "gaussian":
        return np.exp(-((x / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))
    return width / np.pi / (x**2 + width**2)


def dos_trial(random, tolerance, options):
    system = make_system(random)
    copies = random.choice([1, ROWS_FOR_SPARSE // len(system.h)])
    share, broadening = random.choice([0.01, 0.05]), log_uniform(random, 0.02, 0.3)
    grid = np.concatenate([np.linspace(-4, 4, 200), system.levels])
    shape = "lorentzian" if random.random() < 0.3 else "gaussian"
    exact = copies * line(shape, grid[:, None] - system.levels, broadening).sum(axis=1)

    def run():
        how = {"energies": grid, "broadening": broadening, **options, "tolerance": share}
        found = peano.dos(*system.given(copies), shape=shape, **how)
        return largest(found - exact) / exact.max() * tolerance / share

    return Trial(f"dos, {shape}, {copies} copies: {system.name}", run)


CALLS = [density_trial] * 8 + [set_trial, response_trial, eigenpairs_trial, function_trial] * 2
CALLS += [frontier_trial, exponential_trial, propagation_trial, dos_trial]


def trial(seed, calls=CALLS):
    """Its name, its error over the tolerance, and its fault if it has one."""
    random = np.random.default_rng([seed, 3])
    tolerance = log_uniform(random, 1e-8, 1e-3)
    case = calls[seed % len(calls)](random, tolerance, {"tolerance": tolerance, "threads": 1})
    name = f"E {tolerance:.0e}, {case.name}"
    try:
        error = case.run() / tolerance
    except (peano.Error, ValueError) as refusal:
        return name, 0.0, "" if case.may_refuse else f"refused: {refusal}"
    return name, error, "" if error <= 1 else "wrong"
