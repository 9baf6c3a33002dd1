"""The density of states, where it lies, and the Green's function."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Blocks, choice, real_number, real_numbers
from ._engine import Engine, Path
from ._matrix import engine_for
from ._members import Members, SmallArrays, Weights, as_lists, dimensions, listed_weights
from ._members import operands_in, take_in
from ._progress import Callback, relay


class _Taken(NamedTuple):
    runtime: _core.Runtime
    members: Members | SmallArrays
    together: _core.Set


@contextlib.contextmanager
def _taken(
    h: Any, s: Any, weights: Weights, blocks: Blocks, engine: Engine, trace: Path | None
) -> Iterator[_Taken]:
    with engine.traced(trace) as runtime:
        lists = as_lists(h, s, weights)
        listed = listed_weights(weights, len(lists[0]))
        members = take_in(runtime, *lists, blocks, engine)
        yield _Taken(runtime, members, _core.Set(members.h, members.s, listed))


def _line(energies: ArrayLike, broadening: float) -> tuple[list[float], float]:
    listed: list[float] = real_numbers(energies, "energies").ravel().tolist()
    return listed, real_number(broadening, "the broadening")


def _shape(name: str) -> _core.Shape:
    return _core.Shape[choice(name, "shape", _core.Shape.__members__)]


def _rows(rows: ArrayLike, count: int) -> NDArray[Any]:
    a = np.asarray(rows)
    a = np.flatnonzero(a) if a.dtype == bool and a.shape == (count,) else a
    if a.size > 0 and a.dtype.kind not in "iu":
        given = f"{a.size} of {a.dtype}"
        raise ValueError(f"rows must be whole numbers, or a mask of all {count}, not {given}")
    if a.size > 0 and a.min() < 0:
        raise ValueError(f"row {a.min()} is out of range: H has {count} rows, which count from 0")
    return a


def dos(
    h: Any,
    s: Any = None,
    *,
    energies: ArrayLike,
    broadening: float,
    shape: str = "gaussian",
    weights: Weights = None,
    tolerance: float = 0.01,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> NDArray[np.float64]:
    """The density of states at the `energies`, which integrates to the number of levels.

    Each level is a "gaussian" whose standard deviation is the `broadening`, or a "lorentzian" of
    that half width. `weights` makes `h` and `s` a set, as in `density`. `tolerance` is a share of
    the highest peak. The same input gives the same numbers.
    """
    engine = engine_for(threads, comm, *operands_in(h, s))
    with _taken(h, s, weights, blocks, engine, trace) as taken:
        call = float(tolerance), blocks is not None, relay(progress)
        line = _line(energies, broadening)
        values = _core.dos(taken.runtime, taken.together, *line, _shape(shape), call)
        return values.reshape(np.shape(energies))


def ldos(
    h: Any,
    s: Any = None,
    *,
    energies: ArrayLike,
    broadening: float,
    rows: ArrayLike | None = None,
    shape: str = "gaussian",
    weights: Weights = None,
    tolerance: float = 0.01,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> NDArray[np.float64]:
    """Each row's Mulliken share of `dos`, as an array of energies x rows.

    `rows` are all by default. `tolerance` is a share of the largest value of the result.
    """
    engine = engine_for(threads, comm, *operands_in(h, s))
    with _taken(h, s, weights, blocks, engine, trace) as taken:
        count = taken.members.h[0].shape[0] if taken.members.h else 0
        chosen = np.arange(0) if rows is None else _rows(rows, count)
        call = float(tolerance), blocks is not None, relay(progress)
        wanted = *_line(energies, broadening), chosen.ravel().tolist(), rows is None, _shape(shape)
        values = _core.ldos(taken.runtime, taken.together, *wanted, call)
        return values.reshape(np.shape(energies) + ((count,) if rows is None else chosen.shape))


def green(
    h: Any,
    s: Any = None,
    *,
    energy: complex,
    weights: Weights = None,
    tolerance: float = 1e-6,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> Any:
    """(z S - H)^-1 at an `energy` z off the real axis, where H or S stores an element.

    It is of the kind of H. For a sequence of matrices it is a list, in which `weights` play no
    part. `tolerance` is a share of the largest element.
    """
    is_set = weights is not None or dimensions(h) == 3
    weights = np.ones(len(h)) if is_set and weights is None else weights
    engine = engine_for(threads, comm, *operands_in(h, s))
    with _taken(h, s, weights, blocks, engine, trace) as taken:
        if np.ndim(energy) != 0 or np.asarray(energy).dtype.kind not in "iufc":
            raise ValueError("green takes one complex number as its energy; call it for each")
        call = float(tolerance), blocks is not None, relay(progress)
        found = _core.green(taken.runtime, taken.together, complex(energy), call).g
        taken.members.is_complex = True
        answers = taken.members.answers(taken.runtime, found, engine)
        return answers if is_set else answers[0]
