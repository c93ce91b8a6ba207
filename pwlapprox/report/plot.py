"""A curve in matplotlib, with optional panels under it."""

from collections.abc import Callable
from functools import partial
from itertools import product
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import ScalarFormatter

from pwlapprox.errors import InputError
from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.queries.answers import Answers
from pwlapprox.queries.events import Event
from pwlapprox.report import drawing, outline
from pwlapprox.report.meaning import axis_label, integer_words
from pwlapprox.report.outline import COLOURS, SHADES
from pwlapprox.report.panel import Panel, panel, prices
from pwlapprox.report.summary import allowance, headline
from pwlapprox.report.wording import number, printable

#: Shading differs in pattern as well as in colour, for print and for colour-blind readers.
HATCHES = {Status.INFEASIBLE: "//", Status.UNBOUNDED: "\\\\", Status.UNRESOLVED: ".."}
_RULES = {Status.INFEASIBLE: "-", Status.UNBOUNDED: "--", Status.UNRESOLVED: ":"}
#: (dashes, colour) for each of several lines.
STROKES = tuple(product(("-", "--", ":"), COLOURS))
_MAIN_HEIGHT, _PANEL_HEIGHT = 3.6, 1.5
#: A caption explains this many events, in lines of so many characters and inches.
_EXPLAINED, _CAPTION_WIDTH, _CAPTION_HEIGHT = 3, 105, 0.14
_INDENT = " " * 4
#: Numbers closer than this share of the range would overlap.
_CROWDED = 0.03
#: More kinks than this would hide the line that they lie on.
_MARKED_KINKS = 60
#: Gid of the lines that stand for curves, so that a second curve takes the next colour.
_CURVE = "pwlapprox-curve"


def draw(
    answers: Answers,
    ax: Axes | None,
    *,
    parameter: str = "λ",
    objective: str = "optimal value",
    label: str | None = None,
    slope: bool = False,
    variables: Any = None,
    duals: Any = None,
    within: Any = None,
    error: bool = False,
    explain: int | None = None,
    on_screen: bool = True,
) -> Axes:
    if within is not None and variables is None:
        raise InputError("within adds bands to the panel of variables; give variables too")
    panels: list[tuple[Callable[[Answers, Axes], None], float]] = []
    panels += [(_slope, _PANEL_HEIGHT)] * bool(slope)
    tables = [] if variables is None else [panel(answers, variables, within)]
    tables += [] if duals is None else [prices(answers, duals)]
    for plans in tables:
        tall = drawing.LINE_HEIGHT * (len(plans.names) + 2)
        panels.append((partial(_paths, plans=plans), max(_PANEL_HEIGHT, tall)))
    names = [name for plans in tables for name in plans.names]
    panels += [(_error, _PANEL_HEIGHT)] * bool(error)
    # Only in a figure of our own is there sure to be room for a caption.
    count = explain if explain is not None else _EXPLAINED if ax is None else 0
    events = sorted(answers.events[:count], key=lambda event: event.at)
    caption = _caption(answers, events, parameter)

    heights = [_MAIN_HEIGHT, *(inches for _, inches in panels)]
    total = sum(heights) + _CAPTION_HEIGHT * len(caption)
    ax = drawing.checked_axes(ax, total, on_screen, drawing.width_beside(names))
    below = _split(ax, heights)
    _curve(answers, ax, label)
    _number(answers, ax, events)
    drawing.dress(ax, ylabel=objective)
    for lower, (fill, _) in zip(below, panels, strict=True):
        fill(answers, lower)
        _shade(answers, lower)
        for event in events:
            lower.axvline(event.at, color="0.75", linewidth=0.6, zorder=1)
    *others, last = ax, *below
    for upper in others:
        upper.tick_params(labelbottom=False)
    drawing.dress(last, xlabel=axis_label(answers.certificate, parameter))
    if caption:
        corner: dict[str, Any] = {"xycoords": ("axes fraction", last.xaxis.label), "va": "top"}
        style: dict[str, Any] = {"fontsize": "x-small", "linespacing": 1.4, **drawing.LITERAL}
        last.annotate(
            "\n".join(caption), (0, 0), (0, -6), textcoords="offset points", **corner, **style
        )
    if below:
        ax.figure.align_ylabels([ax, *below])
    return ax


def _caption(answers: Answers, events: list[Event], parameter: str) -> list[str]:
    lines = []
    for k, event in enumerate(events, start=1):
        for start, text in (
            (f"{k}  ", headline(event, answers, parameter)),
            (_INDENT, event.cause()),
        ):
            lines += wrap(
                printable(text), _CAPTION_WIDTH, initial_indent=start, subsequent_indent=_INDENT
            )
    return lines


