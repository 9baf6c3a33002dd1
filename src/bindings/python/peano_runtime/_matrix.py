"""Matrices that stay in the library's blocks between calls."""

from __future__ import annotations

import functools
import numbers
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _core
from ._arrays import Blocks, Given, asked_blocks, given, number_type, plain, to_scipy
from ._engine import Engine, Path
from ._progress import Callback, relay

_VECTORS_IN_BLOCK = 16
_FEW_VECTORS = 32
"""A product with more columns is faster in blocks."""


class Matrix:
    """A block-sparse matrix that never changes, with `@`, `+`, `-`, and `*` and `/` by a number.

    `a` is any SciPy sparse matrix or NumPy array. `blocks` is a block size or a list of them, and
    is chosen from the pattern if left out. `threads` is for the operators; None is all.
    With `comm`, it is spread over the ranks of that communicator.
    """

    __array_ufunc__ = None  # so that NumPy leaves its operators to ours
    ndim = 2
    _kept: _core.Matrix
    _engine: Engine
    _complex: bool  # also if the imaginary parts are 0, and so are not stored

    def __init__(
        self, a: Any, *, blocks: Blocks = None, threads: int | None = None, comm: Any = None
    ) -> None:
        self._engine = engine_for(threads, comm, a)
        with self._engine as runtime:
            operand = Operand(a, "the matrix")
            self._kept = operand.alone(runtime, blocks)
            self._complex = operand.is_complex or self._kept.is_complex

    @property
    def shape(self) -> tuple[int, int]:
        return self._kept.shape

    @property
    def blocks(self) -> tuple[list[int], list[int]]:
        """The block sizes down and across."""
        return self._kept.row_blocks.sizes, self._kept.col_blocks.sizes

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(number_type(self._complex))

    @functools.cached_property
    def nnz(self) -> int:
        """The elements that `tocsr` stores."""
        return int(self.tocsr().nnz)

    def diagonal(self, k: int = 0) -> NDArray[Any]:
        return np.asarray(self.tocsr().diagonal(k))

    @property
    def T(self) -> Matrix:
        return self._after(_core.transpose)

    @property
    def H(self) -> Matrix:
        """The adjoint, or conjugate transpose."""
        return self._after(_core.adjoint)

    def conj(self) -> Matrix:
        return self._after(_core.conjugate)

    def trace(self) -> Any:
        """A float, or a complex number if the matrix is complex."""
        with self._engine as runtime:
            trace = _core.trace(runtime, self._kept)
            return trace if self._complex else trace.real

    def tocsr(self) -> scipy.sparse.csr_array:
        """A copy for SciPy, with the nonzeros and the zeros that were given or have cancelled.

        With a communicator, it has the rows of this rank.
        """
        with Engine(self._engine.threads if self._engine.comm is None else 1) as runtime:
            return to_scipy(runtime, self._kept, self._complex)

    def toarray(self) -> NDArray[Any]:
        """A dense copy."""
        return np.asarray(self.tocsr().toarray())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        # SciPy leaves `sparse @ Matrix` to us only if NumPy can make no array of the Matrix.
        caller = sys._getframe(1)
        module = caller.f_globals.get("__name__", "")
        if module.startswith("scipy.sparse") and caller.f_code.co_name.endswith("mul_dispatch"):
            return np.empty((), object)
        if copy is False:
            raise ValueError("a Matrix becomes an array only as a copy")
        return np.asarray(self.toarray(), dtype)

    def matvec(self, x: Any) -> Any:
        """A x. With this and `rmatvec`, SciPy's iterative solvers take a Matrix."""
        return self @ np.asarray(x)

    def rmatvec(self, x: Any) -> Any:
        """The adjoint times x."""
        return (self._transposed @ np.conj(x)).conj()

    def __matmul__(self, other: Any) -> Any:
        if self._takes_as_vectors(other):
            return self._times_vectors(other)
        if isinstance(other, np.ndarray) and other.ndim == 1:
            return (self @ other[:, np.newaxis])[:, 0]
        return product(self, other, 0.0, self._engine, None)

    def __rmatmul__(self, other: Any) -> Any:
        if self._takes_as_vectors(other, axis=-1):
            return self._transposed._times_vectors(other.T).T
        if isinstance(other, np.ndarray) and other.ndim == 1:
            return (other[np.newaxis] @ self)[0]
        return product(other, self, 0.0, self._engine, None)

    def __add__(self, other: Any) -> Matrix:
        return self._sum(1, 1, other)

    def __sub__(self, other: Any) -> Matrix:
        return self._sum(1, -1, other)

    def __rsub__(self, other: Any) -> Matrix:
        return self._sum(-1, 1, other)

    def __mul__(self, factor: complex) -> Matrix:
        if not isinstance(factor, numbers.Complex):
            raise TypeError("a Matrix is scaled by a number; its product is @")
        with self._engine as runtime:
            scaled = _core.scale(runtime, complex(factor), self._kept)
            return wrap(scaled, self._engine, self._complex or not isinstance(factor, numbers.Real))

    def __truediv__(self, divisor: complex) -> Matrix:
        # NumPy would take the reciprocal in the divisor's own precision.
        narrow = isinstance(divisor, (np.generic, np.ndarray)) and divisor.ndim == 0
        return self * (1 / (np.asarray(divisor).item() if narrow else divisor))

    def __neg__(self) -> Matrix:
        return self * -1

    __radd__ = __add__
    __rmul__ = __mul__

    def __repr__(self) -> str:
        return f"<Matrix of {self.shape[0]} x {self.shape[1]}, {self._kept.stored_elements} stored>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._engine.comm is not None:
            raise TypeError("a Matrix on a communicator cannot be pickled; pickle its tocsr()")
        return _unpickle, (self.tocsr(), *self.blocks, self._engine.threads)

    @functools.cached_property
    def _transposed(self) -> Matrix:
        return self.T

    @functools.cached_property
    def _vector_rows(self) -> _core.VectorRows:
        with self._engine as runtime:
            return _core.VectorRows(runtime, self._kept)

    def _takes_as_vectors(self, x: Any, axis: int = 0) -> bool:
        return (
            type(x) is np.ndarray
            and x.ndim in (1, 2)
            and 0 < x.size <= _FEW_VECTORS * x.shape[axis]
            and x.shape[axis] == self.shape[1 + axis]
            and x.dtype.kind in "biufc"
            and self._engine.comm is None
        )

    def _times_vectors(self, x: NDArray[Any]) -> NDArray[Any]:
        kind = number_type(self._complex or x.dtype.kind == "c")
        columns = plain(x, kind).reshape(len(x), -1)
        count = columns.shape[1]
        y = np.empty((self.shape[0], count), kind)
        if count > 1 and self._kept.is_complex:
            parts = np.empty((len(y), 2 * count))
            self._vector_rows.multiply(plain(np.hstack([columns.real, columns.imag]), float), parts)
            y.real, y.imag = parts[:, :count], parts[:, count:]
        else:
            self._vector_rows.multiply(columns.view(float), y.view(float))
        return y.reshape(len(y), *x.shape[1:])

    def _after(self, operation: Callable[[_core.Runtime, _core.Matrix], _core.Matrix]) -> Matrix:
        with self._engine as runtime:
            return wrap(operation(runtime, self._kept), self._engine, self._complex)

    def _sum(self, alpha: float, beta: float, other: Any) -> Matrix:
        a = self._kept
        with self._engine as runtime:
            operand = Operand(other, "the other term")
            if operand.shape != a.shape:
                raise ValueError(f"shapes do not match: {a.shape} and {operand.shape}")
            b = operand.in_blocks(runtime, a.row_blocks, a.col_blocks)
            is_complex = self._complex or operand.is_complex
            return wrap(_core.add(runtime, alpha, a, beta, b), self._engine, is_complex)


