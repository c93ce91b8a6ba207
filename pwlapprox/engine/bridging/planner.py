"""When to bridge an open interval rather than walk it, and where to put the piers.

Every measure here is a count, never a time, so the same input always gives the same curve.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pwlapprox.engine.bridging.builder import BridgeBuilder
from pwlapprox.engine.bridging.lps import Pier
from pwlapprox.engine.intervals import Interval
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.engine.walking.probe import Prober, SolvedPoint
from pwlapprox.engine.walking.track import Role
from pwlapprox.evidence import BASIC, Basis, Bridge, Piece
from pwlapprox.kernel.bernstein import control_matrix
from pwlapprox.kernel.vertex import SingularBasis
from pwlapprox.problem import Problem
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

#: The share of the allowed error that a bridge's slack may take. The two objectives are then
#: within eps of each other, so the bridge's solution is eps-optimal.
_SLACK_SHARE = 0.5
#: Piers are spaced for this share of that slack, so that few pairs turn out too far apart.
_AIM = 0.7
#: Forecasts are corrected by what the last bridge showed, within these factors.
_LEAST_BIAS, _MOST_BIAS = 0.5, 4.0
#: A bridge, with its pier, costs about as much as walking past this many changes of basis.
_WORTHWHILE = 12
#: An interval is looked at when the walk's pace promises this many more steps in it.
_LONG_WALK = 8 * _WORTHWHILE
#: With this many changes, an interval is halved even if it looks hopeless: the cause may be local.
_CROWDED = 32 * _WORTHWHILE
#: No interval below this share of the range is split. Beside a jump, halving would never end.
_NARROWEST = 1e-4
#: A run begins with this much walking, so that a short one keeps its exact breakpoints. The unit
#: is one variable's part in one step, and a step has the overhead of so many variables.
_FIRST_WALK, _STEP_OVERHEAD = 1_200_000, 2_500
#: The pace of the walk is the mean width of this many pieces, and is measured as often.
_RECENT = 16
#: After each setback in a row, the next look is put off by this many times as many steps.
_BACKOFF = 4
#: The outermost pier stands this many steps inside an interval, whose very end may be singular.
_INSET = 1.618


class Bridging:
    """The loop offers each interval here before it walks or probes it, widest interval first.

    An interval between two piers is held here until it is bridged or handed back. It gets frontiers
    only when it is handed back, since on a large model each of those takes megabytes.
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
        possible = min(problem.m, problem.n) >= _WORTHWHILE and math.isfinite(settings.eps)
        first_walk = max(_FIRST_WALK / (problem.m + problem.n + _STEP_OVERHEAD), _RECENT)
        #: The count of centres at which an interval that is being walked may next be looked at.
        self._due = first_walk if possible and settings.method == "auto" else math.inf
        self._delay = _RECENT
        self._pace = math.inf
        #: Whether the last bridge did not exist at all. Held intervals are then handed back.
        self._collapsed = False
        #: The last bridge's slack over its forecast.
        self._bias = 1.0
        #: The widest bridge to try, after what has failed.
        self._reach = math.inf

    def suits(self, interval: Interval) -> bool:
        """Whether ``advance`` should have this interval now."""
        if interval in self._held:
            return True
        centres = self._results.work["centres"]
        if centres < self._due or not (_at_optimum(interval.left) or _at_optimum(interval.right)):
            return False
        recent = self._results.pieces[-_RECENT:]
        if walked := [p.hi - p.lo for p in recent if not isinstance(p.proof, Bridge)]:
            self._pace = sum(walked) / len(walked)
        if interval.width > _LONG_WALK * self._pace and not self._too_narrow(interval):
            return True
        self._due = centres + _RECENT
        return False

    def advance(self, interval: Interval) -> list[Interval]:
        """Set piers or build one bridge, and return what is still open of the interval."""
        if interval not in self._held:
            self._collapsed = False
            return self._take_over(interval)
        left, right = self._held[interval]
        parts = self._parts(left, right)
        changes = np.count_nonzero((left.basis == BASIC) & (right.basis != BASIC))
        if self._collapsed or (parts > 1 and self._too_narrow(interval)):
            return self._hand_back(interval)
        if changes < _WORTHWHILE * parts:
            return self._split(interval, 0.5) if changes >= _CROWDED else self._hand_back(interval)
        if parts == 1:
            return self._span(interval)

        # The middle part is bridged at once, so that what is proved grows all over the range.
        rest = self._split(interval, parts // 2 / parts)
        if parts > 2 and rest[-1] in self._held:
            rest += self._split(rest.pop(), 1 / (parts - parts // 2))
            if (piers := self._held.get(rest[1])) and self._parts(*piers) == 1:
                rest += self._span(rest.pop(1))
        return rest

    def release(self, interval: Interval) -> Interval:
        """The interval, no longer held, with frontiers for any piers that it had."""
        return self._walkable(interval, *self._held.pop(interval, (None, None)))

    @cached_property
    def _builder(self) -> BridgeBuilder:
        return BridgeBuilder(self._problem, self._settings.tol, self._stop)

    def _take_over(self, interval: Interval) -> list[Interval]:
        """Make piers of the interval's frontiers. Look for one where an end has no optimum."""
        left, right = (
            self._pier(end.bases[Role.MODEL], end.lam) if end and _at_optimum(end) else None
            for end in (interval.left, interval.right)
        )
        if left and right:
            self._held[interval] = left, right
            return [interval]
        if not (left or right):
            self._put_off()
            return [interval]
        far_end = interval.right if left else interval.left
        share = 0.5 if far_end else _INSET * self._pace / interval.width
        return self._cut(interval, 1 - share if left else share, left, right)

    def _split(self, interval: Interval, share: float) -> list[Interval]:
        return self._cut(interval, share, *self._held.pop(interval))

    def _cut(
        self, interval: Interval, share: float, left: Pier | None, right: Pier | None
    ) -> list[Interval]:
        """Set a pier at this share of the interval. Each side is held if it then has two."""
        lam, pier, found = interval.lo + share * interval.width, None, None
        nearest = (left or right) if share <= 0.5 else (right or left)
        if nearest and interval.lo < lam < interval.hi:
            self._prober.starts[Role.MODEL] = nearest.basis
            found = self._prober.probe(lam)
        if not isinstance(found, SolvedPoint):
            self._put_off()
            return [self._walkable(interval, left, right)]

        before, after = replace(interval, hi=lam, right=None), replace(interval, lo=lam, left=None)
        if Role.MODEL in found.bases:
            pier = self._pier(found.bases[Role.MODEL], lam)
        if pier is None:
            self._put_off()
        if left and pier:
            self._held[before] = left, pier
        else:
            self._walkable(before, left, None).right = self._prober.frontier(found.bases, lam, -1.0)
        if pier and right:
            self._held[after] = pier, right
        else:
            self._walkable(after, None, right).left = self._prober.frontier(found.bases, lam, 1.0)
        return [before, after]

    def _span(self, interval: Interval) -> list[Interval]:
        left, right = self._held[interval]
        builder, results = self._builder, self._results
        solves = builder.solves
        piece = builder.span(left, right)
        results.work["solves"] += builder.solves - solves
        if piece and piece.value:
            forecast = builder.forecast(left, right)
            self._bias = _tempered(piece.value.slack / forecast if forecast else math.inf)
            if piece.value.slack <= self._allowed_slack(_value_bounds(piece)):
                del self._held[interval]
                results.pieces.append(piece)
                results.work["bridges"] += 1
                results.brackets += interval.brackets()
                self._delay, self._reach = _RECENT, 2 * self._reach
                return []
        results.work["retries"] += 1
        self._reach = interval.width / 2
        self._collapsed = piece is None
        return [interval]

    def _parts(self, left: Pier, right: Pier) -> int:
        """How many bridges of equal width the interval is likely to need."""
        allowed = self._allowed_slack([left.value, right.value])
        slack = self._bias * self._builder.forecast(left, right)
        width = right.lam - left.lam
        if slack <= allowed and width <= self._reach:
            return 1
        parts = max(
            math.sqrt(slack / (_AIM * allowed)) if allowed else math.inf, width / self._reach
        )
        # There are at most m changes of basis to share out, so a larger count tells no more.
        return max(math.ceil(parts) if parts < self._problem.m else self._problem.m, 2)

    def _allowed_slack(self, values: list[float]) -> float:
        """The most slack for a bridge whose objective stays between these values."""
        least = max(min(values), -max(values), 0.0)
        # o* itself may be nearer to zero by that slack, where rtol allows less.
        return _SLACK_SHARE * self._settings.allowed_error(least) / (1 + self._settings.rtol)

    def _pier(self, basis: Basis, lam: float) -> Pier | None:
        try:
            track = self._prober.frontier({Role.MODEL: basis}, lam, 1.0).tracks[0]
            series = track.expand(lam, order=1, careful=True)
        except SingularBasis:
            return None
        quantities, (m, n) = series.at(0.0), self._problem.A.shape
        x, y = quantities[:n].copy(), quantities[-m:].copy()
        return Pier(lam, track.vertex.basis, x, y, float(series.objective[0]))

    def _hand_back(self, interval: Interval) -> list[Interval]:
        self._put_off()
        return [self.release(interval)]

    def _walkable(self, interval: Interval, left: Pier | None, right: Pier | None) -> Interval:
        """The interval, with a frontier on each of these piers."""
        if left and not interval.left:
            interval.left = self._prober.frontier({Role.MODEL: left.basis}, left.lam, 1.0)
        if right and not interval.right:
            interval.right = self._prober.frontier({Role.MODEL: right.basis}, right.lam, -1.0)
        return interval

    def _put_off(self) -> None:
        centres = self._results.work["centres"]
        # Intervals that are handed back together are one setback.
        if centres >= self._due:
            self._delay *= _BACKOFF
            self._due = centres + self._delay

    def _too_narrow(self, interval: Interval) -> bool:
        return interval.width < _NARROWEST * (self._settings.hi - self._settings.lo)


def _at_optimum(frontier: Frontier | None) -> bool:
    return frontier is not None and not frontier.stalled and Role.MODEL in frontier.bases


def _tempered(bias: float) -> float:
    """One odd bridge must not set the width of all the others."""
    return min(max(bias, _LEAST_BIAS), _MOST_BIAS)


def _value_bounds(piece: Piece) -> list[float]:
    """Control points of a bridge's objective, which lies between the least and the greatest."""
    coefficients = np.array(piece.value.coefficients if piece.value else [0.0])
    powers = coefficients * (piece.hi - piece.lo) ** np.arange(coefficients.size)
    points: list[float] = (powers @ control_matrix(coefficients.size - 1)).tolist()
    return points
