"""The H and S of a density matrix problem, or of a set of them, on their way in and out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _core
from ._arrays import Blocks, number_type, plain, refuse_models
from ._engine import Engine
from ._matrix import Matrix, Operand

Weights = Sequence[float] | NDArray[Any] | None

_SMALL = 128
"""An array of up to this number of rows is not worth cutting into blocks."""


def dimensions(a: Any) -> int:
    """2 for a matrix, and 3 for a sequence of them."""
    refuse_models(a, "the matrix")
    if isinstance(a, (list, tuple)) or (isinstance(a, np.ndarray) and a.dtype == object and a.ndim):
        return 1 + dimensions(a[0]) if len(a) > 0 else 3
    return 2 if isinstance(a, Matrix) or scipy.sparse.issparse(a) else int(np.ndim(a))


def as_lists(h: Any, s: Any, weights: Any, name: str = "H") -> tuple[list[Any], list[Any]]:
    """Every H, and an S for each, one for all, or none."""
    if weights is None:
        if dimensions(h) == 3 and len(h) > 0:
            raise ValueError(
                f"{name} must have 2 dimensions, not 3; a set of matrices needs weights"
            )
        return [h], [] if s is None else [s]
    if dimensions(h) != 3:
        raise ValueError(f"with weights, {name} must be one flat sequence of matrices")
    if s is None or dimensions(s) != 3:
        return list(h), [] if s is None else [s]
    if len(s) != len(h):
        raise ValueError(
            f"the lists differ in length: {name} has {len(h)} and S has {len(s)}; "
            "give an S for each H, or one matrix for all"
        )
    return list(h), list(s)


def operands_in(*given: Any) -> list[Any]:
    """Those that may be a Matrix."""
    return [a for one in given for a in (one if isinstance(one, (list, tuple)) else [one])]


def listed_weights(given: Weights, count: int) -> list[float]:
    if given is None:
        return []
    weights = np.asarray(given)
    if weights.ndim != 1 or weights.dtype.kind not in "iuf":
        raise ValueError("weights must be one flat sequence of real numbers")
    if len(weights) != count:
        raise ValueError(
            f"the lists differ in length: H has {count} and weights has {len(weights)}"
        )
    return list(map(float, weights.tolist()))


def _name(letter: str, index: int, count: int) -> str:
    return letter if count == 1 else f"{letter}[{index}] (member {index + 1} of {count})"


class Members:
    """Matrices of any kind."""

    def __init__(
        self, runtime: _core.Runtime, h: list[Any], s: list[Any], blocks: Blocks, prefix: str = ""
    ) -> None:
        self._operands = [Operand(a, _name(prefix + "H", at, len(h))) for at, a in enumerate(h)]
        overlaps = [Operand(a, _name(prefix + "S", at, len(s))) for at, a in enumerate(s)]
        self.is_complex = any(a.is_complex for a in self._operands + overlaps)
        for at, a in enumerate(self._operands if overlaps else []):
            b = overlaps[at % len(s)]
            if a.shape != b.shape:
                raise ValueError(f"sizes differ: {a.name} is {a.shape}, and {b.name} is {b.shape}")
        self.h = [a.alone(runtime, blocks) for a in self._operands]
        self.s = [
            b.in_blocks(runtime, a.row_blocks, a.col_blocks) for a, b in zip(self.h, overlaps)
        ]

    def answers(self, runtime: _core.Runtime, found: list[_core.Matrix], engine: Engine) -> Any:
        """Each of the kind of its H."""
        pairs = zip(self._operands, found)
        return [a.answer(runtime, x, engine, self.is_complex) for a, x in pairs]


class SmallArrays:
    """A set of small NumPy arrays. Those may be thousands, so they are converted all at once."""

    @staticmethod
    def suits(matrices: list[Any]) -> bool:
        return all(
            type(a) is np.ndarray and a.ndim == 2 and len(a) <= _SMALL and a.dtype.kind in "fc"
            for a in matrices
        )

    def __init__(self, runtime: _core.Runtime, h: list[Any], s: list[Any]) -> None:
        arrays = [plain(a, number_type(a.dtype.kind == "c")) for a in h + s]
        self.is_complex = any(a.dtype.kind == "c" for a in arrays)
        self._shapes = [a.shape for a in h]
        made = _core.from_small_arrays(runtime, arrays)
        self.h, self.s = made[: len(h)], made[len(h):]

    def answers(self, runtime: _core.Runtime, found: list[_core.Matrix], engine: Engine) -> Any:
        kind = number_type(self.is_complex)
        arrays: list[NDArray[Any]] = [np.empty(shape, kind) for shape in self._shapes]
        _core.to_small_arrays(runtime, found, arrays)
        return arrays


def take_in(
    runtime: _core.Runtime, h: list[Any], s: list[Any], blocks: Blocks, engine: Engine
) -> Members | SmallArrays:
    if len(h) > 1 and blocks is None and engine.comm is None and SmallArrays.suits(h + s):
        return SmallArrays(runtime, h, s)
    return Members(runtime, h, s, blocks)
