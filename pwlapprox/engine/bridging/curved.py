"""When and where to bridge if the matrix moves. A bridge then takes LPs, and may not exist."""

import math
from functools import cached_property

from pwlapprox.engine.bridging.lps import Pier, changes_of_basis
from pwlapprox.engine.bridging.planner import AIM, STEP_OVERHEAD, Planner
from pwlapprox.engine.intervals import Interval
from pwlapprox.engine.walking.frontier import Frontier

#: Forecasts are corrected by what bridges have shown, within these factors.
_LEAST_BIAS, _MOST_BIAS = 0.5, 4.0
#: A parabola whose slack is so many times its forecast has too little freedom. A cubic takes twice
#: as long to find, and meets the forecast.
_CRAMPED = 3.0
#: A bridge, with its pier, costs about as much as walking past this many changes of basis. Its
#: fixed costs are those of so many variables and entries more.
_WORTHWHILE, _BRIDGE_OVERHEAD = 30, 10_000
#: An interval is looked at when the walk's pace promises so many times that many steps in it.
_LONG_WALK = 12
#: With so many times that many changes, it is halved even if it looks hopeless: the cause may be
#: local.
_CROWDED = 16
#: A forecast below this share of the allowed slack is as good as none.
_FLAT = 1e-4
#: No interval below this share of the range is split. Beside a jump, halving would never end.
_NARROWEST = 1e-4
#: The pace of the walk is the mean width of this many steps, and is measured as often.
_RECENT = 16
#: After each setback in a row, the next look is put off by this many times as many steps.
_BACKOFF = 4
#: The outermost pier stands this many steps inside an interval, whose very end may be singular.
_INSET = 1.618


