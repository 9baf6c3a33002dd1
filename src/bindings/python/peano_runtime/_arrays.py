"""From NumPy's and SciPy's arrays to the library's compressed rows, and back."""

import numbers
import operator
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _core

Blocks = int | Sequence[int] | NDArray[np.integer[Any]] | None


class Given(NamedTuple):
    """A caller's matrix, not yet in blocks."""

    name: str
    shape: tuple[int, int]
    rows: _core.Rows
    original: Any
    keeps_zeros: bool
    """Whether the zeros among its rows are stored elements."""

    def transposed(self) -> "Given":
        return given(self.original.T, self.name)

    def blocks_for(
        self, runtime: _core.Runtime, other: "Given"
    ) -> tuple[_core.Blocks, _core.Blocks, _core.Blocks]:
        """Along the rows, the inner dimension and the columns of its product with `other`."""
        return _core.choose_blocks(runtime, self.rows, other.rows)

    def in_blocks(
        self, runtime: _core.Runtime, rows: _core.Blocks, cols: _core.Blocks
    ) -> _core.Matrix:
        try:
            return _core.Matrix(runtime, rows, cols, self.rows, self.keeps_zeros)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None


def _index_type(largest: int) -> type[np.signedinteger[Any]]:
    return np.int32 if largest < 2**31 else np.int64


def _check(a: Any, name: str) -> None:
    if a.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be a matrix of numbers, not of {a.dtype}")
    if a.ndim != 2:
        raise ValueError(f"{name} must have 2 dimensions, not {a.ndim}")


def real_number(value: Any, what: str) -> float:
    if value is None or np.iscomplexobj(value):
        raise TypeError(f"{what} must be a real number, not {value}")
    return float(value)


def real_numbers(given: ArrayLike, what: str) -> NDArray[np.float64]:
    a = np.asarray(given)
    if a.dtype.kind not in "iuf":
        raise ValueError(f"{what} must be real numbers, not of {a.dtype}")
    return a.astype(float)


def choice(value: str, what: str, names: Iterable[str]) -> str:
    if str(value).lower() not in names:
        raise ValueError(f"unknown {what} {value!r}; choose from {', '.join(names)}")
    return value.lower()


def refuse_models(a: Any, name: str) -> None:
    """sisl's objects look like arrays, but hold the matrices of all cells and spins."""
    if hasattr(a, "Hk") or (type(a).__module__.startswith("sisl") and hasattr(a, "Sk")):
        raise TypeError(
            f"{name} is a {type(a).__name__} of sisl, not a matrix; give its Hk() at a k-point "
            "and spin, and its Sk() as the overlap if the basis is not orthogonal"
        )


def number_type(is_complex: bool) -> type[np.inexact[Any]]:
    return np.complex128 if is_complex else np.float64


def _diagonals_as_entries(a: Any) -> scipy.sparse.coo_array:
    """SciPy's own conversions drop the zeros that a DIA matrix stores."""
    cols = np.broadcast_to(np.arange(a.data.shape[1]), a.data.shape)
    rows = cols - a.offsets[:, np.newaxis]
    inside = (rows >= 0) & (rows < a.shape[0]) & (cols < a.shape[1])
    return scipy.sparse.coo_array((a.data[inside], (rows[inside], cols[inside])), a.shape)


def given(a: Any, name: str) -> Given:
    """Takes any sparse matrix or array. It is not changed, and copied only if need be."""
    refuse_models(a, name)
    if scipy.sparse.issparse(a):
        _check(a, name)
        if a.format == "dia" and a.count_nonzero() != a.nnz:
            a = _diagonals_as_entries(a)
        wide = number_type(a.dtype.kind == "c")
        if a.format == "coo" and a.dtype != wide:
            # SciPy would sum repeated entries in their own type, which may overflow.
            a = scipy.sparse.coo_array((a.data.astype(wide), (a.row, a.col)), a.shape)
        a = a.tocsr()
        starts, count = a.indptr, a.indptr[-1]
        cols, values = a.indices[:count], a.data[:count]
    else:
        if np.ma.is_masked(a):
            raise ValueError(f"{name} has masked elements; fill them first")
        a = np.asarray(a)
        _check(a, name)
        index = _index_type(max(a.size, *a.shape))
        starts = np.arange(a.shape[0] + 1, dtype=index) * a.shape[1]
        cols, values = np.tile(np.arange(a.shape[1], dtype=index), a.shape[0]), a.ravel()
    index = np.int32 if starts.dtype == cols.dtype == np.int32 else np.int64
    values = plain(values, number_type(values.dtype.kind == "c"))
    rows = _core.Rows(a.shape[1], plain(starts, index), plain(cols, index), values)
    return Given(name, a.shape, rows, a, scipy.sparse.issparse(a))


def plain(a: NDArray[Any], dtype: type) -> NDArray[Any]:
    a = np.ascontiguousarray(a, dtype)
    return a if a.flags.aligned else a.copy()


def to_scipy(
    runtime: _core.Runtime, a: _core.Matrix, is_complex: bool = False
) -> scipy.sparse.csr_array:
    """It is complex if A is, or if that is asked for."""
    shape, room = a.shape, a.room
    index = _index_type(room)
    starts, cols = np.empty(shape[0] + 1, index), np.empty(room, index)
    values = np.empty(room, number_type(is_complex or a.is_complex))
    count = a.fill(runtime, starts, cols, values)
    cols.resize(count, refcheck=False)
    values.resize(count, refcheck=False)
    result = scipy.sparse.csr_array((values, cols, starts), shape, copy=False)
    result.has_canonical_format = True
    return result


def asked_blocks(blocks: Blocks, lengths: Sequence[int]) -> list[_core.Blocks | None]:
    """The sizes for each dimension that `blocks` fits."""
    if blocks is None:
        return [None] * len(lengths)
    if isinstance(blocks, (int, numbers.Integral)):
        size = int(blocks)
        if size < 1:
            raise ValueError(f"a block size must be 1 or more, not {size}")
        return [_core.Blocks([min(size, n - at) for at in range(0, n, size)]) for n in lengths]
    sizes = [operator.index(size) for size in blocks]
    if min(sizes, default=0) < 0:
        raise ValueError(f"block sizes must be 0 or more, not {min(sizes)}")
    if sum(sizes) not in lengths:
        raise ValueError(
            f"the block sizes sum to {sum(sizes)}, which is the length of no dimension; "
            f"those are {', '.join(map(str, dict.fromkeys(lengths)))}"
        )
    return [_core.Blocks(sizes) if n == sum(sizes) else None for n in lengths]
