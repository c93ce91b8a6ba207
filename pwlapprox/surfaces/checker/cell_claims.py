"""Prove each cell's claim from the claims of curves that have passed their own check.

The argument is that of ``convexity``, in code of its own and in interval arithmetic. A *piece* is a
part of a cell on which each of its curves is one segment. Arrays have a column for each piece, and
linear functions of λ have a row for each of its two ends.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.evidence import STATUSES, Certificate, Status
from pwlapprox.model import Array
from pwlapprox.surfaces.checker.interval_arithmetic import Interval
from pwlapprox.surfaces.evidence import Cell, Stack
from pwlapprox.surfaces.plane import LONGEST_REACH, Line

Mask = NDArray[np.bool_]
exact = Interval.of

#: A piece whose gap is too wide is halved, at most so often and into at most so many parts.
_DEPTH, _PARTS = 60, 4096
#: Pieces are judged this many at a time.
_BATCH = 512
#: The rows of a curve's table: a segment's lo, hi, two values, error and status; the curve's eps
#: and rtol; and its line's intercept and slope.
_STATUS, _ROWS = 5, 10
_CODES = {status: code for code, status in enumerate(STATUSES)}


class _Bounds(NamedTuple):
    """Where a slice runs, and the bounds on its value."""

    place: Interval
    lower: Interval
    upper: Interval


def complaints(stack: Stack) -> dict[int, str]:
    """For the index of each cell whose claim is not proved, the reason."""
    plane = stack.plane
    slices = [_table(one.curve, plane.sign, one.line) for one in stack.slices]
    edges = [_table(edge.curve, 1, Line(0.0)) for edge in stack.edges]
    found: dict[int, str | None] = {}
    optimal = []
    with np.errstate(all="ignore"):
        for k, cell in enumerate(stack.cells):
            if cell.status is plane.outside:
                found[k] = _outside(stack, cell, slices, edges)
            elif cell.status is not Status.UNRESOLVED:
                numbers = cell.below, cell.floor, cell.ceiling, cell.above
                ends, segments = _pieces(cell, [None if n is None else slices[n] for n in numbers])
                named = segments[[number is not None for number in numbers]]
                if not _is(named, cell.status).all():
                    found[k] = f"a curve that it rests on is missing, or is not {cell.status}"
                elif cell.status is Status.OPTIMAL:
                    optimal.append((np.full(ends.shape[1], k), ends, segments))
        if optimal:
            owners, ends, segments = (np.concatenate(a, -1) for a in zip(*optimal, strict=True))
            for some in (slice(k, k + _BATCH) for k in range(0, owners.size, _BATCH)):
                for k in owners[some][~_close(stack, ends[:, some], segments[..., some])].tolist():
                    found[k] = "its bounds may be more than 2·(eps + rtol·|o*|) apart"
    return {k: complaint for k, complaint in found.items() if complaint}


def _table(curve: Certificate | None, sign: int, line: Line) -> Array | None:
    if curve is None:
        return None
    shared = curve.eps, curve.rtol, *line
    rows = [
        (s.lo, s.hi, sign * s.value_lo, sign * s.value_hi, s.error, _CODES[s.status], *shared)
        for s in curve.segments
        if s.lo < s.hi
    ]
    return np.array(rows).T


def _pieces(cell: Cell, tables: list[Array | None]) -> tuple[Array, Array]:
    """The ends of the pieces; and for each curve, its segment on each piece, or NaN."""
    knots = np.concatenate([[cell.lo, cell.hi], *(t[0] for t in tables if t is not None)])
    knots = np.unique(knots[(cell.lo <= knots) & (knots <= cell.hi)])
    starts, stops = knots[:-1], knots[1:]
    segments = np.full((len(tables), _ROWS, starts.size), np.nan)
    for own, table in zip(segments, tables, strict=True):
        if table is not None:
            chosen = table[:, table[0].searchsorted(starts, "right") - 1]
            own[:] = np.where((chosen[0] <= starts) & (stops <= chosen[1]), chosen, np.nan)
    return np.array([starts, stops]), segments


def _is(segments: Array, *statuses: Status) -> Mask:
    return np.isin(segments[..., _STATUS, :], [_CODES[status] for status in statuses])


def _place(intercept: Array | float, slope: Array | float, ends: Array) -> Interval:
    """A level line has no rounding, however far from zero it is."""
    place = exact(intercept) + exact(slope) * exact(ends)
    return Interval(*(np.where(slope == 0, intercept, side) for side in (place.lo, place.hi)))


def _bounds(segment: Array, ends: Array) -> _Bounds:
    lo, hi, left, right, _, _, eps, rtol = map(exact, segment[:-2])
    line = left + (right - left) * ((exact(ends) - lo) / (hi - lo))
    # |o* − line| ≤ eps + rtol·|o*| ≤ eps + rtol·(|line| + |o* − line|).
    size = exact(np.maximum(-line.lo, line.hi).max(axis=0))
    error = exact(np.minimum(segment[4], ((eps + rtol * size) / (exact(1) - rtol)).hi))
    # Any linear function beyond a bound is one too, so the rounded ones stand from here on.
    place = _place(segment[-2], segment[-1], ends)
    return _Bounds(place, exact((line - error).lo), exact((line + error).hi))


def _outside(
    stack: Stack, cell: Cell, slices: list[Array | None], edges: list[Array | None]
) -> str | None:
    if cell.edge is None:
        return "it rests on no edge"
    if not stack.plane.moves_bounds:
        _, witness = _pieces(cell, [None if cell.feasible is None else slices[cell.feasible]])
        if not _is(witness, Status.OPTIMAL, Status.UNBOUNDED).all():
            return "no curve shows that the model is feasible there"
    ends, (edge,) = _pieces(cell, [edges[cell.edge]])
    side = stack.edges[cell.edge].side
    intercept, slope = stack.slices[cell.floor if side > 0 else cell.ceiling].line
    beyond = _place(side * intercept, side * slope, ends).lo > _bounds(edge, ends).upper.hi
    proved = _is(edge, stack.plane.outside) | (_is(edge, Status.OPTIMAL) & beyond.all(axis=0))
    return None if proved.all() else "it may reach inside the edge"


def _close(stack: Stack, ends: Array, segments: Array) -> Mask:
    """Whether each piece, or else each of its parts, has a narrow enough gap."""
    proved, owners = np.ones(ends.shape[1], bool), np.arange(ends.shape[1])
    for _ in range(_DEPTH):
        wide = ~_narrow(stack, ends, segments[..., owners])
        ends, owners = ends[:, wide], owners[wide]
        # No halving mends a piece that fails at a single point.
        for end in ends if owners.size else ():
            proved[owners[~_narrow(stack, np.array([end, end]), segments[..., owners])]] = False
        proved[np.bincount(owners, minlength=proved.size) > _PARTS] = False
        ends, owners = ends[:, proved[owners]], owners[proved[owners]]
        if not owners.size:
            break
        middle = (ends[0] / 2 + ends[1] / 2).clip(*ends)
        ends, owners = np.hstack([[ends[0], middle], [middle, ends[1]]]), np.tile(owners, 2)
    proved[owners] = False
    return proved


def _narrow(stack: Stack, ends: Array, segments: Array) -> Mask:
    """Whether the chord exceeds the better secant by at most 2·(eps + rtol·|o*|)."""
    below, floor, ceiling, above = (_bounds(segment, ends) for segment in segments)
    e = exact(np.maximum(*((one.upper - one.lower).hi.max(axis=0) for one in (floor, ceiling))))
    misses = [
        _miss(below, floor, ceiling, floor.place - below.place, ceiling.place - floor.place),
        _miss(above, ceiling, floor, above.place - ceiling.place, ceiling.place - floor.place),
    ]
    a, b = (exact(np.maximum((exact(miss) - e).hi, 0.0)) for miss in misses)
    # A secant that is absent gives NaN, and then the other stands alone.
    gap = exact((e + exact(np.fmin(np.fmin(a.hi, b.hi), (a * b / (a + b)).hi))).hi)
    chord = np.concatenate([floor.upper.hi, ceiling.upper.hi])
    least = np.maximum((exact(chord.min(axis=0)) - gap).lo, -chord.max(axis=0)).clip(min=0.0)
    allowed = exact(2) * (exact(stack.eps) + exact(stack.rtol) * exact(least))
    return np.asarray(gap.hi <= allowed.lo)


def _miss(outer: _Bounds, near: _Bounds, far: _Bounds, base: Interval, height: Interval) -> Array:
    """The most by which the secant through ``outer`` and ``near`` is below ``far``, or NaN."""
    rise, step = far.upper - near.lower, near.lower - outer.upper
    # The Bernstein coefficients of rise·base − step·height, over those of base.
    at_ends = rise - step * (height / base)
    crossed = rise * base[::-1] - step * height[::-1]
    between = (crossed[0] + crossed[1]) / (base[0] + base[1])
    in_reach = (height.hi <= LONGEST_REACH * base.lo).all(axis=0)
    return np.where(in_reach, np.maximum(at_ends.hi.max(axis=0), between.hi), np.nan)
