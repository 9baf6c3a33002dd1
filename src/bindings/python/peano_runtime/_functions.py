"""Functions of a matrix."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Blocks, real_number
from ._engine import Path
from ._matrix import Operand, as_columns, engine_for
from ._progress import Callback, relay

ArrayFunction = Callable[[NDArray[np.float64]], Any]


class _AtOnePoint:
    """A function of an array, as the library calls it."""

    def __init__(self, f: ArrayFunction) -> None:
        self._f = f
        self.is_complex = False

    def __call__(self, x: float) -> complex:
        value = np.asarray(self._f(np.array([x])))
        if value.size != 1 or value.dtype.kind not in "biufc":
            raise TypeError("f must return an array of numbers, with the shape of its argument")
        self.is_complex |= value.dtype.kind == "c"
        return complex(value.item())


def function(
    a: Any,
    f: str | ArrayFunction,
    tolerance: float = 1e-6,
    *,
    apply_to: Any = None,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> Any:
    """f(A), of the same kind as A.

    `f` is "exp", "log", "sign", or a smooth function that acts on each element of a NumPy array
    and may have complex values. A is Hermitian, except that "exp" takes any square matrix.
    The error in an element is at most `tolerance` times the largest |f| on the spectrum.

    With `apply_to`, a vector or the columns of a matrix, it is f(A) times that. For "exp", exp(A)
    is then not formed, and the tolerance is a share of the largest element in each column.
    """
    names = _core.Named.__members__
    if not callable(f) and str(f).lower() not in names:
        raise ValueError(f"unknown function {f!r}; choose from {', '.join(names)}, or give one")
    engine = engine_for(threads, comm, a, apply_to)
    with engine.traced(trace) as runtime:
        operand = Operand(a, "A")
        is_complex = operand.is_complex
        vectors, is_vector = (None, False) if apply_to is None else as_columns(apply_to, "apply_to")
        if vectors and vectors.shape[0] != operand.shape[1]:
            raise ValueError(f"sizes differ: A is {operand.shape}, apply_to {np.shape(apply_to)}")
        kept = operand.alone(runtime, blocks)
        v = vectors.beside(runtime, kept) if vectors and kept.shape[0] == kept.shape[1] else None
        call = float(tolerance), blocks is not None, relay(progress)
        if callable(f):
            at_point = _AtOnePoint(f)
            # f is also tried a little beyond the spectrum, where it need not be finite.
            with np.errstate(all="ignore"):
                found = _core.function(runtime, kept, at_point, call).f
            is_complex |= at_point.is_complex
        elif v and f.lower() == "exp":
            found, v = _core.exp_times(runtime, kept, v, call).f, None
        else:
            found = _core.named_function(runtime, kept, names[f.lower()], call).f
        if vectors is None:
            return operand.answer(runtime, found, engine, is_complex)
        found = _core.multiply(runtime, found, v, 0, None) if v else found
        result = vectors.answer(runtime, found, engine, is_complex or vectors.is_complex)
        return result[:, 0] if is_vector else result


def power(
    a: Any,
    p: float,
    tolerance: float = 1e-6,
    *,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> Any:
    """A Hermitian A to the power of `p`, and of its kind. -1 gives the inverse.

    Unless `p` is whole, A must have no negative eigenvalue. The tolerance is that of `function`.
    """
    engine = engine_for(threads, comm, a)
    with engine.traced(trace) as runtime:
        operand = Operand(a, "A")
        call = float(tolerance), blocks is not None, relay(progress)
        found = _core.power(runtime, operand.alone(runtime, blocks), real_number(p, "p"), call)
        return operand.answer(runtime, found.f, engine, operand.is_complex)
