"""Spider and tornado plots of several curves of one model."""

import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pwlapprox.evidence import Status
from pwlapprox.queries.answers import Answers
from pwlapprox.report import drawing, outline
from pwlapprox.report.plot import STROKES, trace
from pwlapprox.report.ranking import caveats, nominal, ranking
from pwlapprox.report.wording import counted, number

Curves: TypeAlias = Mapping[str, Answers]

_BELOW, _ABOVE = outline.COLOURS[0], outline.COLOURS[4]
_SPIDER_HEIGHT, _TORNADO_FRAME, _BAR_HEIGHT = 3.8, 1.3, 0.36
#: More curves than this cannot be told apart in colour, and more bars would not fit a page.
_NAMED, _BARS = 14, 20
#: Room on each side of the bars for the λ of their ends, as a share of the longest.
_LABEL_ROOM = 0.22


def sheet(curves: Curves, objective: str) -> Axes:
    """A spider plot above a tornado plot, in a figure to save."""
    heights = [_SPIDER_HEIGHT, _tornado_height(curves)]
    figure = Figure((_width(curves), sum(heights)), layout="constrained")
    cells = figure.add_gridspec(2, height_ratios=heights)
    upper, lower = (figure.add_subfigure(cells[row]).add_subplot() for row in range(2))
    spider(curves, upper, objective)
    return tornado(curves, lower, objective)


def spider(curves: Curves, ax: Axes | None, objective: str) -> Axes:
    """The most influential curves are named, and the rest are grey."""
    ax = drawing.checked_axes(ax, _SPIDER_HEIGHT, width=_width(curves))
    ranges = {name: (a.certificate.lo, a.certificate.hi) for name, a in curves.items()}
    alike = len(set(ranges.values())) == 1
    entries: list[tuple[Artist, str]] = []
    ends: list[tuple[float, float]] = []
    for rank, (name, _) in enumerate(ranking(curves)):
        answers, (lo, hi) = curves[name], ranges[name]
        scale = 1.0 if alike else 100 / (max(-lo, hi) or 1.0)
        ax.update_datalim([(scale * lo, 0), (scale * hi, 0)], updatey=False)
        if rank >= _NAMED:
            path = outline.line(answers)
            (drawn,) = ax.plot(scale * path.lam, path.value, color="0.8", linewidth=0.6, zorder=2)
            entries += [(drawn, counted(len(curves) - _NAMED, "other"))] * (rank == _NAMED)
            continue
        drawn = trace(answers, ax, scale, color=STROKES[rank][1], linestyle=STROKES[rank][0])
        entries.append((drawn, name if alike else f"{name}, {number(lo, 4)} to {number(hi, 4)}"))
        for point in answers.survey.breakpoints:
            if point.kind == "status" and Status.OPTIMAL in (point.left, point.right):
                lam = point.lo if point.left is Status.OPTIMAL else point.hi
                ends.append((scale * lam, float(answers.lookup.values(np.array(lam)))))
    if ends:
        across, up = np.array(ends).T
        crosses = ax.scatter(across, up, marker="x", color="black", s=28, zorder=5)
        entries.append((crosses, "no optimum beyond"))
    if any(answers.survey.poles for answers in curves.values()):
        ax.set_ylim(_padded(_extents(curves), 0.0))
    drawing.dress(ax, "λ" if alike else "λ, in % of its largest size", objective)
    drawing.side_legend(ax, entries)
    return ax


def tornado(curves: Curves, ax: Axes | None, objective: str) -> Axes:
    """Bars from each curve's least to its greatest value, wherever in the range those lie."""
    ax = drawing.checked_axes(ax, _tornado_height(curves), width=_width(curves))
    base, ranked = nominal(curves), ranking(curves)
    names = [name for name, _ in ranked[:_BARS]]
    extents = _extents(curves) + ([(base, base)] if math.isfinite(base) else [])
    left, right = _padded(extents, 0.0)
    for row, name in enumerate(names):
        _bar(curves[name], ax, row, base, left, right)
    entries: list[tuple[Artist, str]] = []
    if math.isfinite(base):
        rule = ax.axvline(base, color="black", linewidth=0.9)
        entries = [
            (Patch(color=_BELOW), "lower"),
            (rule, "at λ = 0"),
            (Patch(color=_ABOVE), "higher"),
        ]
        drawing.legend(ax, entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    notes = [", ".join(caveats(curves[name])) for name in names]
    labels = [
        f"{name}\n({note})" if note else name
        for name, note in zip(drawing.brief(names), notes, strict=True)
    ]
    if rest := [swing for _, swing in ranked[_BARS:]]:
        most = "no optimum" if math.isnan(rest[0]) else f"swings up to {number(rest[0], 3)}"
        labels.append(f"{len(rest):,} more\n({most})")
    ax.set_yticks(range(len(labels)), labels, fontsize="small", **drawing.LITERAL)
    ax.set(xlim=_padded([(left, right)], _LABEL_ROOM), ylim=(len(labels) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=6)
    drawing.dress(ax, xlabel=objective)
    ax.grid(False, axis="y")
    return ax


def _tornado_height(curves: Curves) -> float:
    return _TORNADO_FRAME + _BAR_HEIGHT * min(len(curves), _BARS + 1)


def _width(curves: Curves) -> float:
    return drawing.width_beside(list(curves))


def _bar(answers: Answers, ax: Axes, row: int, base: float, left: float, right: float) -> None:
    """A bar that runs off the scale, to a pole or without bound, ends in an arrow."""
    if not len(answers.arcs):
        return
    least, most = np.clip([answers.minimum.value, answers.maximum.value], left, right).tolist()
    split = min(max(base, least), most) if math.isfinite(base) else most
    ax.barh(row, split - least, 0.6, least, color=_BELOW)
    ax.barh(row, most - split, 0.6, split, color=_ABOVE)
    if answers.maximum.lower <= answers.minimum.upper:
        ax.annotate(
            "no effect",
            (most, row),
            (4, 0),
            textcoords="offset points",
            va="center",
            fontsize="x-small",
        )
        return
    for extremum, end, side in ((answers.minimum, least, -1), (answers.maximum, most, 1)):
        text = f"λ = {number(extremum.at, 3)}"
        if extremum.value != end:
            text = (
                f"← {number(extremum.value, 3)}" if side < 0 else f"{number(extremum.value, 3)} →"
            )
        ax.annotate(
            text,
            (end, row),
            (4 * side, 0),
            textcoords="offset points",
            ha="right" if side < 0 else "left",
            va="center",
            fontsize="x-small",
        )


def _extents(curves: Curves) -> list[tuple[float, float]]:
    """The values that each curve takes, short of what runs away beside a pole."""
    extents = []
    for answers in (answers for answers in curves.values() if len(answers.arcs)):
        seen = [*outline.line(answers).value, answers.minimum.value, answers.maximum.value]
        finite = list(filter(math.isfinite, seen))
        extents.append(outline.heights(answers) or (min(finite), max(finite)))
    return extents


def _padded(extents: list[tuple[float, float]], share: float) -> tuple[float, float]:
    least, most = min(extents, default=(0, 0))[0], max((hi for _, hi in extents), default=0)
    room = share * ((most - least) or abs(most) or 1.0)
    return least - room, most + room
