"""A curve in matplotlib, with optional panels under it."""

from collections.abc import Callable
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.ticker import ScalarFormatter

from pwlapprox.errors import InputError
from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.queries.answers import Answers
from pwlapprox.report import drawing, outline
from pwlapprox.report.outline import COLOURS, SHADES
from pwlapprox.report.summary import allowance
from pwlapprox.report.wording import number

#: Shading differs in pattern as well as in colour, for print and for colour-blind readers.
_HATCHES = {Status.INFEASIBLE: "//", Status.UNBOUNDED: "\\\\", Status.UNRESOLVED: ".."}
_RULES = {Status.INFEASIBLE: "-", Status.UNBOUNDED: "--", Status.UNRESOLVED: ":"}
#: (dashes, colour) for each of several lines.
STROKES = tuple(product(("-", "--", ":"), COLOURS))
_MAIN_HEIGHT, _PANEL_HEIGHT = 3.6, 1.5
#: More kinks than this would hide the line that they lie on.
_MARKED_KINKS = 60
#: Gid of the lines that stand for curves, so that a second curve takes the next colour.
_CURVE = "pwlapprox-curve"


def height(slope: bool = False, variables: Any = None, error: bool = False) -> float:
    """Inches that a figure with these panels needs."""
    return _MAIN_HEIGHT + _PANEL_HEIGHT * (bool(slope) + (variables is not None) + bool(error))


def draw(
    answers: Answers,
    ax: Axes | None,
    *,
    parameter: str = "λ",
    objective: str = "optimal value",
    label: str | None = None,
    slope: bool = False,
    variables: Any = None,
    error: bool = False,
) -> Axes:
    panels: list[Callable[[Answers, Axes], None]] = [_slope] if slope else []
    if variables is not None:
        panels.append(partial(_variables, chosen=drawable(answers.columns(variables))))
    if error:
        panels.append(_error)
    ax = drawing.checked_axes(ax, height(slope, variables, error))
    below = _split(ax, len(panels))
    _curve(answers, ax, label)
    drawing.dress(ax, ylabel=objective)
    for panel, fill in zip(below, panels, strict=True):
        fill(answers, panel)
        _shade(answers, panel)
    *upper, last = ax, *below
    for panel in upper:
        panel.tick_params(labelbottom=False)
    drawing.dress(last, xlabel=parameter)
    if below:
        ax.figure.align_ylabels([ax, *below])
    return ax


def drawable(chosen: dict[str, int]) -> dict[str, int]:
    """These variables, if a panel can show so many."""
    if not 0 < len(chosen) <= len(STROKES):
        raise InputError(
            f"{len(chosen):,} variables are chosen; a plot can tell 1 to {len(STROKES)} apart"
        )
    return chosen


def trace(answers: Answers, ax: Axes, scale: float = 1.0, **style: Any) -> Line2D:
    """The line, left open at jumps, with λ multiplied by ``scale``."""
    path = outline.line(answers)
    (drawn,) = ax.plot(scale * path.lam, path.value, linewidth=1.5, zorder=3, **style)
    colour = drawn.get_color()
    for closed, face in ((False, "white"), (True, colour)):
        if dots := [dot for dot in outline.dots(answers) if dot.closed == closed]:
            lam, values = [scale * dot.lam for dot in dots], [dot.value for dot in dots]
            ax.scatter(lam, values, s=22, facecolors=face, edgecolors=colour, zorder=4)
    return drawn


def _split(ax: Axes, count: int) -> list[Axes]:
    """Shrink ``ax`` to make room for panels under it."""
    if not count:
        return []
    if (cell := ax.get_subplotspec()) is None:
        raise InputError("panels need an ax from subplots(), or ax=None")
    grid = cell.subgridspec(1 + count, 1, height_ratios=[_MAIN_HEIGHT] + [_PANEL_HEIGHT] * count)
    ax.set_subplotspec(grid[0])
    return [ax.figure.add_subplot(grid[1 + i], sharex=ax) for i in range(count)]


def _curve(answers: Answers, ax: Axes, label: str | None) -> None:
    certificate, path = answers.certificate, outline.line(answers)
    earlier = sum(line.get_gid() == _CURVE for line in ax.lines)
    dashes, colour = STROKES[earlier % len(STROKES)]
    entries: list[tuple[Artist, str]] = []
    if (box := ax.get_legend()) is not None:
        pairs = zip(box.legend_handles, box.get_texts(), strict=True)
        entries = [(artist, text.get_text()) for artist, text in pairs if artist is not None]
    if path.lam.size:
        drawn = trace(answers, ax, color=colour, linestyle=dashes, gid=_CURVE, label=label)
        lower, upper = path.value - path.error, path.value + path.error
        band = ax.fill_between(path.lam, lower, upper, color=colour, alpha=0.22, linewidth=0)
        entries += [] if label is None else [(drawn, label)]
        entries.append((band, f"certified within {allowance(certificate)}"))
        entries += _kinks(answers, ax, colour)
        entries += _cut_off_poles(answers, ax, colour)
    elif not ax.has_data():
        ax.set_yticks([])
    entries += _shade(answers, ax)
    ax.update_datalim([(certificate.lo, 0), (certificate.hi, 0)], updatey=False)
    ax.margins(x=0.015)
    # An offset such as "+1.2e4" above the axis is easily overlooked.
    if isinstance(ticks := ax.yaxis.get_major_formatter(), ScalarFormatter):
        ticks.set_useOffset(False)
    drawing.legend(ax, [(artist, text) for text, artist in _first_of_each(entries).items()])


