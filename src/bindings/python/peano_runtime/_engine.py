"""The runtimes, and the way from the library's messages to `logging`."""

import contextlib
import functools
import logging
import operator
import os
import sys
import weakref
from collections.abc import Iterator
from typing import Any

from . import _core

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_LEVELS = (logging.DEBUG, logging.INFO, logging.WARNING)
_logger = logging.getLogger("peano_runtime")
_runtimes: dict[int, _core.Runtime] = {}
_shared: "weakref.WeakSet[_OnRanks]" = weakref.WeakSet()


def pass_on_messages() -> None:
    for level, text in _core.take_messages():
        _logger.log(_LEVELS[level], "%s", text)


# The messages that wait at a fork are the parent's to log.
os.register_at_fork(after_in_child=_core.take_messages)


class _OnRanks:
    """The runtimes of a communicator, by their threads. They are freed with it."""

    def __init__(self) -> None:
        self.runtimes: dict[int, _core.Runtime] = {}
        _shared.add(self)


@functools.cache
def _attribute_key() -> int:
    return int(sys.modules["mpi4py.MPI"].Comm.Create_keyval())


def _runtimes_of(comm: Any) -> dict[int, _core.Runtime]:
    if comm.Get_attr(_attribute_key()) is None:
        comm.Set_attr(_attribute_key(), _OnRanks())
    on_ranks: _OnRanks = comm.Get_attr(_attribute_key())
    return on_ranks.runtimes


class Engine:
    """In a `with` statement it gives the runtime for these threads, and then logs its notes.

    On the ranks of a communicator, what is raised in the statement on one is raised on all.
    """

    def __init__(self, threads: int | None, comm: Any = None) -> None:
        self.threads, self.comm = threads, comm
        self._count = 0 if threads is None else operator.index(threads)
        if not 0 <= self._count < 2**31:
            raise ValueError(f"threads must be a count, or None for all, not {threads}")
        mpi = sys.modules.get("mpi4py.MPI")
        if comm is not None and not (mpi and isinstance(comm, mpi.Intracomm) and comm):
            raise TypeError(f"comm must be an intracommunicator of mpi4py, not {comm!r}")

    def __enter__(self) -> _core.Runtime:
        runtime = self._runtime()
        if self.comm is not None:
            runtime.settle("", "")
        return runtime

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        pass_on_messages()
        if self.comm is not None and self.comm.size > 1:
            self._runtime().settle(_fault_of(error), str(error) or repr(error))

    def traced(self, path: Path | None) -> contextlib.AbstractContextManager[_core.Runtime]:
        """Likewise, and if there is a `path`, a statement that succeeds leaves its trace there."""
        return self if path is None else self._tracing(path)

    @contextlib.contextmanager
    def _tracing(self, path: Path) -> Iterator[_core.Runtime]:
        with self as runtime:
            trace = _core.Trace(runtime, encoded(path))
            try:
                yield runtime
                trace.write()
            finally:
                del trace  # a traceback would keep it recording

    def _runtime(self) -> _core.Runtime:
        known = _runtimes if self.comm is None else _runtimes_of(self.comm)
        if self._count not in known:
            handle = () if self.comm is None else (self.comm.py2f(),)
            known[self._count] = _core.Runtime(self._count, *handle)
        return known[self._count]


def encoded(path: Path) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise ValueError("the path has a null byte")
    return name


def _fault_of(error: BaseException | None) -> str:
    if error is None:
        return ""
    if isinstance(error, (ValueError, TypeError)):
        return "input"
    return "memory" if isinstance(error, MemoryError) else "other"


def release_memory() -> None:
    """Returns to the system the freed memory that is kept for the next matrices."""
    for runtimes in [_runtimes, *(on_ranks.runtimes for on_ranks in _shared)]:
        for runtime in list(runtimes.values()):
            runtime.release_memory()
