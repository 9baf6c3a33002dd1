"""Seeded model materials, with their exact density matrices.

A material is a periodic lattice in one to three dimensions, bonded like a molecular crystal, a
salt, a semiconductor or a metal. It may have disorder, a defect, core levels, an overlap, odd
units and a temperature. It may also be padded with many separate dimers, whose levels are known,
so that a system of 10^5 rows has an exact answer.
"""

import dataclasses
import itertools

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse as sp
from scipy.special import entr, expit, logsumexp

KINDS = ("molecular", "ionic", "covalent", "metallic")


@dataclasses.dataclass(frozen=True)
class Material:
    """In natural units, where levels lie near -1 and 1. `given` is what a solver gets."""

    name: str
    h: np.ndarray
    s: np.ndarray | None
    occupied: float  # without the padding
    temperature: float = 0.0
    dimers: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros(0))  # their bonds
    dimer_level: float = 0.0  # halfway between a dimer's two levels
    unit: float = 1.0
    shift: float = 0.0

    @property
    def size(self):
        return len(self.h) + 2 * len(self.dimers)

    def padded(self, block, diagonal, bond):
        """`block`, and then the dimers, with these elements each."""
        if len(self.dimers) == 0:
            return sp.csr_array(block)
        ones = np.ones(len(self.dimers))
        pairs = sp.kron(sp.diags_array(diagonal * ones), np.eye(2), "csr")
        pairs += sp.kron(sp.diags_array(bond * ones), 1 - np.eye(2), "csr")
        result = sp.csr_array(sp.block_diag([sp.csr_array(block), pairs]))
        result.eliminate_zeros()
        return result

    def given(self):
        """H, S or None, K and kT."""
        h = self.padded(self.h, self.dimer_level, -self.dimers)
        s = self.padded(np.eye(len(self.h)) if self.s is None else self.s, 1, 0)
        h = self.unit * (h + self.shift * s)
        count = self.occupied + len(self.dimers)
        return h, None if self.s is None else s, count, self.unit * self.temperature


class Exact:
    """By diagonalising, in natural units."""

    def __init__(self, material):
        own, vectors = scipy.linalg.eigh(material.h, material.s)
        parts = own, material.dimer_level - material.dimers, material.dimer_level + material.dimers
        self.levels = np.sort(np.concatenate(parts))
        count, kt = material.occupied + len(material.dimers), material.temperature
        last = int(np.ceil(count)) - 1
        self.gap = self.levels[last + 1] - self.levels[last]
        if kt > 0:
            self.chemical_potential = fermi_level(self.levels, count, kt)
            f = [expit((self.chemical_potential - e) / kt) for e in parts]
        else:
            self.chemical_potential = self.levels[last] + (count % 1 == 0) * self.gap / 2
            f = [cold_occupations(e, self.levels, count) for e in parts]
        weighted = [a * e for a, e in zip(f, parts)]
        self.d, self.w = (
            material.padded(vectors * a @ vectors.T, (low + high) / 2, (low - high) / 2)
            for a, low, high in (f, weighted)
        )
        self.band_energy = sum(a.sum() for a in weighted)
        self.entropy = sum((entr(a) + entr(1 - a)).sum() for a in f)


def cold_occupations(some, levels, count, split=1e-11):
    """Degenerate levels share their electrons."""
    last = levels[int(np.ceil(count)) - 1]
    share = (count - np.sum(levels < last - split)) / np.sum(abs(levels - last) <= split)
    return np.where(abs(some - last) <= split, share, some < last)


def fermi_level(levels, count, kt):
    """Electrons are weighed against holes in logarithms, which resolves the tails in a gap."""
    whole = int(count)

    def excess(mu):
        electrons = logsumexp(-np.logaddexp(0, (levels[whole:] - mu) / kt))
        holes = logsumexp(-np.logaddexp(0, (mu - levels[:whole]) / kt))
        return electrons - (holes if whole == count else np.logaddexp(holes, np.log(count - whole)))

    return scipy.optimize.brentq(excess, levels[0] - 50 * kt, levels[-1] + 50 * kt, xtol=1e-15)


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def cell_of(kind, dimensions, random):
    """A cell's own block, its block with the next along each axis, and its occupied levels."""
    if kind == "molecular":
        size = random.integers(2, 8)
        count = random.integers(1, size)
        levels = np.where(np.arange(size) < count, -1, 1) * random.uniform(0.4, 1.6, size)
        turn = np.linalg.qr(random.normal(size=(size, size)))[0]
        hopping = log_uniform(random, 0.01, 0.2) / np.sqrt(size * dimensions)
        links = hopping * random.normal(size=(dimensions, size, size))
        return turn * levels @ turn.T, links, count
    if kind == "covalent":  # hybrids that point at the neighbours, after Weaire and Thorpe
        size = 2 * dimensions
        links = np.zeros((dimensions, size, size))
        for axis in range(dimensions):
            links[axis, 2 * axis, 2 * axis + 1] = -1
        return random.uniform(0.2, 1.8) / size * (np.eye(size) - 1), links, dimensions
    hopping = log_uniform(random, 0.02, 1) if kind == "ionic" else 0.5 / dimensions
    filling = 0.5 if kind == "ionic" else random.uniform(0.1, 0.9)
    return np.zeros((1, 1)), np.full((dimensions, 1, 1), -hopping), filling