class CurvedPlanner(Planner):
    _delay = _RECENT
    _pace = math.inf
    #: Whether the last bridge closed; and whether it did not exist at all, and did not follow one
    #: that closed. Held intervals are then handed back.
    _closed = _collapsed = False
    #: The latest bridges' slack over their forecast.
    _bias = 1.0
    #: The widest bridge to try, after what has failed.
    _reach = math.inf

    @cached_property
    def _onward(self) -> set[Interval]:
        """The intervals that lie ahead of a hop."""
        return set()

    def _wants(self, interval: Interval) -> bool:
        if interval in self._onward:
            self._onward.remove(interval)
            return True
        if not (ends := [end for end in interval.ends if end and self._offers_pier(end)]):
            return False
        slowest = min(ends, key=lambda end: end.pace)
        self._pace = slowest.pace
        long = interval.width > _LONG_WALK * self._worthwhile * self._pace
        if (
            long
            and self._steps_skipped(slowest) >= self._worthwhile
            and not self._too_narrow(interval)
        ):
            self._collapsed = False
            return True
        if math.isfinite(self._pace):
            self._due = self._results.work["centres"] + _RECENT
        return False

    def _steps_skipped(self, end: Frontier) -> float:
        """By one bridge, if o* went on bending as it has behind this frontier."""
        value = end.piece.value(end.lam) if end.piece and end.piece.value else 0.0
        if not (end.curvature and end.pace):
            return math.inf
        return math.sqrt(8 * AIM * self._allowed_slack([value]) / end.curvature) / end.pace

    @cached_property
    def _worthwhile(self) -> float:
        size: int = self._problem.m + self._problem.n + self._problem.pencil.nnz
        return _WORTHWHILE * (1 + _BRIDGE_OVERHEAD / (size + STEP_OVERHEAD))

    def _offers_pier(self, end: Frontier) -> bool:
        return end.follows_model and not end.stalled

    def _seek_pier(
        self, interval: Interval, left: Pier | None, right: Pier | None
    ) -> list[Interval]:
        far_end = interval.right if left else interval.left
        inset = max(_INSET * self._pace, self._settings.resolution(interval.lo))
        if far_end or not 2 * inset < interval.width:
            return self._cut(interval, interval.lo + interval.width / 2, left, right)
        end = interval.hi - inset if left else interval.lo + inset
        parts = self._hop(interval, end, left, right)
        # Hops go on for as long as each skips enough bases.
        for piers in filter(None, map(self._held.get, parts)):
            if changes_of_basis(*piers) >= self._worthwhile and end not in (
                piers[0].lam,
                piers[1].lam,
            ):
                self._onward.update(part for part in parts if part not in self._held)
        return parts

    def _between(self, interval: Interval, left: Pier, right: Pier) -> list[Interval]:
        parts, changes = self._parts(left, right), changes_of_basis(left, right)
        if self._collapsed or (parts > 1 and self._too_narrow(interval)):
            return self._hand_back(interval)
        if changes < self._worthwhile * parts:
            return (
                self._split(interval, 0.5)
                if changes >= _CROWDED * self._worthwhile
                else self._hand_back(interval)
            )
        if parts == 1 and not interval.walked and self._flat(left, right):
            interval.walked = True
            return [self.release(interval)]
        if parts == 1:
            return self._bridge(interval)

        # The middle part is bridged at once, so that what is proved grows all over the range.
        rest = self._split(interval, parts // 2 / parts)
        if parts > 2 and rest[-1] in self._held:
            rest += self._split(rest.pop(), 1 / (parts - parts // 2))
            if (piers := self._held.get(rest[1])) and self._parts(*piers) == 1:
                rest += self._bridge(rest.pop(1))
        return rest

    def _missed_pier(self, parts: list[Interval], solved: bool) -> None:
        self._put_off()

    def _bridge(self, interval: Interval) -> list[Interval]:
        forecast = self._builder.forecast(*self._held[interval])
        closed, slack = self._span(interval)
        cramped = not closed and _CRAMPED * forecast < slack < math.inf
        if cramped and self._builder.paths.raise_degree():
            return [interval]
        if math.isfinite(slack):
            # One odd bridge must not set the width of all the others.
            bias = min(max(slack / forecast if forecast else math.inf, _LEAST_BIAS), _MOST_BIAS)
            self._bias = math.sqrt(self._bias * bias)
        isolated, self._closed = self._closed, closed
        if closed:
            self._delay, self._reach = _RECENT, 2 * self._reach
            return []
        if not slack < _MOST_BIAS * forecast:
            self._reach = interval.width / 2
        self._collapsed = math.isinf(slack) and not isolated
        return [interval] if self._collapsed else self._split(interval, 0.5)

    def _flat(self, left: Pier, right: Pier) -> bool:
        """Whether the piers may differ by degeneracy alone, so that a step or two will do."""
        allowed = self._allowed_slack([left.value, right.value])
        return self._builder.forecast(left, right) <= _FLAT * allowed

    def _parts(self, left: Pier, right: Pier) -> int:
        """How many bridges of equal width the interval is likely to need."""
        allowed = self._allowed_slack([left.value, right.value])
        slack = self._bias * self._builder.forecast(left, right)
        width = right.lam - left.lam
        if slack <= allowed and width <= self._reach:
            return 1
        parts = max(
            math.sqrt(slack / (AIM * allowed)) if allowed else math.inf, width / self._reach
        )
        # There are at most m changes of basis to share out, so a larger count tells no more.
        return max(math.ceil(parts) if parts < self._problem.m else self._problem.m, 2)

    def _hand_back(self, interval: Interval) -> list[Interval]:
        self._put_off()
        return [self.release(interval)]

    def _put_off(self) -> None:
        centres = self._results.work["centres"]
        # Intervals that are handed back together are one setback.
        if centres >= self._due:
            self._delay *= _BACKOFF
            self._due = centres + self._delay

    def _too_narrow(self, interval: Interval) -> bool:
        return interval.width < _NARROWEST * (self._settings.hi - self._settings.lo)