def engine_for(threads: int | None, comm: Any, *operands: Any) -> Engine:
    """That of a Matrix on a communicator, unless another is named."""
    for a in operands:
        if isinstance(a, Matrix) and a._engine.comm is not None and comm in (None, a._engine.comm):
            return a._engine
    return Engine(threads, comm)


def wrap(kept: _core.Matrix, engine: Engine, is_complex: bool) -> Matrix:
    a = Matrix.__new__(Matrix)
    a._kept, a._engine, a._complex = kept, engine, is_complex or kept.is_complex
    return a


def _unpickle(csr: Any, rows: list[int], cols: list[int], threads: int | None) -> Matrix:
    with Engine(threads) as runtime:
        a = given(csr, "the matrix").in_blocks(runtime, _core.Blocks(rows), _core.Blocks(cols))
        return wrap(a, Engine(threads), csr.dtype.kind == "c")


class Operand:
    """An argument of any kind: a Matrix, a sparse matrix or an array."""

    def __init__(self, a: Any, name: str, *, keeps_zeros: bool = True) -> None:
        self.name, self.keeps_zeros = name, keeps_zeros
        self.source: Matrix | Given = a if isinstance(a, Matrix) else given(a, name)
        self.kept = a._kept if isinstance(a, Matrix) else None
        self.dense = self.kept is None and not scipy.sparse.issparse(a)
        self.shape = self.source.shape
        typed = self.source.original if isinstance(self.source, Given) else self.source
        self.is_complex: bool = typed.dtype.kind == "c"

    def given(self) -> Given:
        source = self.source
        a = given(source.tocsr(), self.name) if isinstance(source, Matrix) else source
        return a if self.keeps_zeros else a._replace(keeps_zeros=False)

    def in_blocks(
        self, runtime: _core.Runtime, rows: _core.Blocks, cols: _core.Blocks
    ) -> _core.Matrix:
        kept = self.kept
        if kept and kept.row_blocks.same_as(rows) and kept.col_blocks.same_as(cols):
            return kept
        return self.given().in_blocks(runtime, rows, cols)

    def alone(self, runtime: _core.Runtime, blocks: Blocks) -> _core.Matrix:
        """In blocks that suit its product with itself, or else with its transpose."""
        rows, cols = asked_blocks(blocks, self.shape)
        if self.kept:
            rows, cols = rows or self.kept.row_blocks, cols or self.kept.col_blocks
        if not rows or not cols:
            a = self.given()
            square = a.shape[0] == a.shape[1]
            other = a if square else a.transposed()
            down, across, _ = a.blocks_for(runtime, other)
            rows, cols = rows or (across if square else down), cols or across
        return self.in_blocks(runtime, rows, cols)

    def beside(self, runtime: _core.Runtime, a: _core.Matrix) -> _core.Matrix:
        """As vectors, with the rows of A."""
        across = asked_blocks(_VECTORS_IN_BLOCK, [self.shape[1]])[0] or _core.Blocks([])
        return self.in_blocks(runtime, a.row_blocks, across)

    def answer(
        self, runtime: _core.Runtime, result: _core.Matrix, engine: Engine, is_complex: bool
    ) -> Any:
        """A result of this operand's kind. `is_complex` tells whether any operand was."""
        if self.kept:
            return wrap(result, engine, is_complex)
        sparse = to_scipy(runtime, result, is_complex)
        return sparse.toarray() if self.dense else sparse


