"""Block-sparse products, density matrices and matrix functions, for SciPy and NumPy.

    import peano_runtime as peano

    c = peano.multiply(a, b)
    result = peano.density(h, s, occupied=k)

Notes and warnings go to the logger "peano_runtime". Input that is at fault raises ValueError, and
work that fails raises Error.

`progress` is a function that gets a Progress after each step, and at least every few seconds. What
it raises ends the call.

With `comm`, a communicator of mpi4py, all its ranks make the call. Each gives matrices of the whole
shape with only its own rows filled, and gets those rows of the result.
"""

from ._core import Error
from ._core import version as __version__
from ._density import DensitySolver, density
from ._engine import release_memory
from ._functions import function, power
from ._local import dos, green, ldos
from ._matrix import Matrix
from ._operations import inverse_sqrt, multiply, read, write
from ._progress import Progress
from ._result import Attempt, DensityResult
from ._spectrum import eigenpairs, propagate

__all__ = [
    "Attempt",
    "DensityResult",
    "DensitySolver",
    "Error",
    "Matrix",
    "Progress",
    "__version__",
    "density",
    "dos",
    "eigenpairs",
    "function",
    "green",
    "inverse_sqrt",
    "ldos",
    "multiply",
    "power",
    "propagate",
    "read",
    "release_memory",
    "write",
]
