"""Where to cut a cell, and where its next slice should run. Nothing here is trusted."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwlapprox.engine import reasons as why
from pwlapprox.evidence import STATUSES
from pwlapprox.model import Array
from pwlapprox.surfaces.bands import OPTIMAL, UNRESOLVED, Mask, Reading
from pwlapprox.surfaces.convexity import NONE, Survey, Witnesses
from pwlapprox.surfaces.evidence import Cell, area
from pwlapprox.surfaces.plane import Line, Plane

BESIDE_AN_EDGE = "the status changes here, and its edge is known only to within this strip"
TOO_STEEP = (
    "the surface needs more curves here than the budget allows, as it does beside a pole; "
    "give an rtol, or raise eps"
)
#: A curve that is unresolved for these reasons met no edge, and its neighbours would fail too.
BEYOND_EPS = why.TOO_STEEP, why.EPS_TOO_FINE

#: As a share of either range: the least distance between two lines, and the least width of a cell
#: that gets one.
THIN = 1e-6
#: Proved stretches below this share of a cell do not interrupt a slice, since each start costs.
_SHORT = 1 / 8
#: Above this share of the range of μ, a cell that a curved edge crosses is halved first. Each of
#: the edge's segments then has only a low cell to fill.
_TALL = 1 / 7
#: A slice along a kink keeps this share of the cell's height from either side at its ends, and
#: this share at its middle.
_CLEAR_AT_ENDS, _CLEAR_IN_MIDDLE = 1 / 128, 1 / 16
#: The signs of a kink. The places where the secants meet cross this share of the cell's height,
#: and a line explains all but this share of their spread; or two secants agree to this share.
_SLANTED, _STRAIGHT, _REPEATED = 0.3, 0.3, 0.05
#: Where no edge can be followed, a cell is halved down to this share of the area, and of μ's range.
_SMALL, _LOW = 1e-5, 1 / 200
#: Lines are rounded to this share of the range of μ, so that no noise becomes a number of an LP.
_GRAIN = 2.0**-32


class Cut(NamedTuple):
    """A line through a cell over [lo, hi], and whether it needs a curve."""

    lo: float
    hi: float
    line: Line
    solved: bool = True


def parts(plane: Plane, cell: Cell, curves: Witnesses, found: Survey) -> list[Cell]:
    """The cell cut where its status or its witnesses change, or the remedy for what is open."""
    status, witnesses = found.status.copy(), found.witnesses.copy()
    finite = ~np.isnan(found.excess)
    for start, stop in _runs(np.array([status == OPTIMAL, finite])):
        short = found.knots[stop] - found.knots[start] < _SHORT * (cell.hi - cell.lo)
        beside = [k for k in (start - 1, stop) if 0 <= k < status.size and finite[k]]
        if short and beside and status[start] == OPTIMAL:
            status[start:stop], witnesses[:, start:stop] = UNRESOLVED, NONE
    segments = np.array([_segments(plane, found, side) for side in (-1, 1)])
    if _is_tall(plane, cell, curves) and max(np.unique(row).size for row in segments) > 3:
        segments[:] = NONE
    cells = []
    for start, stop in _runs(np.vstack([status, finite, witnesses, segments])):
        lo, hi = found.knots[[start, stop]].tolist()
        numbers = [None if k == NONE else k for k in witnesses[:, start].tolist()]
        below, above, edge, feasible = numbers
        part = Cell(lo, hi, cell.floor, cell.ceiling, STATUSES[status[start]])
        cells.append(replace(part, below=below, above=above, edge=edge, feasible=feasible))
    return cells


def next_cut(plane: Plane, cell: Cell, curves: Witnesses, found: Survey) -> Cut | str:
    """The line that should help most in a cell that ``parts`` leaves whole, or why none will."""
    floor, ceiling = curves.floor.line, curves.ceiling.line
    ends, span = np.array([cell.lo, cell.hi]), plane.top - plane.bottom
    height = (ceiling.at(ends) - floor.at(ends)).max() / span
    wide = cell.hi - cell.lo > THIN * (plane.hi - plane.lo)

    def through(shares: Array | None) -> Cut | None:
        if shares is None:
            return None
        line = _line(plane, ends, (1 - shares) * floor.at(ends) + shares * ceiling.at(ends))
        cut = Cut(cell.lo, cell.hi, line)
        return cut if _fits(plane, cut, floor, ceiling) else None

    halves = np.full(2, 0.5)
    if not np.isnan(found.excess).any():
        cut = (through(_kink(found)) or through(halves)) if wide and height > THIN else None
        return cut or TOO_STEEP
    if wide and (cut := _beside_edge(plane, cell, curves, found)):
        return cut
    if (reason := _reason(curves, found)) in BEYOND_EPS:
        return reason
    # If neither side is known to be inside, halving may find nothing, so it stops sooner.
    known = _inside(plane, found.floor) | _inside(plane, found.ceiling)
    anchored = np.diff(found.knots) @ known > _SHORT * (cell.hi - cell.lo)
    worthwhile = height > (_LOW if anchored else _TALL) and wide
    if worthwhile and area(plane, floor, ceiling, cell) > _SMALL and (cut := through(halves)):
        return cut
    return reason


def _runs(table: np.ndarray) -> list[tuple[int, int]]:
    """(start, stop) of each run of equal columns."""
    changes = np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)) + 1
    return list(pairwise([0, *changes.tolist(), table.shape[1]]))


def _inside(plane: Plane, reading: Reading) -> Mask:
    return np.isin(reading.status, (OPTIMAL, STATUSES.index(plane.bottomless)))


def _segments(plane: Plane, found: Survey, side: int) -> np.ndarray:
    """On each open piece that the edge on this side may cross, its segment."""
    if (edge := found.edges.get(side)) is None:
        return np.full(found.status.size, NONE)
    crossed = ~_inside(plane, found.ceiling if side > 0 else found.floor)
    wanted = crossed & (found.status == UNRESOLVED) & (edge.status == OPTIMAL)
    return np.where(wanted, edge.segment, NONE)


def _is_tall(plane: Plane, cell: Cell, curves: Witnesses) -> bool:
    floor, ceiling = curves.floor.line, curves.ceiling.line
    tall = ceiling.intercept - floor.intercept > _TALL * (plane.top - plane.bottom)
    return tall and not floor.slope and not ceiling.slope


def _kink(found: Survey) -> Array | None:
    """At the cell's two ends, the θ of a kink that seems to run through it.

    Across a lone kink the two secants meet exactly on it, and a slice there settles both sides.
    """
    widths = np.diff(found.knots) / (found.knots[-1] - found.knots[0])
    nothing = np.full((2, widths.size), np.inf)
    best = [np.sort(np.vstack([table, nothing]), axis=0)[:2] for table in found.shortfalls]
    known = np.isfinite(best[0][0] + best[1][0]) & (found.excess > 1)
    if known.sum() < 2 or widths[known].sum() < 0.5:
        return None
    (a, next_a), (b, next_b) = (table[:, known] for table in best)
    weights, places = (widths * found.excess)[known], (widths.cumsum() - widths / 2)[known]
    with np.errstate(all="ignore"):
        weights, meetings = weights / weights.sum(), b / (a + b)
        centre, mean = weights @ places, weights @ meetings
        across, up = places - centre, meetings - mean
        slope = weights @ (across * up) / (weights @ across**2)
        straight = weights @ (up - slope * across) ** 2 < _STRAIGHT**2 * (weights @ up**2)
        # Beside a lone kink the surface is flat, so a second secant repeats the first.
        lone = weights @ (np.fmin(next_a / a, next_b / b) < 1 + _REPEATED) > 0.5
    if not (np.isfinite(mean) and (lone or (straight and abs(slope) > _SLANTED))):
        return None
    ends = mean + (slope if straight else 0.0) * (np.arange(2) - centre)
    ends = ends.clip(_CLEAR_AT_ENDS, 1 - _CLEAR_AT_ENDS)
    shift = np.clip(ends.mean(), _CLEAR_IN_MIDDLE, 1 - _CLEAR_IN_MIDDLE) - ends.mean()
    return np.asarray(ends + shift)


def _beside_edge(plane: Plane, cell: Cell, curves: Witnesses, found: Survey) -> Cut | None:
    """A slice just inside an edge's segment, or else a bare line just outside it."""
    floor, ceiling = curves.floor.line, curves.ceiling.line
    margin = THIN * (plane.top - plane.bottom)
    for solved in True, False:
        for side, trace in curves.edges.items():
            first, *others = np.unique(_segments(plane, found, side)).tolist()
            if others or first == NONE or trace.band is None:
                continue
            s = trace.band.segments[first]
            offset = (s.error + 2 * margin) * (-1 if solved else 1)
            values = side * (np.array([s.value_lo, s.value_hi]) + offset)
            line = _line(plane, np.array([s.lo, s.hi]), values)
            cut = Cut(*_between(line, floor, ceiling, margin, cell.lo, cell.hi), line, solved)
            wide = cut.hi - cut.lo > THIN * (plane.hi - plane.lo) / 8
            if wide and _fits(plane, cut, floor, ceiling):
                return cut
    return None


