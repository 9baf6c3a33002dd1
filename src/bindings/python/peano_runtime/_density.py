"""The density matrix of a Hamiltonian."""

import contextlib
import dataclasses
import os
import threading
import time
import weakref
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Blocks, choice, plain
from ._engine import Engine, Path
from ._matrix import engine_for
from ._members import Members, Weights, as_lists, listed_weights, operands_in, take_in
from ._progress import Callback, Progress, relay
from ._result import Attempt, DensityResult
from ._spectrum import Pairs, count_of, pairs_of


@dataclasses.dataclass
class _Problem:
    h: Any
    s: Any
    occupied: float | None
    chemical_potential: float | None
    weights: Weights
    positions: ArrayLike | None
    cell: ArrayLike | None

    def filling(self) -> _core.Filling:
        numbers = self.occupied, self.chemical_potential
        if numbers[0] is None and numbers[1] is None:
            raise TypeError("give the keyword argument 'occupied', or else 'chemical_potential'")
        return _core.Filling(*(None if number is None else float(number) for number in numbers))

    def place(self, options: _core.Options) -> None:
        if self.positions is None:
            if self.cell is not None:
                raise ValueError("a cell needs positions")
            return
        cell = _points(np.zeros((3, 3)) if self.cell is None else self.cell, "cell", "3")
        options.place(_points(self.positions, "positions", "n"), cell)


def _points(given: ArrayLike, name: str, rows: str) -> NDArray[Any]:
    a = np.asarray(given)
    a = a.reshape(0, 3) if a.size == 0 else a
    if a.dtype.kind not in "iuf" or a.shape[1:] != (3,) or rows not in ("n", str(len(a))):
        raise ValueError(f"{name} must be {rows} x 3 real numbers, not {a.shape} of {a.dtype}")
    return plain(a, float)


class _Solved(NamedTuple):
    """What the questions about a solve need to know of it."""

    engine: Engine
    solver: _core.Solver
    weights: Weights
    is_complex: bool


class _Cache:
    """What a solver keeps between solves, and the lock that lets threads take turns with it."""

    def __init__(self) -> None:
        self.turn = threading.Lock()
        self.memory: tuple[_core.Runtime, _core.Solver] | None = None
        self.solved: _Solved | None = None
        _caches.add(self)


_caches: "weakref.WeakSet[_Cache]" = weakref.WeakSet()


def _abandon_busy_caches() -> None:
    """A thread that was solving at a fork does not exist in the child, and left its work undone.

    Its frames still refer to the half-updated solver, which is therefore never destroyed.
    """
    for cache in _caches:
        if not cache.turn.acquire(blocking=False):
            cache.memory = cache.solved = None
        # A thread that was waiting for the old lock may have been halfway through taking it.
        cache.turn = threading.Lock()


os.register_at_fork(after_in_child=_abandon_busy_caches)


