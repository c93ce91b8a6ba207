"""Panels of variables or prices, whichever library draws them: their paths and bands."""

from typing import Any, NamedTuple

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.model import Array
from pwlapprox.queries.alternatives import checked_within
from pwlapprox.queries.answers import Answers
from pwlapprox.report import outline
from pwlapprox.report.wording import percent

#: Three kinds of dashes in each colour.
MOST = 3 * len(outline.COLOURS)
#: Unasked, a panel shows this many variables, chosen from the solutions at so many λ, among those
#: that move by this share of their size.
_TELLING, _SCOUTS, _MOVING = 6, 9, 0.05
#: It keeps to variables this prominent, if any move; and to swings of this share of the greatest.
_PROMINENT, _VISIBLE = 1.0, 0.005
#: A band costs two solves for each variable at each λ: so many evenly spaced, and both sides of
#: so many events.
_BAND_POINTS, _BAND_EVENTS = 25, 8
#: A side of an event is this share of the range away from it.
_BESIDE = 1e-4


class Panel(NamedTuple):
    """``values`` has a column for each name. ``bands`` has (least, greatest) at ``band_lam``."""

    names: list[str]
    lam: Array
    values: Array
    band_lam: Array
    bands: Array
    #: What the bands are; empty if there are none.
    meaning: str
    #: The label of the vertical axis.
    label: str = "solution"


def drawable(chosen: dict[str, int], noun: str = "variables") -> dict[str, int]:
    """These variables or rows, if a panel can show so many."""
    if not 0 < len(chosen) <= MOST:
        raise InputError(f"{len(chosen):,} {noun} are chosen; a plot can tell 1 to {MOST} apart")
    return chosen


def panel(answers: Answers, variables: Any, within: Any) -> Panel:
    """Without ``variables``, the most telling are taken, and there may be none."""
    within = None if within is None else checked_within(within)
    chosen = _telling(answers) if variables is None else drawable(answers.columns(variables))
    columns, lam = list(chosen.values()), outline.samples(answers, costly=True)
    points = np.zeros(0) if within is None else _band_points(answers)
    meaning = ""
    if within is not None:
        meaning = f"any plan within {percent(within)}" if within else "any optimal plan"
    values, bands = answers.plan(lam, columns), answers.ranges(points, columns, within or 0.0)
    return Panel(list(chosen), lam, values, points, bands, meaning)


def prices(answers: Answers, rows: Any) -> Panel:
    """The duals of these rows."""
    chosen, lam = drawable(answers.rows(rows), "rows"), outline.samples(answers, costly=True)
    values = answers.plan(lam, list(chosen.values()), dual=True)
    return Panel(list(chosen), lam, values, np.zeros(0), np.zeros((0, len(chosen), 2)), "", "price")


def _band_points(answers: Answers) -> Array:
    lo, hi = answers.certificate.lo, answers.certificate.hi
    step = _BESIDE * (hi - lo)
    points = np.linspace(lo, hi, _BAND_POINTS).tolist()
    for event in answers.events[:_BAND_EVENTS]:
        points += [event.lo - step, event.hi + step]
    return np.unique(np.clip([*points, *outline.gaps(answers)], lo, hi))


def _telling(answers: Answers) -> dict[str, int]:
    """The prominent variables that move furthest; first those that have a cost or touch zero."""
    arcs, model = answers.arcs, answers.model
    if not len(arcs):
        return {}
    some = np.linspace(0, len(arcs) - 1, _SCOUTS).round().astype(np.intp)
    table = answers.plan(np.unique([*arcs.lo[some], arcs.hi[-1]]), range(model.shape[1]))
    swing, size = np.ptp(table, axis=0), abs(table).max(axis=0)
    moving = swing > _MOVING * size + outline.FLAT * size.max()
    if (prominent := moving & (answers.causes.prominence >= _PROMINENT)).any():
        moving = prominent
    kept = np.flatnonzero(moving & (swing >= _VISIBLE * swing[moving].max(initial=0.0)))
    plain = (model.c == 0) & (abs(table).min(axis=0) > outline.FLAT * size)
    order = np.lexsort((-swing[kept], plain[kept]))
    return {model.col_names[j]: j for j in kept[order[:_TELLING]].tolist()}