def as_columns(v: Any, name: str) -> tuple[Operand, bool]:
    """Vectors as the columns of a matrix, and whether it was a single one."""
    is_vector = np.ndim(v) == 1
    return Operand(np.reshape(v, (-1, 1)) if is_vector else v, name, keeps_zeros=False), is_vector


def product(
    a: Any,
    b: Any,
    tolerance: float,
    engine: Engine,
    blocks: Blocks,
    progress: Callback = None,
    trace: Path | None = None,
) -> Any:
    with engine.traced(trace) as runtime:
        left, right, x, y = _factors(runtime, a, b, blocks)
        c = _core.multiply(runtime, x, y, tolerance, relay(progress))
        del x, y
        model = max(left, right, key=lambda operand: (operand.dense, operand.kept is not None))
        return model.answer(runtime, c, engine, left.is_complex or right.is_complex)


def _factors(
    runtime: _core.Runtime, a: Any, b: Any, blocks: Blocks
) -> tuple[Operand, Operand, _core.Matrix, _core.Matrix]:
    """As they were given, and in blocks that fit one another."""
    # Stored zeros add nothing to a product, so no time is spent on listing them.
    left = Operand(a, "A", keeps_zeros=False)
    right = left if b is a else Operand(b, "B", keeps_zeros=False)
    if left.shape[1] != right.shape[0]:
        raise ValueError(f"shapes do not match: A is {left.shape}, and B is {right.shape}")
    rows, inner, cols = asked_blocks(blocks, (*left.shape, right.shape[1]))
    if left.kept:
        rows, inner = rows or left.kept.row_blocks, inner or left.kept.col_blocks
    if right.kept:
        inner, cols = inner or right.kept.row_blocks, cols or right.kept.col_blocks
    if not rows or not inner or not cols:
        # A Matrix is not unpacked for this: the other factor's pattern stands in for it.
        first = right.given().transposed() if left.kept else left.given()
        second = first.transposed() if right.kept else right.given()
        chosen = first.blocks_for(runtime, second)
        rows, inner, cols = rows or chosen[0], inner or chosen[1], cols or chosen[2]
    x = left.in_blocks(runtime, rows, inner)
    same = right is left and rows.same_as(inner) and inner.same_as(cols)
    return left, right, x, x if same else right.in_blocks(runtime, inner, cols)