def lattice(kind, dimensions, rows, random):
    """H with about so many rows, and the number of occupied levels."""
    own, links, count = cell_of(kind, dimensions, random)
    side = 2 * max(2, round((rows / len(own)) ** (1 / dimensions) / 2))
    cells = np.arange(side**dimensions).reshape([side] * dimensions)
    h = np.kron(np.eye(cells.size), own)
    further = random.choice([0, 0.03])
    for axis, distance in itertools.product(range(dimensions), (1, 2)):
        step = np.eye(cells.size)[np.roll(cells, -distance, axis).ravel()]
        bonds = np.kron(step, links[axis]) * further ** (distance - 1)
        h += bonds + bonds.T
    if kind == "ionic":
        h += np.diag(np.indices(cells.shape).sum(axis=0).ravel() % 2 * 2.0 - 1)
    return h, round(count * cells.size)


def shaken(a, share, random):
    """Each element off the diagonal changed by up to this share."""
    noise = np.triu(random.uniform(-share, share, a.shape), 1)
    return a * (1 + noise + noise.T)


def with_orbitals(h, sites, levels, coupling):
    """One more orbital at each of the sites."""
    result = scipy.linalg.block_diag(h, np.diag(levels))
    result[sites, len(h) + np.arange(len(sites))] = coupling
    return np.triu(result) + np.triu(result, 1).T


def with_overlap(h, least, random):
    """S follows the bonds, and has about this least eigenvalue."""
    bonds = shaken(np.diag(np.diag(h)) - h, random.choice([0, 0.3]), random)
    bonds *= (1 - least) / abs(np.linalg.eigvalsh(bonds)).max()
    onsite = np.diag(h)
    return h + bonds * (onsite[:, None] + onsite) / 2, np.eye(len(h)) + bonds


def make_material(seed, rows=(80, 400), padding=50_000):
    """It has `rows` in this range, and now and then up to `padding` dimers beside them."""
    random = np.random.default_rng(seed)
    kind, dimensions = KINDS[seed % 4], 1 + seed // 4 % 3
    h, occupied = lattice(kind, dimensions, log_uniform(random, *rows), random)
    traits = [f"{dimensions}-D {kind}"]

    def has(trait, chance):
        traits.extend([trait] * bool(random.random() < chance))
        return traits[-1] == trait

    if has("disorder", 0.7):
        h = shaken(h, 0.1, random) + np.diag(random.uniform(-0.05, 0.05, len(h)))
    warm = has("warm", 0.7 if kind == "metallic" else 0.35)
    if kind != "metallic" and has("defects", 0.5):
        low, high = np.linalg.eigvalsh(h)[occupied - 1:occupied + 1]
        places = random.choice([0.02, 0.3, 0.5, 0.7, 0.98], random.integers(1, 3), replace=False)
        sites = random.integers(len(h)) + np.arange(len(places))
        coupling = (high - low) * log_uniform(random, 0.005, 0.2)
        h = with_orbitals(h, sites % len(h), low + places * (high - low), coupling)
        occupied += random.integers(len(places) + 1)
    if has("cores", 0.3):
        sites = np.arange(0, len(h), random.choice([3, 6, len(h)]))
        depth = log_uniform(random, 3, 6 if warm else 300)
        h = with_orbitals(h, sites, -depth * random.uniform(1, 1.01, len(sites)), 0.1)
        occupied += len(sites)
    s = None
    if has("overlap", 0.6):
        h, s = with_overlap(h, random.choice([0.97, 0.9, 0.7, 0.4, 0.15]), random)
    low, high = scipy.linalg.eigvalsh(h, s)[occupied - 1:occupied + 1]
    if s is not None and has("unnormalised", 0.2):
        lengths = np.exp(random.uniform(-1, 1, len(h)) + random.uniform(-2, 2))
        h, s = (a * np.outer(lengths, lengths) for a in (h, s))
    if has("shuffled", 0.5):
        order = np.ix_(*[random.permutation(len(h))] * 2)
        h, s = h[order], None if s is None else s[order]
    if warm and has("charged", 0.4):
        occupied += random.choice([0.5, 0.01, -0.3, 1e-4])
    more = {}
    if warm:
        more["temperature"] = log_uniform(random, 0.02, 0.2)
    elif high - low > 0.05 and has("cool", 0.3):
        more["temperature"] = (high - low) / log_uniform(random, 40, 2000)
    if padding and has("padded", 0.08):
        bonds = 1 + random.uniform(0, 0.02, int(log_uniform(random, padding / 100, padding)))
        more |= {"dimers": ((high - low) / 2 + 0.5) * bonds, "dimer_level": (low + high) / 2}
    if has("odd units", 0.4):
        more["unit"] = random.choice([27.2114, 4.3597e-18, 2.1947e5, 1e-3])
        more["shift"] = random.choice([0, -7, 100])
    return Material(", ".join(traits), (h + h.T) / 2, s, float(occupied), **more)


def moved(material, seed):
    """What the next solve of a self-consistent loop, or of a trajectory, might be given."""
    random = np.random.default_rng([seed, 1])
    share = log_uniform(random, 1e-5, 0.03)
    onsite = np.ones(len(material.h)) if material.s is None else np.diag(material.s)
    h = material.h + np.diag(onsite * random.uniform(-share, share, len(onsite)))
    s = material.s
    if random.random() < 0.6:
        factors = shaken(np.ones_like(h), share, random)
        h, s = h * factors, None if s is None else s * factors
    unit = material.unit * random.choice([1, 1, 1, 1, 1.05, 1e-19, 1e9])
    return dataclasses.replace(material, h=h, s=s, unit=unit)
