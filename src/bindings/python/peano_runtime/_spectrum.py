"""The levels of H c = e S c, and the motion that they give."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Blocks, real_number, real_numbers, to_scipy
from ._engine import Path
from ._matrix import Operand, as_columns, engine_for
from ._progress import Callback, relay

Pairs = tuple[NDArray[np.float64], NDArray[Any]]


class _Pencil:
    """H and S, in the same blocks."""

    def __init__(self, runtime: _core.Runtime, h: Any, s: Any, blocks: Blocks) -> None:
        given = Operand(h, "H", keeps_zeros=False)
        self.h, self.s = given.alone(runtime, blocks), _core.no_matrix()
        self.is_complex = given.is_complex
        if s is not None:
            overlap = Operand(s, "S", keeps_zeros=False)
            self.s = self.like_h(runtime, overlap)
            self.is_complex |= overlap.is_complex

    def like_h(self, runtime: _core.Runtime, a: Operand) -> _core.Matrix:
        if a.shape != self.h.shape:
            raise ValueError(f"sizes differ: H is {self.h.shape}, and {a.name} is {a.shape}")
        return a.in_blocks(runtime, self.h.row_blocks, self.h.col_blocks)


def count_of(count: int, what: str) -> int:
    if operator.index(count) < 1:
        raise ValueError(f"{what} must be 1 or more, not {count}")
    return min(operator.index(count), 2**62)


def pairs_of(runtime: _core.Runtime, found: _core.Eigenpairs, is_complex: bool) -> Pairs:
    return np.array(found.energies), to_scipy(runtime, found.vectors, is_complex).toarray()


def eigenpairs(
    h: Any,
    s: Any = None,
    *,
    near: float,
    count: int,
    tolerance: float = 1e-6,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> Pairs:
    """The `count` levels nearest to the energy `near`, ascending, and their vectors.

    A degenerate level comes as often as it is degenerate, as far as `count` has room. The vectors
    are the columns of a NumPy array, and are orthonormal under S. `tolerance` bounds the length of
    H c - e S c, over that of S c.
    """
    with engine_for(threads, comm, h, s).traced(trace) as runtime:
        pencil = _Pencil(runtime, h, s, blocks)
        call = float(tolerance), blocks is not None, relay(progress)
        wanted = real_number(near, "near"), count_of(count, "count")
        found = _core.eigenpairs(runtime, pencil.h, pencil.s, *wanted, call)
        return pairs_of(runtime, found, pencil.is_complex)


def propagate(
    d: Any,
    h: Any,
    s: Any = None,
    *,
    time: ArrayLike,
    tolerance: float = 1e-6,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> Any:
    """U D U' for a Hermitian D, where U = exp(-i time S^-1 H); or U v for a state.

    A state is a vector, and several are the columns of a matrix that is not square. The result is
    complex, and of the same kind as `d`. Tr(D S) and Tr(D H) are kept.

    For a state, `time` may be an array, whose times share the work. The result is then a NumPy
    array, and its first axis is the time.
    """
    engine = engine_for(threads, comm, d, h, s)
    with engine.traced(trace) as runtime:
        pencil = _Pencil(runtime, h, s, blocks)
        call = float(tolerance), blocks is not None, relay(progress)
        moved, is_vector = as_columns(d, "the state" if np.ndim(d) == 1 else "D")
        rows, cols = moved.shape
        if rows == cols and not is_vector:
            if np.ndim(time) != 0:
                raise ValueError("a density matrix takes one time; step from each to the next")
            given, step = pencil.like_h(runtime, moved), _core.propagate
        elif rows == pencil.h.shape[0]:
            given, step = moved.beside(runtime, pencil.h), _core.propagate_states
        else:
            raise ValueError(f"sizes differ: H is {pencil.h.shape}, and a state has {rows} rows")
        if np.ndim(time) != 0:
            times = real_numbers(time, "the times")
            listed = times.ravel().tolist()
            states = _core.propagate_states_to(runtime, given, pencil.h, pencil.s, listed, call)
            return states.reshape(*times.shape, *moved.shape[: 2 - is_vector])
        found = step(runtime, given, pencil.h, pencil.s, real_number(time, "time"), call)
        result = moved.answer(runtime, found, engine, True)
        return result[:, 0] if is_vector else result
