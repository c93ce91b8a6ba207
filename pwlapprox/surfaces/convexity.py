"""What the curves prove about the cell between two of them.

Hypotheses. Fix λ, and let f(μ) be as in ``plane``, with values in [−∞, +∞]. Every claim of a curve
is taken as true: its statuses, and on optimal segments L ≤ f ≤ U, where L and U are linear in λ.

Lemma. The set {(μ, t): f(μ) ≤ t} is convex. If μ moves bounds, it is a projection of the polyhedron
of the feasible (x, μ, t) whose minimising objective is at most t. If μ moves costs, it is the
intersection, over the feasible x, of the half-planes where −(c + μ·dc)'x ≤ t. Maximising negates
the costs, which ``Plane.sign`` undoes. The objective's constant adds a linear function of μ.

Let the floor and the ceiling be at μ₁ ≤ μ₂, and let μ = (1−θ)·μ₁ + θ·μ₂ with θ in [0, 1].

1. If f = −∞ at both, it is −∞ between them, by the lemma.
2. If f is finite at both, then f(μ) ≤ (1−θ)·U₁ + θ·U₂, the *chord*, by the lemma. And f(μ) > −∞,
   because whether the dual is feasible does not depend on the bounds, nor whether the model is
   feasible on the costs. So the model has an optimum at μ.
3. If f is also finite at μ₀ < μ₁, then μ₁ lies between μ₀ and μ, and 2 turned about gives the
   *secant*: f(μ) ≥ L₁ + θ·r·(L₁ − U₀), with r = (μ₂ − μ₁)/(μ₁ − μ₀). The chord exceeds it by
   (1−θ)·(U₁ − L₁) + θ·A, where A = U₂ − L₁ − r·(L₁ − U₀). A slice above gives the mirror image, B.
   If e is at least U₁ − L₁ and U₂ − L₂, then for every θ the chord exceeds the better secant by
   at most the *gap* e + 1/(1/a + 1/b), with a = max(A − e, 0) and b = max(B − e, 0).
4. If side·μ exceeds the upper bound of the edge curve on that side, or that curve has the status
   ``outside``, then μ is infeasible, or has a ray of falling cost: see ``Plane.edge``. A ray makes
   the model unbounded only if it is feasible, which any one slice shows for all μ.

So far λ was fixed. Between the knots of the curves, all of μᵢ, Lᵢ and Uᵢ are linear in λ. Then 4
holds throughout if it holds at both ends, and e is largest at one. A is a quadratic over a positive
linear function, so it is at most the largest ratio of their Bernstein coefficients.

Rounding. ``Band`` widens L and U for its own. The μᵢ are off by at most ``Line.rounding``, whose
effect on r is added to A and B, with ``ROUNDING`` of their terms. The last few operations are
covered by the part of the allowed error that ``_USABLE`` leaves unused.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pwlapprox.evidence import STATUSES, Certificate
from pwlapprox.model import Array
from pwlapprox.surfaces.bands import (
    OPTIMAL,
    ROUNDING,
    UNBOUNDED,
    UNRESOLVED,
    Band,
    Indices,
    Mask,
    Reading,
)
from pwlapprox.surfaces.evidence import Cell
from pwlapprox.surfaces.plane import LONGEST_REACH, Line, Plane

#: The gap may take this share of what is allowed. The checker cuts a cell at other places.
_USABLE = 0.98
#: A cell is cut into at least so many pieces, over each of which the worst case is taken.
_PIECES = 16
#: In a table of witnesses, this stands for none.
NONE = -1


class Trace(NamedTuple):
    """A slice, or an edge, as the argument reads it."""

    number: int
    line: Line
    band: Band | None

    @property
    def curve(self) -> Certificate | None:
        return self.band.curve if self.band else None


class Witnesses(NamedTuple):
    """The curves that may speak for a cell. Where several will do, the first is taken."""

    floor: Trace
    ceiling: Trace
    below: list[Trace]
    above: list[Trace]
    #: By side.
    edges: dict[int, Trace]
    feasible: list[Trace]


@dataclass(frozen=True)
class Survey:
    """What is proved on each piece of a cell between two ``knots``."""

    knots: Array
    status: Indices
    #: The rows are a Cell's below, above, edge and feasible.
    witnesses: Indices
    floor: Reading
    ceiling: Reading
    edges: dict[int, Reading]
    #: The gap over what is allowed; NaN unless the floor and the ceiling are optimal.
    excess: Array
    #: For the slices below and above: a or b from each of them, over what is allowed.
    shortfalls: tuple[Array, Array]


def survey(plane: Plane, cell: Cell, curves: Witnesses, eps: float, rtol: float) -> Survey:
    """Apply the argument to every piece of the cell."""
    everyone = [*curves[:2], *curves.below, *curves.above, *curves.edges.values(), *curves.feasible]
    inner = [trace.band.within(cell.lo, cell.hi) for trace in everyone if trace.band]
    evenly = np.linspace(cell.lo, cell.hi, _PIECES + 1).clip(cell.lo, cell.hi)
    knots = np.unique(np.concatenate([evenly, *inner]))
    ends = np.array([knots[:-1], knots[1:]])
    status = np.full(knots.size - 1, UNRESOLVED)
    witnesses = np.full((4, status.size), NONE)

    with np.errstate(all="ignore"):
        floor, ceiling = _read(curves.floor, ends), _read(curves.ceiling, ends)
        bottomless = STATUSES.index(plane.bottomless)
        status[(floor.status == bottomless) & (ceiling.status == bottomless)] = bottomless

        excess, shortfalls, secants = _gaps(curves, ends, floor, ceiling, eps, rtol)
        close = excess <= 1
        status[close], witnesses[:2, close] = OPTIMAL, secants[:, close]

        edges = {side: _read(trace, ends) for side, trace in curves.edges.items()}
        feasible = _feasible(curves.feasible, ends)
        for side, edge in edges.items():
            nearest = curves.floor if side > 0 else curves.ceiling
            beyond = side * nearest.line.at(ends) - nearest.line.rounding(ends) > edge.upper
            outside = beyond.all(axis=0) | (edge.status == STATUSES.index(plane.outside))
            outside &= (status == UNRESOLVED) & (plane.moves_bounds | (feasible != NONE))
            status[outside] = STATUSES.index(plane.outside)
            witnesses[2, outside] = curves.edges[side].number
            witnesses[3, outside] = feasible[outside]
    return Survey(knots, status, witnesses, floor, ceiling, edges, excess, shortfalls)


def _read(trace: Trace, ends: Array) -> Reading:
    if trace.band:
        return trace.band.on(ends)
    unknown, count = np.full_like(ends, np.nan), ends.shape[1]
    return Reading(np.full(count, UNRESOLVED), unknown, unknown, np.full(count, NONE))


def _feasible(traces: list[Trace], ends: Array) -> Indices:
    found = np.full(ends.shape[1], NONE)
    for trace in reversed(traces):
        status = _read(trace, ends).status
        found[(status == OPTIMAL) | (status == UNBOUNDED)] = trace.number
    return found


def _gaps(
    curves: Witnesses, ends: Array, floor: Reading, ceiling: Reading, eps: float, rtol: float
) -> tuple[Array, tuple[Array, Array], Indices]:
    """For each piece: ``Survey.excess`` and ``shortfalls``, and the slices below and above."""
    e = np.maximum(floor.upper - floor.lower, ceiling.upper - ceiling.lower).max(axis=0)
    sides = [
        (curves.below, (curves.floor.line, floor), (curves.ceiling.line, ceiling), 1),
        (curves.above, (curves.ceiling.line, ceiling), (curves.floor.line, floor), -1),
    ]
    misses, numbers = [], []
    for outer, near, far, way in sides:
        rows = [_miss((t.line, _read(t, ends)), near, far, way, ends) for t in outer]
        misses.append(np.maximum(np.array([*rows, np.full_like(e, np.inf)]) - e, 0.0))
        numbers.append(np.array([*(trace.number for trace in outer), NONE]))
    chord = np.concatenate([floor.upper, ceiling.upper])
    gaps = e + 1 / (1 / misses[0][:, None] + 1 / misses[1][None])
    least = np.maximum(np.maximum(chord.min(axis=0) - gaps, -chord.max(axis=0)), 0.0)
    allowed = 2 * _USABLE * (eps + rtol * least)
    table = np.where(np.isinf(gaps), np.inf, gaps / allowed)
    first, second = np.divmod(_fewest_changes(table.reshape(-1, e.size) <= 1), len(misses[1]))
    pieces = np.arange(e.size)
    finite = np.isfinite([misses[0][first, pieces], misses[1][second, pieces]])
    secants = np.where(finite, [numbers[0][first], numbers[1][second]], NONE)
    most = allowed.max(axis=(0, 1))
    return table.min(axis=(0, 1)), (misses[0][:-1] / most, misses[1][:-1] / most), secants


def _fewest_changes(suffices: Mask) -> Indices:
    """For each column, a row that is true there if any is. Each change of row makes a cell."""
    count = suffices.shape[1]
    failures = np.where(suffices, count, np.arange(count))
    ends = np.minimum.accumulate(failures[:, ::-1], axis=1)[:, ::-1]
    chosen, reached = np.zeros(count, np.intp), 0
    for start in np.flatnonzero(suffices.any(axis=0)).tolist():
        if start >= reached:
            row = int(ends[:, start].argmax())
            reached = int(ends[row, start])
            chosen[start:reached] = row
    return chosen


def _miss(
    outer: tuple[Line, Reading],
    near: tuple[Line, Reading],
    far: tuple[Line, Reading],
    way: int,
    ends: Array,
) -> Array:
    """A bound on A over each piece, or on B if ``way`` is −1. It is ∞ where there is no secant."""
    first, second, third = (way * line.at(ends) for line, _ in (outer, near, far))
    blur = sum(line.rounding(ends) for line, _ in (outer, near, far)) + np.zeros_like(ends)
    base, height = second - first, third - second
    rise, step = far[1].upper - near[1].lower, near[1].lower - outer[1].upper
    at_ends = rise - height / base * step
    between = (rise * base[::-1] - step * height[::-1]).sum(axis=0) / base.sum(axis=0)

    shortest, tallest = (base - blur).min(axis=0), (height + blur).max(axis=0)
    reach, steepest = tallest / shortest, abs(step).max(axis=0)
    rounding = ROUNDING * (abs(rise).max(axis=0) + reach * steepest)
    rounding += 2 * steepest * (1 + reach) * blur.max(axis=0) / shortest
    bound = np.maximum(at_ends.max(axis=0), between) + rounding
    usable = (shortest > 0) & (height + blur <= _USABLE * LONGEST_REACH * (base - blur)).all(axis=0)
    return np.where(usable & ~np.isnan(bound), bound, np.inf)
