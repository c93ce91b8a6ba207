"""When to bridge, and where to set the piers.

A walk goes on until its own pace and curvature say that one bridge would save more steps than it
costs. Then the planner marches: it hops to the next pier, bridges back to the last, and sizes the
next hop from that bridge. So the solver's pivots cross the range about once. Wherever a bridge
would save too little, or keeps failing, the interval is walked again for a while.

All of this goes by counts. Only under a time limit that is too short for the march does the planner
first cross the range in long hops with loose bridges, and then tighten the loosest.
"""

import logging
import math
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from pwlapprox.engine.bridging.builder import Builder, changes_of_basis
from pwlapprox.engine.intervals import Interval, Plan
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.frontier import Frontier, plain_steps
from pwlapprox.engine.walking.probe import Prober, SolvedPoint
from pwlapprox.evidence import Piece
from pwlapprox.kernel.chords import Pier
from pwlapprox.kernel.compiled import SLACK_SHARE, SingularBasis
from pwlapprox.kernel.programs import Role
from pwlapprox.problem import Problem
from pwlapprox.solver.work import pass_work, size_of
from pwlapprox.support.settings import SLIVER, Settings
from pwlapprox.support.stopping import Stop

_log = logging.getLogger("pwlapprox")

#: A run begins with this much walking, so that a small model keeps its exact breakpoints.
_FIRST_WALK = 2_000_000
#: A bridge and its pier cost about so many steps, on a model that is larger by so much.
_BRIDGE_STEPS, _BRIDGE_OVERHEAD = 12, 16_000
#: Hops aim for this share of the allowed slack, so that few turn out too long.
_AIM = 0.75
#: A hop is within this factor of the last, and a forecast is believed up to so many bridges.
_GROWTH = 3
#: The first hop is at most this share of the range, or the second if it would not pay otherwise.
#: A hurried hop is at least the second.
_FIRST_HOP, _LONG_HOP = 1 / 16, 1 / 6
#: After a bridge that could not be found, the next is at most this share as wide.
_FAILED = 0.4
#: A pier stands so many steps short of an end that may be singular or degenerate.
_INSET = 1.618
#: No pier is set within this share of an interval from its end.
_MARGIN = 1 / 32
#: An interval is left to walks and probes after so many setbacks.
_SETBACKS = 4
#: The slack of a bridge that was tried and not found. Only what has not been tried goes before it.
_UNBRIDGED = sys.float_info.max


