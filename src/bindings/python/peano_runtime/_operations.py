"""Products, inverse square roots and files."""

import operator
import os
from typing import Any

import scipy.sparse

from . import _core
from ._arrays import Blocks, to_scipy
from ._engine import Engine, Path, encoded
from ._matrix import Operand, engine_for, product
from ._progress import Callback, relay


def multiply(
    a: Any,
    b: Any,
    tolerance: float = 0.0,
    *,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> Any:
    """A B, with an error of at most `tolerance` in the Frobenius norm.

    The result is a NumPy array if a factor is one, else a Matrix if a factor is one, and else a
    SciPy CSR array. `threads` is all by default. `blocks` is a block size, or a list of them for
    each dimension whose length they sum to; by default they are chosen from the patterns.
    """
    engine = engine_for(threads, comm, a, b)
    return product(a, b, float(tolerance), engine, blocks, progress, trace)


def inverse_sqrt(
    s: Any,
    tolerance: float = 1e-6,
    *,
    threads: int | None = None,
    blocks: Blocks = None,
    comm: Any = None,
    progress: Callback = None,
    trace: Path | None = None,
) -> Any:
    """S^(-1/2) for a positive definite S, and of its kind.

    `tolerance` is the largest error in an element. `blocks` that are given stay whole.
    """
    engine = engine_for(threads, comm, s)
    with engine.traced(trace) as runtime:
        overlap = Operand(s, "S")
        call = float(tolerance), blocks is not None, relay(progress)
        z = _core.inverse_sqrt(runtime, overlap.alone(runtime, blocks), call)
        return overlap.answer(runtime, z, engine, overlap.is_complex)


def read(
    path: Path,
    *,
    k_point: int | None = None,
    spin: int | None = None,
    threads: int | None = None,
    comm: Any = None,
) -> scipy.sparse.csr_array:
    """Reads Matrix Market, NumPy, SciPy, CP2K, ELSI or DFTB+ files, or a table of numbers.

    The zeros that a sparse file lists are kept, so `pattern="input"` sees them.
    The result is complex if an imaginary part is not 0.
    `k_point` and `spin` choose among the matrices in a file of DFTB+, and count from 1.
    With `comm`, each rank gets the rows of a compact piece of the system.
    """
    if comm is None:
        os.stat(path)  # for the OSError that callers expect
    with Engine(threads, comm) as runtime:
        part = _number_in_file(k_point, "k_point"), _number_in_file(spin, "spin")
        return to_scipy(runtime, _core.read(runtime, os.fsencode(path), *part))


def _number_in_file(number: int | None, what: str) -> int:
    if number is not None and not 1 <= operator.index(number) < 2**31:
        raise ValueError(f"{what} counts from 1, as it does in the file, and cannot be {number}")
    return 0 if number is None else operator.index(number)


def write(path: Path, a: Any, *, threads: int | None = None, comm: Any = None) -> None:
    """Writes .npy or .npz by the extension, and else Matrix Market, gzipped for .gz.

    If that fails, an older file of the name stays as it was.
    """
    with engine_for(threads, comm, a) as runtime:
        _core.write(encoded(path), Operand(a, "the matrix").alone(runtime, None))
