"""Seeded problems like those of `hard_cases`, for local spectra and for calls on vectors."""

import functools

import hard_cases
import numpy as np
import peano_runtime as peano
import scipy.linalg
import scipy.sparse as sp
from hard_cases import Trial, largest, line, make_system, rounding_rules, side_by_side
from materials import log_uniform


def some_copies(system, random):
    return random.choice([1, hard_cases.ROWS_FOR_SPARSE // len(system.h)])


def green_trial(random, tolerance, options):
    system = make_system(random)
    copies, eta = some_copies(system, random), log_uniform(random, 1e-9, 1)
    z = random.choice([0, random.choice(system.levels), random.uniform(-3, 3)])
    z += 1j * eta * random.choice([-1, 1])
    h, s = system.given(copies)
    pattern = (abs(h) + (sp.eye_array(h.shape[0]) if s is None else abs(s))) != 0
    exact = side_by_side(system.matrix_of(1 / (z - system.levels)), copies).multiply(pattern)
    beyond = rounding_rules(system, tolerance, abs(z - system.levels).min())

    def run():
        found = peano.green(h, s, energy=z, **options)
        # Where rounding rules, the exact answer is none either.
        return 0 if beyond else largest(found - exact) / largest(exact)

    return Trial(f"green at {z:.2g}, {copies} copies: {system.name}", run, beyond)


def ldos_trial(random, tolerance, options):
    system = make_system(random)
    copies, c = some_copies(system, random), system.vectors
    shape, width = str(random.choice(["gaussian", "lorentzian"])), log_uniform(random, 0.005, 0.5)
    is_map = random.random() < 0.5
    energies = random.uniform(-3, 3, random.integers(1, 4) if is_map else 200)
    rows = np.arange(copies * len(c)) if is_map else random.integers(copies * len(c), size=2)
    shares = (c.conj() * (c if system.s is None else system.s @ c)).real[rows % len(c)]
    exact = line(shape, energies[:, None] - system.levels, width) @ shares.T
    share = np.sqrt(tolerance)

    def run():
        how = {"energies": energies, "broadening": width, "shape": shape, "rows": rows}
        found = peano.ldos(*system.given(copies), **how, **options | {"tolerance": share})
        return largest(found - exact) / max(exact.max(), 1e-8 * line(shape, 0, width)) * share

    return Trial(f"ldos, {shape} of {width:.1g}, {copies} copies: {system.name}", run)


def times_trial(random, tolerance, options):
    system = make_system(random, walls=False)
    copies, c = some_copies(system, random), system.vectors
    last = log_uniform(random, 0.05, 30)
    times, v = last * random.uniform(-0.3, 1, random.integers(1, 50)), random.normal(size=len(c))
    parts = c.conj().T @ (v if system.s is None else system.s @ v)
    exact = np.exp(-1j * np.outer(times, system.levels)) * parts @ c.T

    def run():
        found = peano.propagate(np.tile(v, copies), *system.given(copies), time=times, **options)
        return np.linalg.norm(found[:, :len(v)] - exact, axis=1).max() / np.linalg.norm(v)

    name = f"{len(times)} times up to {last:.1g}, {copies} copies: {system.name}"
    return Trial(name, run, rounding_rules(system, tolerance, 1 / last))


def applied_trial(random, tolerance, options):
    """Motion with gain and loss."""
    system = make_system(random, walls=False, overlap=False)
    copies, n = some_copies(system, random), len(system.h)
    rates = log_uniform(random, 1e-6, 3) * random.uniform(-1, 0.2, n)
    a = log_uniform(random, 0.01, 3) * (np.diag(rates) - 1j * system.h)
    v = random.normal(size=n) if random.random() < 0.5 else np.eye(n)[0]
    exact = np.tile(scipy.linalg.expm(a) @ v, copies)

    def run():
        how = {"apply_to": np.tile(v, copies), **options}
        found = peano.function(side_by_side(a, copies), "exp", **how)
        return largest(found - exact) / largest(exact)

    return Trial(f"exp(A) v, norm {largest(a):.1g}, {copies} copies: {system.name}", run)


def positions_trial(random, tolerance, options):
    """Rows in their order, in heaps, or anywhere."""
    system = hard_cases.gapped_system(random)
    n = len(system.h)
    positions = np.arange(n)[:, None] // random.integers(1, 30) * random.normal(size=3)
    positions += random.choice([0, 0.1, 100]) * random.normal(size=(n, 3))
    exact = system.matrix_of(np.arange(n) < system.occupied)

    def run():
        how = {"occupied": system.occupied, "method": "sp2", "positions": positions, **options}
        return largest(peano.density(*system.given(), **how).d - exact)

    may_refuse = system.gap < 1e-5 or rounding_rules(system, tolerance, system.gap)
    return Trial(f"positions, gap {system.gap:.1g}: {system.name}", run, may_refuse)


CALLS = [green_trial, ldos_trial] * 2 + [times_trial, applied_trial, positions_trial]

trial = functools.partial(hard_cases.trial, calls=CALLS)
