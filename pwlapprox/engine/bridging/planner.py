"""What it takes to bridge open intervals: set piers, hold what lies between, span it, hand back.

When and where to do so is for ``straight`` and ``curved`` to say. They go by counts, and by time
only when a time limit is near.
"""

import math
import time
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from pwlapprox.engine.bridging.bernstein import control_matrix
from pwlapprox.engine.bridging.builder import BridgeBuilder
from pwlapprox.engine.bridging.lps import Pier
from pwlapprox.engine.intervals import Interval
from pwlapprox.engine.results import Results
from pwlapprox.engine.solutions import basic_solution
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.engine.walking.probe import Prober, SolvedPoint
from pwlapprox.evidence import Basis, Piece
from pwlapprox.kernel.compiled import SingularBasis
from pwlapprox.kernel.programs import Role
from pwlapprox.problem import Problem
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

#: The share of the allowed error that a bridge's slack may take. The two objectives are then
#: within eps of each other, so the bridge's solution is eps-optimal.
_SLACK_SHARE = 0.5
#: A run begins with this much walking, so that a short one keeps its exact breakpoints. The unit
#: is one variable's or one entry's part in one step, and a step has the overhead of so many.
_FIRST_WALK, STEP_OVERHEAD = 2_000_000, 2_000
_LEAST_FIRST_STEPS = 8
#: A model with fewer rows or columns has too few bases for a bridge to skip.
_SMALLEST = 12
#: Piers are spaced for this share of the allowed slack, so that few pairs turn out too far apart.
AIM = 0.8
#: A hop toward an end is at least this share of the range, and at most so many times the last.
_SHORTEST_HOP, _HOP_GROWTH = 1 / 14, 3.0
#: With less time left than so many times the hops to an end would take, or a first solve took, that
#: end is solved at once.
_HURRIED = 2.0


