"""The refinement loop: work on the widest open interval until none is left."""

from collections.abc import Callable, Iterable

import numpy as np

from pwlapprox.engine import reasons as why
from pwlapprox.engine.bridging.planner import Planner
from pwlapprox.engine.intervals import OFF_CENTRE, Interval, Task, widest_last
from pwlapprox.engine.results import Hole, Results
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.engine.walking.seams import agree
from pwlapprox.problem import Problem
from pwlapprox.support.log import timed
from pwlapprox.support.settings import MAX_FRUITLESS_PROBES, MAX_PIECES, SLIVER, Settings
from pwlapprox.support.stopping import Stop

#: After a stall, the probe goes at most this share of the range ahead, to keep its start warm.
_HOP = 0.02
#: An interval is given up after this many nested probes without headway.
_SETBACKS = 6
#: After this many such probes, a margin that falls only slightly below zero is taken for noise.
_STRICT_SETBACKS = 2
#: A walk makes headway when it is this many resolutions from the probe that started it.
_HEADWAY = 100.0
#: An interval below this share of the range is not worth a thorough probe.
_NARROW = 1e-5


class Loop:
    """Covers intervals with pieces. What it finds accumulates in ``results``."""

    def __init__(self, problem: Problem, settings: Settings, stop: Stop) -> None:
        self.results = Results()
        self.prober = Prober(problem, settings, stop, self.results)
        self._settings = settings
        self._stop = stop
        self._bridging = Planner(problem, settings, stop, self.results, self.prober)
        self._open = widest_last()
        self._current: list[Interval] = []
        self._fruitless = 0

    def add(self, tasks: Iterable[Task]) -> None:
        """Open these intervals."""
        for task in tasks:
            lo, hi, frontier = task.lo, task.hi, self.prober.frontier
            left = frontier(task.left, lo, 1.0) if task.left else None
            right = frontier(task.right, hi, -1.0) if task.right else None
            self._open.add(
                Interval(lo, hi, left, right, task.setbacks, task.reason, task.plan, task.starts)
            )

    def hand_over(self) -> list[Task]:
        """Close the open intervals here, so that another loop can take them up."""
        tasks = []
        while self._open:
            interval = self._open.pop()
            self._retire(interval)
            tasks.append(Task.of(interval, self.prober.latest))
        return tasks

    def run(self, pause: Callable[[], bool]) -> None:
        """Work until nothing is open, the run is stopped, or ``pause()`` says so."""
        # A series beside a singular point may overflow; its proof then simply fails.
        with np.errstate(all="ignore"):
            while self._open and not self._stop.requested():
                self._current = [interval := self._open.pop()]
                if self._bridging.suits(interval):
                    with timed("bridges"):
                        rest = self._bridging.advance(interval)
                elif frontier := interval.walker():
                    rest = self._walk(interval, frontier)
                elif self._worth_probing(interval):
                    rest = self._probe(interval)
                else:
                    rest = self._give_up(interval)
                self._current = []
                for interval in rest:
                    self._open.add(interval)
                if len(self.results.pieces) >= MAX_PIECES:
                    self._stop.request(why.OUT_OF_STEPS)
                if pause():
                    break

    def open_intervals(self) -> list[tuple[float, float]]:
        return [(interval.lo, interval.hi) for interval in (*self._open, *self._current)]

    def snapshot(self) -> Results:
        """The results as they would stand if the run ended now."""
        pending = [bracket for interval in self._open for bracket in interval.brackets()]
        return self.results + Results(brackets=pending)

    def _walk(self, interval: Interval, frontier: Frontier) -> list[Interval]:
        """Move one end of the interval inward by some pieces."""
        # Jumps are most common at λ = 0, so a piece is made to end exactly there.
        far_end = interval.hi if frontier is interval.left else interval.lo
        steps = interval.plan.steps + frontier.steps
        pieces = frontier.advance(0.0 if interval.lo < 0.0 < interval.hi else far_end)
        steps = 0 if frontier.stalled else steps - frontier.steps
        interval.plan = interval.plan._replace(steps=steps, walked=True, tried=False)
        if pieces:
            self.results.pieces += pieces
            if frontier is interval.left:
                interval.lo = frontier.lam
            else:
                interval.hi = frontier.lam
            if interval.setbacks and frontier.travelled > _HEADWAY * self._settings.resolution(
                interval.lo
            ):
                interval.setbacks = 0
        interval.reason = frontier.stalled or interval.reason
        return [interval] if interval.lo < interval.hi else self._retire(interval)

    def _worth_probing(self, interval: Interval) -> bool:
        if interval.reason is None:
            return True
        hopeful = interval.setbacks < _SETBACKS and self._fruitless < MAX_FRUITLESS_PROBES
        if not self._is_sliver(interval):
            return hopeful
        # Two walks that stalled among degenerate pivots leave a sliver where o* is continuous.
        left, right = (end and end.piece for end in (interval.left, interval.right))
        if not (left and right and hopeful and interval.reason != why.SINGULAR):
            return False
        return agree(left, right, self._settings)

    def _is_sliver(self, interval: Interval) -> bool:
        return interval.width <= SLIVER * self._settings.resolution(interval.lo)

    def _probe(self, interval: Interval) -> list[Interval]:
        """Solve afresh inside the interval, and split it: with two new frontiers, if proved."""
        offset = OFF_CENTRE * interval.width
        near = interval.left or interval.right
        if near and not interval.setbacks:
            offset = min(offset, _HOP * (self._settings.hi - self._settings.lo))
        lam = interval.hi - offset if interval.right and not interval.left else interval.lo + offset
        if near and not interval.lo < lam < interval.hi:
            return self._give_up(interval)
        narrow = interval.width < _NARROW * (self._settings.hi - self._settings.lo)
        start = interval.starts | (near.bases if near else {})
        found = self.prober.probe(lam, start, thorough=not narrow)
        if self._stop.requested():
            return [interval]

        setbacks = interval.setbacks + bool(interval.reason or isinstance(found, str))
        before = Interval(interval.lo, lam, interval.left, None, setbacks, interval.reason)
        after = Interval(lam, interval.hi, None, interval.right, setbacks, interval.reason)
        self._fruitless += interval.setbacks > 0
        if isinstance(found, str):
            before.reason = after.reason = found
        else:
            before.right = self.prober.frontier(found.bases, lam, -1.0)
            after.left = self.prober.frontier(found.bases, lam, 1.0)
            if interval.setbacks >= _STRICT_SETBACKS:
                before.right.tolerate_noise()
                after.left.tolerate_noise()
        return [part for part in (before, after) if part.width]

    def _give_up(self, interval: Interval) -> list[Interval]:
        reason = interval.reason or why.BORDERLINE
        if reason == why.EPS_TOO_FINE and self._is_sliver(interval):
            reason = why.SINGULAR  # Only there does rounding grow so suddenly.
        self.results.holes.append(Hole(interval.lo, interval.hi, reason))
        return self._retire(interval)

    def _retire(self, interval: Interval) -> list[Interval]:
        self.results.brackets += interval.brackets()
        return []