class Planner:
    """The loop offers each interval here before it walks or probes it."""

    def __init__(
        self, problem: Problem, settings: Settings, stop: Stop, results: Results, prober: Prober
    ) -> None:
        self._problem, self._settings, self._stop = problem, settings, stop
        self._results, self._prober = results, prober
        self._range = settings.hi - settings.lo
        possible = math.isfinite(settings.eps) and settings.method == "auto"
        self._first_walk = first_walk(problem) if possible else math.inf
        #: What a bridge costs, in steps.
        self._cost = _BRIDGE_STEPS * (1 + _BRIDGE_OVERHEAD / pass_work(size_of(problem)))
        #: What the last hop showed, and how many bridges have failed in a row.
        self._latest, self._failures = Plan(), 0
        #: The seconds that the last hop and its bridge took for their width, under a time limit.
        self._seconds_per_width = 0.0
        self._granted = stop.remaining()

    def suits(self, interval: Interval) -> bool:
        """Whether ``advance`` should have this interval now."""
        if interval.plan.steps > 0 or self._results.work["centres"] < self._first_walk:
            return False
        ends = [end for end in interval.ends if end]
        # A proof of another status goes first: where it ends is the place for the next pier.
        return (
            all(end.follows_model or end.stalled for end in ends)
            and any(map(self._offers_pier, ends))
            and interval.width > SLIVER * self._settings.resolution(interval.lo)
            and interval.setbacks < _SETBACKS
        )

    def advance(self, interval: Interval) -> list[Interval]:
        """Take one hop, or build one bridge, and return what is still open of the interval."""
        ends = [end for end in interval.ends if end and self._offers_pier(end)]
        if interval.plan.walked:
            self._learn_from_walk(interval, max(ends, key=lambda end: end.steps))
        elif math.isinf(interval.plan.pace):
            interval.plan = interval.plan._replace(hop=self._latest.hop, pace=self._latest.pace)
        plan = interval.plan
        # Between two piers the changes of basis tell more than a pace that was found elsewhere.
        known = plan.walked or len(ends) == 1
        width = min(plan.hop, plan.reach, interval.width) if known else plan.reach
        if not width >= self._cost * plan.pace:
            return self._walk(interval)
        piers = [pier for end in ends if (pier := self._pier(end))]
        if len(piers) < len(ends):
            return self._walk(interval)
        if len(piers) == 1:
            return self._toward_end(interval, piers[0])
        return self._between(interval, piers[0], piers[1])

    def _learn_from_walk(self, interval: Interval, end: Frontier) -> None:
        """Plan for the bridges that o* would allow, if it went on bending as behind ``end``."""
        value = end.piece.value(end.lam) if end.piece and end.piece.value else 0.0
        room = 8 * _AIM * self._allowed_slack([value])
        pace, curvature = end.trend()
        hop = math.sqrt(room / curvature) if curvature else math.inf
        # A straight stretch says nothing of what follows it, and too long a hop is repeated.
        worthwhile = min(_GROWTH * self._cost * pace, _LONG_HOP * self._range)
        hop = min(hop, max(_FIRST_HOP * self._range, worthwhile))
        interval.plan = interval.plan._replace(hop=hop, pace=pace, reach=math.inf)

    def _toward_end(self, interval: Interval, pier: Pier) -> list[Interval]:
        """Hop from the interval's only pier."""
        inset = 0.0
        if self._problem.D.nnz or interval.setbacks or all(interval.ends):
            least = self._settings.resolution(interval.lo) * SLIVER**interval.setbacks
            inset = min(_INSET * max(interval.plan.pace, least), interval.width / 2)
        end = interval.hi - inset if pier.lam <= interval.lo else interval.lo + inset
        start = min(max(pier.lam, interval.lo), interval.hi)
        count = math.ceil(abs(end - start) / self._next_hop(interval))
        return self._hop(interval, pier, start + (end - start) / count if count > 1 else end)

    def _between(self, interval: Interval, left: Pier, right: Pier) -> list[Interval]:
        """Bridge an interval that has two piers, or else cut it."""
        plan, parts = interval.plan, self._parts(interval, left, right)
        steps = self._steps(changes_of_basis(left, right))
        if 0 < plan.pace < math.inf:
            steps = min(steps, interval.width / plan.pace)
        if not plan.walked and steps < self._cost * (parts - 0.5):
            return self._walk(interval)
        if not plan.tried and (parts == 1 or (self._hurried() and math.isinf(plan.slack))):
            return self._bridge(interval, left, right)
        count = math.ceil(interval.width / self._next_hop(interval)) if plan.hop else parts
        if min(count, parts) > 2:
            return self._hop(interval, left, interval.lo + interval.width / count)
        share = min(max(_crossing(left, right), _MARGIN), 1 - _MARGIN)
        nearer = left if share <= 0.5 else right
        return self._hop(interval, nearer, interval.lo + share * interval.width)

    def _hop(self, interval: Interval, start: Pier, lam: float) -> list[Interval]:
        """Solve at λ, and bridge from there back to ``start`` if that looks possible."""
        seconds, distance, prober = self._stop.remaining(), abs(lam - start.lam), self._prober
        found = prober.probe(lam, {Role.MODEL: start.basis}, distance=distance, thorough=False)
        if not isinstance(found, SolvedPoint):
            interval.setbacks += 1
            return self._walk(interval)
        slack = math.inf if self._hurried() else interval.plan.slack
        plan = Plan(slack=slack, reach=interval.plan.reach)
        before = replace(interval, hi=lam, right=prober.frontier(found.bases, lam, -1.0), plan=plan)
        after = replace(interval, lo=lam, left=prober.frontier(found.bases, lam, 1.0), plan=plan)
        behind, ahead = (before, after) if start.lam < lam else (after, before)
        if not (Role.MODEL in found.bases and before.right and (pier := self._pier(before.right))):
            behind.plan, behind.setbacks = interval.plan._replace(walked=False), behind.setbacks + 1
            return [part for part in (before, after) if part.width]

        left, right = (start, pier) if start.lam < lam else (pier, start)
        # Two bases also differ where ties were broken differently, which took no pivot.
        pace = distance / max(self._steps(min(changes_of_basis(left, right), found.pivots)), 1)
        growth = math.sqrt(_AIM / max(self._excess(left, right), _AIM / _GROWTH**2))
        behind.plan = plan._replace(pace=pace)
        ahead.plan = self._latest = plan._replace(
            hop=max(growth, 1 / _GROWTH) * distance, pace=pace
        )
        at_once = self._parts(behind, left, right) == 1 or self._hurried()
        rest = self._between(behind, left, right) if at_once else [behind]
        ahead.plan = ahead.plan._replace(reach=behind.plan.reach, steps=self._backoff())
        if math.isfinite(seconds):
            tight = distance * min(growth, 1.0) if self._hurried() else distance
            self._seconds_per_width = (seconds - self._stop.remaining()) / tight
        return [*rest, ahead] if ahead.width else rest

    def _bridge(self, interval: Interval, left: Pier, right: Pier) -> list[Interval]:
        """Close the interval, or else keep what was proved as a loose bridge."""
        forecast, allowed = self._builder.forecast(left, right), self._allowed_between(left, right)
        pieces = self._builder.span(left, right, max(allowed, forecast), (interval.lo, interval.hi))
        slack = max((piece.value.slack for piece in pieces if piece.value), default=_UNBRIDGED)
        _log.debug(
            "bridge [%.9g, %.9g]: %d changes of basis, slack %.3g where %.3g is allowed",
            left.lam,
            right.lam,
            changes_of_basis(left, right),
            slack,
            allowed,
        )
        # Mending grows much faster than the width, so a bridge that had to be split was too wide.
        reach = 2 * interval.plan.reach
        if self._problem.D.nnz and len(pieces) != 1:
            reach = interval.width * (math.sqrt(2 / len(pieces)) if pieces else _FAILED)
        interval.plan = interval.plan._replace(reach=reach)
        if pieces and all(map(self._within_eps, pieces)):
            self._results.pieces += pieces
            self._results.work["bridges"] += 1
            self._results.brackets += interval.brackets()
            self._failures = 0
            return []
        self._results.loose += pieces
        if forecast <= allowed:
            self._results.work["retries"] += 1
            self._failures += 1
        steps = self._backoff()
        interval.plan = interval.plan._replace(
            steps=steps, hop=0.0, walked=False, tried=True, slack=slack
        )
        return [interval]

    def _backoff(self) -> float:
        """The steps to walk first. While bridges keep failing, it gets ever more of the work."""
        return self._cost * max(2.0 ** min(self._failures - 1, 64) - 1, 0.0)

    def _walk(self, interval: Interval) -> list[Interval]:
        """Leave the interval to the loop, for as many steps again as have been walked in it."""
        steps = max(end.steps for end in interval.ends if end)
        _log.debug("walk [%.9g, %.9g]", interval.lo, interval.hi)
        interval.plan = interval.plan._replace(steps=max(steps, self._cost / 2))
        return [interval]

    def _offers_pier(self, end: Frontier) -> bool:
        """With a moving matrix, a walk may have stalled at a jump, which no bridge could reach."""
        return end.follows_model and not (end.stalled and self._problem.D.nnz)

    def _pier(self, end: Frontier) -> Pier | None:
        with suppress(SingularBasis):
            return self._builder.chords.pier(end.vertex())
        return None

    def _steps(self, pivots: int) -> float:
        """What a walk through so many bases would take, if each were as dear as those so far."""
        work = self._results.work
        return pivots * plain_steps(work) / max(work["centres"], 1)

    def _excess(self, left: Pier, right: Pier) -> float:
        """The forecast slack of a bridge, over what is allowed."""
        allowed = self._allowed_between(left, right)
        return self._builder.forecast(left, right) / allowed if allowed else math.inf

    def _parts(self, interval: Interval, left: Pier, right: Pier) -> int:
        """How many bridges of equal width the interval is likely to need."""
        excess = min(self._excess(left, right), _AIM * _GROWTH**2)
        parts = 1 if excess <= 1 else math.ceil(math.sqrt(excess / _AIM))
        return max(parts, min(math.ceil(interval.width / interval.plan.reach), _GROWTH))

    def _allowed_between(self, left: Pier, right: Pier) -> float:
        unit = self._problem.units.objective
        return self._allowed_slack([unit * left.value, unit * right.value])

    def _within_eps(self, piece: Piece) -> bool:
        assert piece.value
        width, terms = piece.hi - piece.lo, piece.value.coefficients
        bend = sum(abs(term) * width**k for k, term in enumerate(terms) if k > 1)
        ends = piece.value(piece.lo), piece.value(piece.hi)
        return piece.value.slack <= self._allowed_slack([min(ends) - bend, max(ends) + bend])

    def _allowed_slack(self, values: list[float]) -> float:
        """For a bridge whose objective stays between these values. Its solution is eps-optimal."""
        least = max(min(values), -max(values), 0.0)
        # o* itself may be nearer to zero by that slack, where rtol allows less.
        return SLACK_SHARE * self._settings.allowed_error(least) / (1 + self._settings.rtol)

    def _hurried(self) -> bool:
        """Whether the time left may be too short to march across what is not yet proved."""
        if math.isinf(self._granted):
            return False
        # Before any hop, the march is taken to last twice as long as the first solve did.
        spent = self._granted - self._stop.remaining()
        rate = self._seconds_per_width or 2 * spent / self._range
        unproved = self._range - sum(piece.hi - piece.lo for piece in self._results.pieces)
        return self._stop.remaining() < 2 * rate * unproved

    def _next_hop(self, interval: Interval) -> float:
        least = _LONG_HOP * self._range if self._hurried() else 0.0
        return max(
            min(interval.plan.hop, interval.plan.reach),
            least,
            self._settings.resolution(interval.lo),
        )

    @cached_property
    def _builder(self) -> Builder:
        return Builder(*self._prober.program(Role.MODEL), self._settings.tol, self._stop)


def first_walk(problem: Problem) -> float:
    """The steps that a run takes before it thinks of bridges."""
    return _FIRST_WALK / pass_work(size_of(problem))


def _crossing(left: Pier, right: Pier) -> float:
    """The share of the way at which the two tangents cross, as at a kink; or else a half."""
    width = right.lam - left.lam
    bend = width * (left.slope - right.slope)
    share = (right.value - left.value - width * right.slope) / bend if bend else 0.5
    return share if 0 <= share <= 1 else 0.5