def _first_of_each(entries: list[tuple[Artist, str]]) -> dict[str, Artist]:
    first: dict[str, Artist] = {}
    for artist, text in entries:
        first.setdefault(text, artist)
    return first


def _kinks(answers: Answers, ax: Axes, colour: str) -> list[tuple[Artist, str]]:
    lam = np.array([point.lo for point in answers.survey.breakpoints if point.kind == "kink"])
    # Beside bridges, marks on the walked part would suggest that the rest has no kinks.
    if answers.bridged or not 0 < lam.size <= _MARKED_KINKS:
        return []
    values = answers.lookup.values(lam)
    marks = ax.scatter(lam, values, s=36, marker="|", color=colour, linewidths=0.9, zorder=3)
    return [(marks, "kink")]


def _cut_off_poles(answers: Answers, ax: Axes, colour: str) -> list[tuple[Artist, str]]:
    """Keep the rest of the curve legible, and say how far the certified part goes."""
    if (limits := outline.heights(answers)) is None:
        return []
    ax.set_ylim(limits)
    path = outline.line(answers)
    entries: list[tuple[Artist, str]] = []
    for i, edge, marker in ((np.nanargmax(path.value), 1, "^"), (np.nanargmin(path.value), 0, "v")):
        if not limits[0] <= path.value[i] <= limits[1]:
            style: dict[str, Any] = {"color": colour, "markersize": 5, "clip_on": False}
            (arrow,) = ax.plot(
                path.lam[i], edge, marker, transform=ax.get_xaxis_transform(), **style
            )
            entries.append((arrow, f"off the scale, certified to {number(path.value[i], 3)}"))
    return entries


def _shade(answers: Answers, ax: Axes) -> list[tuple[Artist, str]]:
    """Mark every stretch without an optimum, and return an entry for each status."""
    least = outline.HAIRLINE * (answers.certificate.hi - answers.certificate.lo)
    entries: list[tuple[Artist, str]] = []
    for status, colour in SHADES.items():
        stretches = answers.stretches(status)
        spans = [
            ax.axvspan(
                lo,
                hi,
                facecolor=to_rgba(colour, 0.09),
                edgecolor=to_rgba(colour, 0.4),
                hatch=_HATCHES[status],
                linewidth=0,
            )
            for lo, hi in stretches
            if hi - lo > least
        ]
        rules = [
            ax.axvline((lo + hi) / 2, color=colour, linestyle=_RULES[status], linewidth=0.9)
            for lo, hi in stretches
            if hi - lo <= least
        ]
        entries += [(span, str(status)) for span in spans[:1]]
        entries += [(rule, f"{status} sliver") for rule in rules[:1]]
    return entries


def _fit(answers: Answers, ax: Axes, lam: Array, values: Array, label: str) -> None:
    if limits := outline.panel_heights(answers, lam, values):
        ax.set_ylim(limits)
    drawing.dress(ax, ylabel=f"{label}\n(cut off)" if limits else label)


def _slope(answers: Answers, ax: Axes) -> None:
    lam = outline.samples(answers)
    slopes = answers.slopes(lam)
    ax.plot(lam, slopes, color=COLOURS[0], linewidth=1.1)
    _fit(answers, ax, lam, slopes, "slope")


def _variables(answers: Answers, ax: Axes, chosen: dict[str, int]) -> None:
    lam = outline.samples(answers)
    table = answers.plan(lam, list(chosen.values()))
    entries: list[tuple[Artist, str]] = []
    for name, values, (dashes, colour) in zip(chosen, table.T, cycle(STROKES)):
        entries.append(
            (ax.plot(lam, values, linestyle=dashes, color=colour, linewidth=1.1)[0], name)
        )
    _fit(answers, ax, np.repeat(lam, len(chosen)), table.ravel(), "solution")
    columns = 1 + (len(entries) - 1) // len(COLOURS)
    drawing.legend(ax, entries, loc="center left", bbox_to_anchor=(1, 0.5), ncols=columns)


def _error(answers: Answers, ax: Axes) -> None:
    certificate, path = answers.certificate, outline.line(answers)
    allowed = certificate.eps + certificate.rtol * abs(path.value)
    proved = np.minimum(path.error, allowed)
    area = ax.fill_between(path.lam, 0, proved, color=COLOURS[0], alpha=0.35, linewidth=0)
    (limit,) = ax.plot(path.lam, allowed, color="black", linestyle="--", linewidth=0.9)
    _, top = outline.panel_heights(answers, path.lam, allowed) or (
        0,
        np.nanmax([certificate.eps, *allowed]),
    )
    ax.set_ylim(0, 1.5 * top)
    drawing.dress(ax, ylabel="error")
    drawing.legend(
        ax, [(area, "proved"), (limit, "allowed")], loc="upper right", ncols=2, borderaxespad=0
    )
