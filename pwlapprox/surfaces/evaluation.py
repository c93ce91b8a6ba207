"""Evaluate a surface at many points: find each one's cell, and apply ``convexity`` at the point."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pwlapprox.evidence import STATUSES, Status
from pwlapprox.model import Array
from pwlapprox.surfaces.bands import OPTIMAL, ROUNDING, UNRESOLVED, Band, Indices, Mask
from pwlapprox.surfaces.evidence import Cell, Stack
from pwlapprox.surfaces.plane import LONGEST_REACH, Line

#: The value is the chord's, moved until both bounds are within this share of the allowed error.
#: So it is exact where the surface is flat, which the middle of the bounds would not be.
_REACH = 0.9


class Answer(NamedTuple):
    """For each point: the code of its status, the value, and the bounds on o*."""

    status: Indices
    value: Array
    lower: Array
    upper: Array


class _Point(NamedTuple):
    """A slice at some λ: its μ, the rounding of that, and the bounds on f. They may be NaN."""

    place: Array
    blur: Array
    lower: Array
    upper: Array


class Lookup:
    def __init__(self, stack: Stack) -> None:
        self._stack = stack
        self._bands = [
            Band(one.curve, stack.plane.sign) if one.curve else None for one in stack.slices
        ]
        # A point that cells share goes to the first, so the unresolved ones come last.
        self._cells = sorted(stack.cells, key=lambda cell: STATUSES.index(cell.status))
        self._boxes = np.array([self._box(cell) for cell in self._cells]).reshape(-1, 4).T

    def __call__(self, lam: Array, mu: Array) -> Answer:
        """The answers at two vectors of coordinates, which must lie in the rectangle."""
        plane, status = self._stack.plane, np.full(lam.size, UNRESOLVED)
        value, lower, upper = np.repeat([[np.nan], [-np.inf], [np.inf]], lam.size, axis=1)
        for cell, own in self._owners(lam, mu):
            status[own] = STATUSES.index(cell.status)
            if cell.status in (plane.outside, plane.bottomless):
                infinity = np.inf if cell.status is plane.outside else -np.inf
                value[own] = lower[own] = upper[own] = infinity
                continue
            with np.errstate(all="ignore"):
                middle, lower[own], upper[own] = self._within(cell, lam[own], mu[own])
            if cell.status is Status.OPTIMAL:
                value[own] = middle
        if plane.sign < 0:
            value, lower, upper = 0.0 - value, 0.0 - upper, 0.0 - lower
        return Answer(status, value, lower, upper)

    def _lines(self, cell: Cell) -> tuple[Line, Line]:
        return self._stack.slices[cell.floor].line, self._stack.slices[cell.ceiling].line

    def _box(self, cell: Cell) -> tuple[float, float, float, float]:
        (floor, ceiling), ends = self._lines(cell), np.array([cell.lo, cell.hi])
        least = (floor.at(ends) - 2 * floor.rounding(ends)).min()
        return cell.lo, cell.hi, least, (ceiling.at(ends) + 2 * ceiling.rounding(ends)).max()

    def _owners(self, lam: Array, mu: Array) -> Iterator[tuple[Cell, Indices]]:
        order, free = lam.argsort(), np.ones(lam.size, bool)
        ordered, heights = lam[order], mu[order]
        lo, hi, least, most = self._boxes
        starts, stops = np.array([ordered.searchsorted(lo), ordered.searchsorted(hi, "right")])
        reached = (least <= mu.max(initial=-np.inf)) & (mu.min(initial=np.inf) <= most)
        for k in np.flatnonzero((starts < stops) & reached).tolist():
            some = slice(starts[k], stops[k])
            own = order[some][(least[k] <= heights[some]) & (heights[some] <= most[k])]
            own = own[free[own]]
            for line, way in zip(self._lines(self._cells[k]), (1, -1), strict=True):
                own = own[_beyond(line, way, lam[own], mu[own])]
            if own.size:
                free[own] = False
                yield self._cells[k], own

    def _within(self, cell: Cell, lam: Array, mu: Array) -> tuple[Array, Array, Array]:
        """The value, and the bounds on f. Every hypothesis is tested at the point itself.

        So an unresolved cell too has true bounds, though they may be wide or infinite.
        """
        floor, ceiling = self._at(cell.floor, cell, lam), self._at(cell.ceiling, cell, lam)
        share, doubt = _share(floor, ceiling, mu)
        share, doubt = np.nan_to_num(share).clip(0, 1), np.fmin(doubt, 1.0)
        upper, error = _mix(floor.upper, ceiling.upper, share, doubt)
        upper = np.fmin(upper + error, np.inf)
        lower = np.full(lam.size, -np.inf)
        for number, near, way in (cell.below, floor, 1), (cell.above, ceiling, -1):
            if number is None:
                continue
            outer = self._at(number, cell, lam)
            back, unsure = _share(near, outer, mu)
            secant, error = _mix(near.lower, outer.upper, back, unsure)
            ordered = way * (near.place - outer.place) > near.blur + outer.blur
            usable = ordered & (-back <= 2 * LONGEST_REACH)
            lower = np.fmax(lower, np.where(usable, secant - error, np.nan))
        chord = (1 - share) * (floor.lower + floor.upper) + share * (ceiling.lower + ceiling.upper)
        least = np.maximum(np.maximum(lower, -upper), 0.0)
        reach = np.maximum(
            _REACH * (self._stack.eps + self._stack.rtol * least), (upper - lower) / 2
        )
        value = np.clip(chord / 2, upper - reach, lower + reach).clip(lower, upper)
        return value, lower, upper

    def _at(self, number: int, cell: Cell, lam: Array) -> _Point:
        line, band = self._stack.slices[number].line, self._bands[number]
        lower = upper = np.full(lam.size, np.nan)
        if band:
            # At the cell's right end, the segment that answers is the one inside the cell.
            found = band.on(lam[None], np.minimum(lam, np.nextafter(cell.hi, -np.inf)))
            lower, upper = np.where(
                found.status == OPTIMAL, [found.lower[0], found.upper[0]], np.nan
            )
        return _Point(line.at(lam), line.rounding(lam), lower, upper)


def _beyond(line: Line, way: int, lam: Array, mu: Array) -> Mask:
    """Whether way·(μ − line(λ)) ≥ 0, exactly."""
    distance = way * (mu - line.at(lam))
    found: Mask = distance >= 0
    for k in np.flatnonzero(abs(distance) < 2 * line.rounding(lam)).tolist():
        found[k] = way * float(mu[k]) >= way * line.exactly(float(lam[k]))
    return found


def _share(start: _Point, end: _Point, mu: Array) -> tuple[Array, Array]:
    """How far μ is on the way from one slice to another, and a bound on the error of that."""
    way, blur = end.place - start.place, start.blur + end.blur
    share = (mu - start.place) / way
    doubt = (start.blur + abs(share) * blur) / np.maximum(abs(way) - blur, 0.0)
    return share, doubt + ROUNDING * abs(share)


def _mix(first: Array, second: Array, share: Array, doubt: Array) -> tuple[Array, Array]:
    """The value at that share of the way between two, and a bound on its error."""
    value = first + share * (second - first)
    return value, 2 * doubt * abs(second - first) + ROUNDING * np.maximum(abs(first), abs(value))
