"""The levels of H c = e S c, and the motion that they give."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Blocks, asked_blocks, real_number, to_scipy
from ._engine import Path
from ._matrix import Operand, engine_for
from ._progress import Callback, relay

Pairs = tuple[NDArray[np.float64], NDArray[Any]]

_STATES_IN_BLOCK = 16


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


def dos(
    h: Any,
    s: Any = None,
    *,
    energies: ArrayLike,
    broadening: float,
    tolerance: float = 0.01,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> NDArray[np.float64]:
    """The density of states at the `energies`, which integrates to the number of levels.

    Each level is a Gaussian whose standard deviation is the `broadening`. `tolerance` is a share
    of the highest peak. The same input gives the same numbers.
    """
    with engine_for(threads, comm, h, s).traced(trace) as runtime:
        grid = np.asarray(energies)
        if grid.dtype.kind not in "iuf":
            raise ValueError(f"energies must be real numbers, not of {grid.dtype}")
        pencil = _Pencil(runtime, h, s, blocks)
        call = float(tolerance), blocks is not None, relay(progress)
        listed = grid.astype(float).ravel().tolist()
        values = _core.dos(runtime, pencil.h, pencil.s, listed, float(broadening), call)
        return np.array(values).reshape(grid.shape)


def propagate(
    d: Any,
    h: Any,
    s: Any = None,
    *,
    time: float,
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
    """
    engine = engine_for(threads, comm, d, h, s)
    with engine.traced(trace) as runtime:
        pencil = _Pencil(runtime, h, s, blocks)
        call = float(tolerance), blocks is not None, relay(progress)
        is_vector = np.ndim(d) == 1
        name = "the state" if is_vector else "D"
        moved = Operand(np.reshape(d, (-1, 1)) if is_vector else d, name, keeps_zeros=False)
        rows, cols = moved.shape
        if rows == cols and not is_vector:
            given, step = pencil.like_h(runtime, moved), _core.propagate
        elif rows == pencil.h.shape[0]:
            across = asked_blocks(_STATES_IN_BLOCK, [cols])[0] or _core.Blocks([])
            given = moved.in_blocks(runtime, pencil.h.row_blocks, across)
            step = _core.propagate_states
        else:
            raise ValueError(f"sizes differ: H is {pencil.h.shape}, and a state has {rows} rows")
        found = step(runtime, given, pencil.h, pencil.s, real_number(time, "time"), call)
        result = moved.answer(runtime, found, engine, True)
        return result[:, 0] if is_vector else result
