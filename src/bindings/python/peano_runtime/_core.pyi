import enum
from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

version: str
Relay = Callable[[Any], object] | None
Call = tuple[float, bool, Relay]

class Error(RuntimeError): ...

class Runtime:
    def __init__(self, threads: int, comm: int = ..., /) -> None: ...
    def settle(self, fault: str, message: str, /) -> None: ...
    def release_memory(self) -> None: ...

class Trace:
    def __init__(self, runtime: Runtime, path: bytes, /) -> None: ...
    def write(self) -> None: ...

class Blocks:
    sizes: list[int]
    def __init__(self, sizes: Sequence[int], /) -> None: ...
    def same_as(self, other: Blocks, /) -> bool: ...

class Rows:
    def __init__(
        self, cols: int, starts: NDArray[Any], indices: NDArray[Any], values: NDArray[Any], /
    ) -> None: ...

class Matrix:
    shape: tuple[int, int]
    row_blocks: Blocks
    col_blocks: Blocks
    stored_elements: int
    is_complex: bool
    room: int
    def __init__(
        self, runtime: Runtime, rows: Blocks, cols: Blocks, csr: Rows, keeps_zeros: bool, /
    ) -> None: ...
    def fill(
        self, runtime: Runtime, starts: NDArray[Any], cols: NDArray[Any], values: NDArray[Any], /
    ) -> int: ...

class Method(enum.Enum):
    auto = 0
    sp2 = 1
    diagonalize = 2
    expansion = 3
    poles = 4
    scalapack = 5

class Options:
    def __init__(
        self,
        tolerance: float,
        method: Method,
        temperature: float,
        energy_weighted: bool,
        input_pattern: bool,
        keep_blocks: bool,
        /,
    ) -> None: ...
    def place(self, positions: NDArray[Any], cell: NDArray[Any], /) -> None: ...

class Solver:
    def __init__(self, runtime: Runtime, /) -> None: ...

class Set:
    def __init__(self, h: list[Matrix], s: list[Matrix], weights: list[float], /) -> None: ...

class Filling:
    def __init__(self, occupied: float | None, chemical_potential: float | None, /) -> None: ...

class Result:
    d: list[Matrix]
    w: list[Matrix]
    populations: bytearray
    total: Total

class Total:
    method: Method
    reason: str
    iterations: int
    band_energy: float
    free_energy: float
    trace: float
    chemical_potential: float
    homo: float | None
    lumo: float | None
    entropy: float
    error: float
    dropped_functions: int
    warnings: list[str]
    history: list[Any]
    attempts: list[tuple[str, str, str]]

class VectorRows:
    def __init__(self, runtime: Runtime, a: Matrix, /) -> None: ...
    def multiply(self, x: NDArray[Any], y: NDArray[Any], /) -> None: ...

class Named(enum.Enum):
    exp = 0
    log = 1
    sign = 2

class Shape(enum.Enum):
    gaussian = 0
    lorentzian = 1

class Green:
    g: list[Matrix]

class Function:
    f: Matrix

class Eigenpairs:
    energies: list[float]
    vectors: Matrix

def take_messages() -> list[tuple[int, str]]: ...
def choose_blocks(runtime: Runtime, a: Rows, b: Rows, /) -> tuple[Blocks, Blocks, Blocks]: ...
def from_small_arrays(runtime: Runtime, arrays: list[NDArray[Any]], /) -> list[Matrix]: ...
def to_small_arrays(runtime: Runtime, a: list[Matrix], arrays: list[NDArray[Any]], /) -> None: ...
def read(runtime: Runtime, path: bytes, k_point: int, spin: int, /) -> Matrix: ...
def write(path: bytes, a: Matrix, /) -> None: ...
def multiply(
    runtime: Runtime, a: Matrix, b: Matrix, tolerance: float, progress: Relay, /
) -> Matrix: ...
def add(runtime: Runtime, alpha: float, a: Matrix, beta: float, b: Matrix, /) -> Matrix: ...
def scale(runtime: Runtime, alpha: complex, a: Matrix, /) -> Matrix: ...
def transpose(runtime: Runtime, a: Matrix, /) -> Matrix: ...
def adjoint(runtime: Runtime, a: Matrix, /) -> Matrix: ...
def conjugate(runtime: Runtime, a: Matrix, /) -> Matrix: ...
def trace(runtime: Runtime, a: Matrix, /) -> complex: ...
def inverse_sqrt(runtime: Runtime, s: Matrix, call: Call, /) -> Matrix: ...
def solve(
    runtime: Runtime,
    solver: Solver | None,
    members: Set,
    filling: Filling,
    options: Options,
    progress: Relay,
    /,
) -> Result: ...
def no_matrix() -> Matrix: ...
def named_function(runtime: Runtime, a: Matrix, f: Named, call: Call, /) -> Function: ...
def function(
    runtime: Runtime, a: Matrix, f: Callable[[float], complex], call: Call, /
) -> Function: ...
def power(runtime: Runtime, a: Matrix, p: float, call: Call, /) -> Function: ...
def eigenpairs(
    runtime: Runtime, h: Matrix, s: Matrix, near: float, count: int, call: Call, /
) -> Eigenpairs: ...
def exp_times(runtime: Runtime, a: Matrix, v: Matrix, call: Call, /) -> Function: ...
def dos(
    runtime: Runtime,
    members: Set,
    energies: list[float],
    broadening: float,
    shape: Shape,
    call: Call,
    /,
) -> NDArray[Any]: ...
def ldos(
    runtime: Runtime,
    members: Set,
    energies: list[float],
    broadening: float,
    rows: list[int],
    takes_all: bool,
    shape: Shape,
    call: Call,
    /,
) -> NDArray[Any]: ...
def green(runtime: Runtime, members: Set, energy: complex, call: Call, /) -> Green: ...
def propagate_states_to(
    runtime: Runtime, v: Matrix, h: Matrix, s: Matrix, times: list[float], call: Call, /
) -> NDArray[Any]: ...
def propagate(
    runtime: Runtime, d: Matrix, h: Matrix, s: Matrix, time: float, call: Call, /
) -> Matrix: ...
def propagate_states(
    runtime: Runtime, v: Matrix, h: Matrix, s: Matrix, time: float, call: Call, /
) -> Matrix: ...
def response(
    solver: Solver, dh: list[Matrix], ds: list[Matrix], progress: Relay, /
) -> list[Matrix]: ...
def frontier(solver: Solver, each_side: int, progress: Relay, /) -> Eigenpairs: ...
