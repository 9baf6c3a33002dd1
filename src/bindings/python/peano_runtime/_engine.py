"""The runtimes, and the way from the library's messages to `logging`."""

import logging
import operator

from . import _core

_LEVELS = (logging.DEBUG, logging.INFO, logging.WARNING)
_logger = logging.getLogger("peano_runtime")
_runtimes: dict[int, _core.Runtime] = {}


def pass_on_messages() -> None:
    for level, text in _core.take_messages():
        _logger.log(_LEVELS[level], "%s", text)


class Engine:
    """In a `with` statement it gives the runtime for so many threads, and then logs its notes."""

    def __init__(self, threads: int | None) -> None:
        self._threads = 0 if threads is None else operator.index(threads)
        if not 0 <= self._threads < 2**31:
            raise ValueError(f"threads must be a count, or None for all, not {threads}")

    def __enter__(self) -> _core.Runtime:
        if self._threads not in _runtimes:
            _runtimes[self._threads] = _core.Runtime(self._threads)
        return _runtimes[self._threads]

    def __exit__(self, *raised: object) -> None:
        pass_on_messages()


def release_memory() -> None:
    """Returns to the system the freed memory that is kept for the next matrices."""
    for runtime in list(_runtimes.values()):
        runtime.release_memory()