def _between(
    line: Line, floor: Line, ceiling: Line, margin: float, lo: float, hi: float
) -> tuple[float, float]:
    """The part of [lo, hi] on which the line is at least ``margin`` inside the other two."""
    for upper, lower in (line, floor), (ceiling, line):
        spare, rate = upper.intercept - lower.intercept - margin, upper.slope - lower.slope
        if rate > 0:
            lo = max(lo, -spare / rate)
        elif rate < 0:
            hi = min(hi, -spare / rate)
        elif spare < 0:
            hi = lo
    return lo, hi


def _line(plane: Plane, ends: Array, values: Array) -> Line:
    def rounded(number: float, unit: float) -> float:
        grain = _GRAIN * 2.0 ** math.frexp(unit)[1]
        return float(np.round(number / grain) * grain) + 0.0

    span = plane.top - plane.bottom
    slope = rounded((values[1] - values[0]) / (ends[1] - ends[0]), span / max(-plane.lo, plane.hi))
    return Line(rounded(values[0] - slope * ends[0], span), slope)


def _fits(plane: Plane, cut: Cut, floor: Line, ceiling: Line) -> bool:
    """Exactly, since the cells must tile the rectangle."""
    return plane.admits(cut.line, cut.lo, cut.hi) and all(
        floor.exactly(lam) < cut.line.exactly(lam) < ceiling.exactly(lam)
        for lam in (cut.lo, cut.hi)
    )


def _reason(curves: Witnesses, found: Survey) -> str:
    """That of a curve which is unresolved in the middle of the cell, if there is one."""
    middle = int(found.knots.searchsorted((found.knots[0] + found.knots[-1]) / 2, "right")) - 1
    middle = min(middle, found.status.size - 1)
    readings = [(curves.floor, found.floor), (curves.ceiling, found.ceiling)]
    readings += [(curves.edges[side], reading) for side, reading in found.edges.items()]
    for trace, reading in readings:
        if trace.band and reading.status[middle] == UNRESOLVED:
            segment = trace.band.segments[int(reading.segment[middle])]
            if segment.reason:
                return segment.reason
    return BESIDE_AN_EDGE
