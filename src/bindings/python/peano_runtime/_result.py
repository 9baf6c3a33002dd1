"""The result of `density`, and what a notebook shows of it."""

import dataclasses
from collections import Counter
from collections.abc import Iterable
from html import escape
from typing import Any, NamedTuple

from ._progress import Progress


class Attempt(NamedTuple):
    """One run of a method."""

    method: str
    outcome: str
    """Either "done", or how it failed: "no_gap", "over_budget" and so on."""
    cause: str


@dataclasses.dataclass(frozen=True, eq=False)
class DensityResult:
    """With occupations f from 0 to 1 of the levels e, and no spin factor.

    For a set, `d`, `w` and `populations` are lists, without the weights in them. The energies, the
    trace and the entropy are weighted sums.
    """

    d: Any = dataclasses.field(repr=False)
    """The sum of f c c', of the same kind as H."""
    w: Any = dataclasses.field(repr=False)
    """The sum of f e c c', for forces; None unless `energy_weighted` was set."""
    method: str
    reason: str
    """Why that method was taken."""
    iterations: int
    band_energy: float
    """Tr(D H)."""
    trace: float
    """Tr(D S)."""
    chemical_potential: float
    homo: float | None
    lumo: float | None
    entropy: float
    """Minus the sum of f ln f + (1 - f) ln(1 - f)."""
    dropped_functions: int
    """Basis functions that depend linearly on the others."""
    warnings: list[str]
    seconds: float
    """Without the conversion of the matrices."""
    free_energy: float = 0.0
    """The band energy, less the temperature times the entropy."""
    populations: Any = dataclasses.field(default=None, repr=False)
    """The real diagonal of D S, as a NumPy array."""
    history: list[Progress] = dataclasses.field(default_factory=list, repr=False)
    """The steps of all stages."""
    attempts: list[Attempt] = dataclasses.field(default_factory=list, repr=False)
    """The methods that were tried, in order. The last one gave the result."""
    error: float = 0.0
    """The largest error in an element of D, as the check measured it."""

    def _repr_html_(self) -> str:
        return _html(self)


# Notebooks strip style sheets and scripts, and may be light or dark. So the styles are inline, and
# all colours but that of the bars are the notebook's own.
_MOST_WARNINGS = 10
_LONGEST_BAR_EM = 10
_CELL_STYLE = "text-align: left; padding: .2em .5em"


def _cells(*texts: str) -> str:
    return "".join(f'<td style="{_CELL_STYLE}">{escape(text)}</td>' for text in texts)


def _table(rows: Iterable[str]) -> str:
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _title(result: DensityResult) -> str:
    if not isinstance(result.d, list):
        return f"Density matrix of {result.d.shape[0]} rows"
    return f"Density matrices of a set of {len(result.d)}"


def _figures(result: DensityResult) -> str:
    homo, lumo = result.homo, result.lumo
    is_warm = result.free_energy != result.band_energy
    figures: list[tuple[str, float | None, int]] = [
        ("band energy, Tr(DH)", result.band_energy, 12),
        ("free energy", result.free_energy if is_warm else None, 12),
        ("entropy", result.entropy or None, 8),
        ("occupied orbitals, Tr(DS)", result.trace, 12),
        ("Fermi level", result.chemical_potential, 8),
        ("HOMO", homo, 8),
        ("LUMO", lumo, 8),
        ("gap", None if homo is None or lumo is None else lumo - homo, 4),
        ("dropped functions", result.dropped_functions or None, 12),
        ("error in an element of D", result.error, 2),
        ("seconds", result.seconds, 3),
    ]
    return _table(
        _cells(label, f"{value:.{digits}g}")
        for label, value, digits in figures
        if value is not None
    )


def _stages(result: DensityResult) -> str:
    """The steps, the largest fill and the time of each stage, in the order of their first runs."""
    steps = Counter(step.stage for step in result.history)
    seconds = dict.fromkeys(steps, 0.0)
    fills = dict.fromkeys(steps, 0.0)
    now = 0.0
    for step in result.history:
        seconds[step.stage] += step.seconds - now
        fills[step.stage] = max(fills[step.stage], step.fill)
        now = step.seconds
    if now <= 0:
        return ""
    rows = [
        "".join(
            f'<th style="{_CELL_STYLE}">{title}</th>'
            for title in ("stage", "steps", "largest fill", "seconds", "")
        )
    ]
    for stage, count in steps.items():
        fill = f"{100 * fills[stage]:.3g}%" if fills[stage] else ""
        width = _LONGEST_BAR_EM * seconds[stage] / now
        bar = f'<div style="background: #0072b2; height: .8em; width: {width:.2f}em"></div>'
        rows.append(_cells(stage, str(count), fill, f"{seconds[stage]:.3f}") + f"<td>{bar}</td>")
    return _table(rows)


def _warnings(warnings: list[str]) -> str:
    shown = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in warnings[:_MOST_WARNINGS])
    rest = len(warnings) - _MOST_WARNINGS
    return shown + (f"<p>There are {rest} more in <code>warnings</code>.</p>" if rest > 0 else "")


def _html(result: DensityResult) -> str:
    """It reads no element of a matrix, so it takes no time, and one rank may call it alone."""
    reason = f", because {result.reason}" if result.reason else ""
    return (
        f"<div><p><b>{_title(result)}</b>, by {escape(result.method + reason)}.</p>"
        f"{_warnings(result.warnings)}"
        '<div style="display: flex; flex-wrap: wrap; gap: 0 2em; align-items: flex-start">'
        f"<div>{_figures(result)}</div><div>{_stages(result)}</div></div></div>"
    )
