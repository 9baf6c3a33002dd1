"""What a long call tells its caller while it runs."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Progress(NamedTuple):
    """Of a step that has ended, or that has run for some seconds and goes on."""

    stage: str
    step: int
    """From 1, within the stage."""
    ended: bool
    error: float
    """How far the iteration is from its end, in its own measure."""
    trace: float
    fill: float
    """The share of the iterate's elements that are stored."""
    seconds: float
    """Since the call began."""
    seconds_left: float | None
    """An estimate for the whole call, where there is one yet."""
    resident_bytes: int
    method: str = ""
    """That is being tried, if any."""

    def __str__(self) -> str:
        left = "" if self.seconds_left is None else f", about {self.seconds_left:.0f} s left"
        return (
            f"{self.stage}, step {self.step}: error {self.error:.2g}, "
            f"fill {100 * self.fill:.3g}%, {self.seconds:.1f} s gone{left}"
        )


Callback = Callable[[Progress], object] | None


def relay(callback: Callback) -> Callable[[Any], object] | None:
    """For the library, which gives the fields as a plain tuple."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"progress must be a function of one argument, not {callback!r}")
    return lambda fields: callback(Progress(*fields))