def _number(answers: Answers, ax: Axes, events: list[Event]) -> None:
    """Numbers above the line, stacked where they are too close to stand side by side."""
    span, level, last = answers.certificate.hi - answers.certificate.lo, 0, -np.inf
    for k, (lam, value) in enumerate(zip(*outline.marks(answers, events), strict=True), start=1):
        level, last = level + 1 if lam - last < _CROWDED * span else 0, lam
        bottom, top = ax.get_ylim()
        ax.annotate(
            str(k),
            (lam, value if bottom <= value <= top else (bottom + top) / 2),
            (0, 13 * (level + 1)),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize="x-small",
            bbox={"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.6},
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0},
            zorder=5 - k / 100,
        )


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


def _split(ax: Axes, heights: list[float]) -> list[Axes]:
    """Shrink ``ax`` to the first of these heights, to make room for panels under it."""
    if len(heights) == 1:
        return []
    if (cell := ax.get_subplotspec()) is None:
        raise InputError("panels need an ax from subplots(), or ax=None")
    grid = cell.subgridspec(len(heights), 1, height_ratios=heights)
    ax.set_subplotspec(grid[0])
    return [ax.figure.add_subplot(grid[i], sharex=ax) for i in range(1, len(heights))]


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
        dot = Line2D([], [], color=colour, marker="o", ls="", ms=4)
        entries += _named(answers, drawn if outline.is_line(answers) else dot, band, label)
        ax.update_datalim([(0, y) for y in outline.level_heights(answers) or ()], updatex=False)
        if certificate.lo < certificate.hi and any(
            lo == hi for lo, hi in answers.stretches(Status.OPTIMAL)
        ):
            entries.append((dot, "solved point"))
        entries += _kinks(answers, ax, colour)
        entries += _cut_off_poles(answers, ax, colour)
    if answers.lookup.loose:
        wide = ax.fill_between(*outline.loose(answers), color=colour, alpha=0.4, linewidth=1.5)
        entries.append((wide, outline.LOOSE_LABEL))
    if not ax.has_data():
        ax.set_yticks([])
    entries += _shade(answers, ax)
    ax.update_datalim([(certificate.lo, 0), (certificate.hi, 0)], updatey=False)
    ax.margins(x=0.015)
    # An offset such as "+1.2e4" above the axis is easily overlooked.
    if isinstance(ticks := ax.yaxis.get_major_formatter(), ScalarFormatter):
        ticks.set_useOffset(False)
    drawing.legend(ax, [(artist, text) for text, artist in _first_of_each(entries).items()])


def _named(
    answers: Answers, line: Artist, band: Artist, label: str | None
) -> list[tuple[Artist, str]]:
    """A band that the line hides gets no entry; an unnamed line then carries the promise."""
    promise = f"certified within {allowance(answers.certificate)}"
    name = ": ".join(filter(None, (label, integer_words(answers.model))))
    if outline.band_shows(answers):
        return [*[(line, name)] * bool(name), (band, promise)]
    return [(line, name or promise)]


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
                hatch=HATCHES[status],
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


def _paths(answers: Answers, ax: Axes, plans: Panel) -> None:
    entries: list[tuple[Artist, str]] = []
    for k, (name, (dashes, colour)) in enumerate(zip(plans.names, STROKES, strict=False)):
        values = plans.values[:, k]
        (drawn,) = ax.plot(plans.lam, values, linestyle=dashes, color=colour, linewidth=1.1)
        entries += [(drawn, name)] * bool(np.isfinite(values).any())
        if (lone := outline.lone(values)).any():
            ax.scatter(plans.lam[lone], values[lone], s=10, color=colour, zorder=3)
    _fit(answers, ax, np.repeat(plans.lam, len(plans.names)), plans.values.ravel(), plans.label)
    if plans.meaning:
        _bands(ax, plans)
        entries.append((Patch(color="0.5", alpha=0.3, linewidth=0), plans.meaning))
    drawing.side_legend(ax, entries)


def _bands(ax: Axes, plans: Panel) -> None:
    """A band without an end runs to the edge of the panel."""
    finite = plans.bands[np.isfinite(plans.bands)]
    ax.update_datalim([(0, end) for end in finite], updatex=False)
    ax.autoscale_view(scalex=False)
    bands = np.clip(plans.bands, *ax.set_ylim(ax.get_ylim()))
    for (least, most), (_, colour) in zip(bands.transpose(1, 2, 0), STROKES, strict=False):
        ax.fill_between(plans.band_lam, least, most, color=colour, alpha=0.2, linewidth=0)
        if (lone := outline.lone(least)).any():
            ax.vlines(plans.band_lam[lone], least[lone], most[lone], colour, alpha=0.3, lw=4)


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