class Planner(ABC):
    """The loop offers each interval here before it walks or probes it, widest interval first.

    An interval between two piers is held here until it is bridged or handed back. It gets frontiers
    only when it is handed back.
    """

    def __init__(
        self, problem: Problem, settings: Settings, stop: Stop, results: Results, prober: Prober
    ) -> None:
        self._problem = problem
        self._settings = settings
        self._stop = stop
        self._results = results
        self._prober = prober
        self._held: dict[Interval, tuple[Pier, Pier]] = {}
        #: The width of the next hop, downward and upward.
        self._hops = [_SHORTEST_HOP * (settings.hi - settings.lo)] * 2
        self._seconds_per_width = 0.0
        possible = min(problem.m, problem.n) >= _SMALLEST and math.isfinite(settings.eps)
        #: The count of centres at which an interval that is being walked may next be looked at.
        self._due = first_walk(problem) if possible and settings.method == "auto" else math.inf

    def suits(self, interval: Interval) -> bool:
        """Whether ``advance`` should have this interval now."""
        due = self._results.work["centres"] >= self._due
        return interval in self._held or (due and self._wants(interval))

    def advance(self, interval: Interval) -> list[Interval]:
        """Set piers or build one bridge, and return what is still open of the interval."""
        if interval in self._held:
            return self._between(interval, *self._held[interval])
        left, right = (
            self._pier(end.bases[Role.MODEL], end.lam) if end and self._offers_pier(end) else None
            for end in interval.ends
        )
        if not (left and right):
            return self._seek_pier(interval, left, right)
        self._held[interval] = left, right
        return [interval]

    def release(self, interval: Interval) -> Interval:
        """The interval, no longer held, with frontiers for any piers that it had."""
        return self._walkable(interval, *self._held.pop(interval, (None, None)))

    @abstractmethod
    def _wants(self, interval: Interval) -> bool:
        """Whether to take over an interval that is being walked."""

    @abstractmethod
    def _offers_pier(self, end: Frontier) -> bool:
        """Whether a pier may stand where this frontier does."""

    @abstractmethod
    def _seek_pier(
        self, interval: Interval, left: Pier | None, right: Pier | None
    ) -> list[Interval]:
        """Deal with an interval that lacks a pier at an end."""

    @abstractmethod
    def _between(self, interval: Interval, left: Pier, right: Pier) -> list[Interval]:
        """Deal with a held interval."""

    @abstractmethod
    def _missed_pier(self, parts: list[Interval], solved: bool) -> None:
        """A cut that left these parts found another status, or could prove nothing at all."""

    @cached_property
    def _builder(self) -> BridgeBuilder:
        return BridgeBuilder(self._prober.solver(Role.MODEL), self._settings.tol, self._stop)

    def _hop(
        self, interval: Interval, end: float, left: Pier | None, right: Pier | None
    ) -> list[Interval]:
        """Set a pier on the way from the only one toward ``end``.

        The pivots of a long jump would be made again for each pier that is later set inside it.
        Hops make them once, and still cross the whole range before any detail is filled in.
        """
        upward, hop = left is not None, self._hops[left is not None]
        start = interval.lo if upward else interval.hi
        distance, started = abs(end - start), time.monotonic()
        count = 1 if self._hurried(distance) else max(round(distance / hop), 1)
        parts = self._cut(
            interval, start + (end - start) / count if count > 1 else end, left, right
        )
        if count > 1:
            self._seconds_per_width = (time.monotonic() - started) * count / distance
        for piers in filter(None, map(self._held.get, parts)):
            slack = self._builder.forecast(*piers)
            allowed = AIM * self._allowed_slack([pier.value for pier in piers])
            growth = math.sqrt(allowed / slack) if _HOP_GROWTH**2 * slack > allowed else _HOP_GROWTH
            shortest = _SHORTEST_HOP * (self._settings.hi - self._settings.lo)
            self._hops[upward] = max(growth * (piers[1].lam - piers[0].lam), shortest)
        return parts

    def _hurried(self, distance: float) -> bool:
        """Whether time is too short to cross so much in steps, and solves should be spread out."""
        needed = self._seconds_per_width * distance
        return self._stop.remaining() < _HURRIED * needed

    def _split(self, interval: Interval, share: float) -> list[Interval]:
        return self._cut(interval, interval.lo + share * interval.width, *self._held.pop(interval))

    def _cut(
        self, interval: Interval, lam: float, left: Pier | None, right: Pier | None
    ) -> list[Interval]:
        """Set a pier at λ. Each side is held if it then has two."""
        piers = [pier for pier in (left, right) if pier]
        pier, found = None, None
        if piers and interval.lo <= lam <= interval.hi and all(p.lam != lam for p in piers):
            starts = [(pier.lam, pier.basis) for pier in piers]
            if self._prober.infeasible and self._builder.straight:
                starts.append(self._prober.infeasible)
            near, basis = min(starts, key=lambda at: abs(at[0] - lam))
            found = self._prober.probe(
                lam, {Role.MODEL: basis}, thorough=False, distance=abs(lam - near)
            )
        if not isinstance(found, SolvedPoint):
            self._missed_pier([interval], solved=False)
            return [self._walkable(interval, left, right)]

        before, after = replace(interval, hi=lam, right=None), replace(interval, lo=lam, left=None)
        if Role.MODEL in found.bases:
            pier = self._pier(found.bases[Role.MODEL], lam)
        if left and pier:
            self._held[before] = left, pier
        else:
            self._walkable(before, left, None).right = self._prober.frontier(found.bases, lam, -1.0)
        if pier and right:
            self._held[after] = pier, right
        else:
            self._walkable(after, None, right).left = self._prober.frontier(found.bases, lam, 1.0)
        parts = [part for part in (before, after) if part.width]
        if pier is None:
            self._missed_pier(parts, solved=True)
        return parts

    def _span(self, interval: Interval) -> tuple[bool, float]:
        """Build a bridge: (whether it closes the interval, its slack or infinity)."""
        left, right = self._held[interval]
        builder, results, solves = self._builder, self._results, self._builder.paths.solves
        pieces = builder.span(left, right, self._allowed_slack([left.value, right.value]))
        results.work["solves"] += builder.paths.solves - solves
        slack = max((piece.value.slack for piece in pieces if piece.value), default=math.inf)
        if not pieces or slack > min(self._allowed_slack(_value_bounds(p)) for p in pieces):
            results.work["retries"] += 1
            return False, slack
        del self._held[interval]
        results.pieces += pieces
        results.work["bridges"] += 1
        results.brackets += interval.brackets()
        return True, slack

    def _allowed_slack(self, values: list[float]) -> float:
        """The most slack for a bridge whose objective stays between these values."""
        least = max(min(values), -max(values), 0.0)
        # o* itself may be nearer to zero by that slack, where rtol allows less.
        return _SLACK_SHARE * self._settings.allowed_error(least) / (1 + self._settings.rtol)

    def _pier(self, basis: Basis, lam: float) -> Pier | None:
        problem, frame = self._prober.program(Role.MODEL)
        try:
            x, y = basic_solution(problem, frame, basis, lam)
        except SingularBasis:
            return None
        value = (problem.c + lam * problem.dc) @ x + problem.offset + lam * problem.doffset
        return Pier(lam, basis, x, y, float(value))

    def _walkable(self, interval: Interval, left: Pier | None, right: Pier | None) -> Interval:
        """The interval, with a frontier on each of these piers."""
        if left and not interval.left:
            interval.left = self._prober.frontier({Role.MODEL: left.basis}, left.lam, 1.0)
        if right and not interval.right:
            interval.right = self._prober.frontier({Role.MODEL: right.basis}, right.lam, -1.0)
        return interval


def first_walk(problem: Problem) -> float:
    """The steps that a run takes before it thinks of bridges."""
    size = problem.m + problem.n + problem.A.nnz + problem.D.nnz
    return max(_FIRST_WALK / (size + STEP_OVERHEAD), _LEAST_FIRST_STEPS)


def _value_bounds(piece: Piece) -> list[float]:
    """Control points of a bridge's objective, which lies between the least and the greatest."""
    coefficients = np.array(piece.value.coefficients if piece.value else [0.0])
    powers = coefficients * (piece.hi - piece.lo) ** np.arange(coefficients.size)
    points: list[float] = (powers @ control_matrix(coefficients.size - 1)).tolist()
    return points