@dataclasses.dataclass
class DensitySolver:
    """For a row of related problems. Each solve uses again what still holds from the last.

    It takes the options of `density`. They are attributes, and may be changed between solves.
    """

    tolerance: float = 1e-6
    method: str = "auto"
    temperature: float = 0.0
    _: dataclasses.KW_ONLY
    energy_weighted: bool = False
    pattern: str = "full"
    threads: int | None = None
    blocks: Blocks = None
    comm: Any = None
    progress: Callback = None
    trace: Path | None = None

    def __post_init__(self) -> None:
        self._options()
        self._cache = _Cache()

    def solve(
        self,
        h: Any,
        s: Any = None,
        *,
        occupied: float | None = None,
        chemical_potential: float | None = None,
        weights: Weights = None,
        positions: ArrayLike | None = None,
        cell: ArrayLike | None = None,
        trace: Path | None = None,
    ) -> DensityResult:
        """As `density` does. A `trace` that is given here goes before the solver's own."""
        problem = _Problem(h, s, occupied, chemical_potential, weights, positions, cell)
        engine = engine_for(self.threads, self.comm, *operands_in(h, s))
        cache = self._cache
        with cache.turn, engine.traced(self.trace if trace is None else trace) as runtime:
            if cache.memory is None or cache.memory[0] is not runtime:
                cache.memory = runtime, _core.Solver(runtime)
            cache.solved = None
            return self._solve(engine, runtime, cache.memory[1], problem)

    def response(self, dh: Any, ds: Any = None) -> Any:
        """dD/dt for H + t dH and S + t dS, after a solve and with its options.

        The count of electrons stays, or the chemical potential if that was given. It needs a gap
        or a temperature. The result is of the kind of `dh`; for a set they are lists.
        """
        with self._last_solve("response") as (runtime, solved):
            lists = as_lists(dh, ds, solved.weights, "dH")
            changes = Members(runtime, *lists, self.blocks, "d")
            changes.is_complex |= solved.is_complex
            found = _core.response(solved.solver, changes.h, changes.s, relay(self.progress))
            answers = changes.answers(runtime, found, solved.engine)
            return answers[0] if solved.weights is None else answers

    def frontier(self, m: int) -> Pairs:
        """After a solve: the `m` highest occupied levels and the `m` lowest empty ones.

        Returns the energies, ascending, and the vectors as columns that are orthonormal under S.
        """
        with self._last_solve("frontier") as (runtime, solved):
            found = _core.frontier(solved.solver, count_of(m, "m"), relay(self.progress))
            return pairs_of(runtime, found, solved.is_complex)

    @contextlib.contextmanager
    def _last_solve(self, what: str) -> Iterator[tuple[_core.Runtime, _Solved]]:
        with self._cache.turn:
            solved = self._cache.solved
            if solved is None:
                raise ValueError(f"there is no {what} before a solve, or after one that failed")
            with solved.engine.traced(self.trace) as runtime:
                yield runtime, solved

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, options: dict[str, Any]) -> None:
        vars(self).update(options)
        self.__post_init__()

    def _options(self) -> _core.Options:
        method = choice(self.method, "method", list(_core.Method.__members__))
        return _core.Options(
            float(self.tolerance),
            _core.Method[method],
            float(self.temperature),
            bool(self.energy_weighted),
            choice(self.pattern, "pattern", ["full", "input"]) == "input",
            self.blocks is not None,
        )

    def _solve(
        self, engine: Engine, runtime: _core.Runtime, solver: _core.Solver | None, problem: _Problem
    ) -> DensityResult:
        filling = problem.filling()
        h, s = as_lists(problem.h, problem.s, problem.weights)
        weights = listed_weights(problem.weights, len(h))
        members = take_in(runtime, h, s, self.blocks, engine)
        start = time.perf_counter()
        together = _core.Set(members.h, members.s, weights)
        options, progress = self._options(), relay(self.progress)
        problem.place(options)
        parts = _core.solve(runtime, solver, together, filling, options, progress)
        seconds = time.perf_counter() - start
        if solver is not None:
            self._cache.solved = _Solved(engine, solver, problem.weights, members.is_complex)
        d = members.answers(runtime, parts.d, engine)
        w = members.answers(runtime, parts.w, engine) if self.energy_weighted else None
        joined = np.frombuffer(parts.populations)
        ends = [0, *accumulate(a.shape[0] for a in d)]
        populations: Any = [joined[first:end] for first, end in zip(ends, ends[1:])]
        if problem.weights is None:
            d, w, populations = d[0], w and w[0], populations[0]
        found = parts.total
        return DensityResult(
            d,
            w,
            found.method.name,
            found.reason,
            found.iterations,
            found.band_energy,
            found.trace,
            found.chemical_potential,
            found.homo,
            found.lumo,
            found.entropy,
            found.dropped_functions,
            found.warnings,
            seconds,
            found.free_energy,
            populations,
            [Progress(*fields) for fields in found.history],
            [Attempt(*fields) for fields in found.attempts],
            found.error,
        )


def density(
    h: Any,
    s: Any = None,
    *,
    occupied: float | None = None,
    chemical_potential: float | None = None,
    weights: Weights = None,
    positions: ArrayLike | None = None,
    cell: ArrayLike | None = None,
    tolerance: float = 1e-6,
    method: str = "auto",
    temperature: float = 0.0,
    energy_weighted: bool = False,
    pattern: str = "full",
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> DensityResult:
    """The density matrix for H c = e S c. Leave out `s` for an orthogonal basis.

    H and S are real symmetric or complex Hermitian.

    occupied: orbitals, not electrons; it may be a fraction.
    chemical_potential: in place of `occupied`.
    weights: makes `h` and `s` sequences, such as of k-points and spins, with one Fermi level.
        `occupied` is then the sum of weight times Tr(D S). One `s` may serve all.
    positions: n x 3, where each row's function lies; with `comm`, this rank's rows will do.
        The rows are then ordered along a Peano curve, which scales to many ranks.
    cell: the lattice vectors as rows, of zeros where a direction is not periodic.
    tolerance: the largest error in an element of D.
    method: "auto", "sp2", "diagonalize", "expansion" at a temperature, "poles" on the input
        pattern, or "scalapack" with `comm`.
    temperature: k T, in the units of H.
    energy_weighted: whether to make W too.
    pattern: "input" keeps D and W only where H or S stores an element, zeros included.
    threads: all by default.
    blocks: a block size or a list of them, such as the orbitals of each atom. They stay whole.
    comm: a communicator of mpi4py, whose ranks share the work.
    progress: a function that gets a Progress after each step, and at least every few seconds.
    trace: a file for a timeline of the call's tasks and stages, which Perfetto opens.
    """
    once = DensitySolver(
        tolerance,
        method,
        temperature,
        energy_weighted=energy_weighted,
        pattern=pattern,
        threads=threads,
        blocks=blocks,
        progress=progress,
    )
    problem = _Problem(h, s, occupied, chemical_potential, weights, positions, cell)
    engine = engine_for(threads, comm, *operands_in(h, s))
    with engine.traced(trace) as runtime:
        return once._solve(engine, runtime, None, problem)
