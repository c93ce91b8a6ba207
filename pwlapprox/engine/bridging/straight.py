"""When and where to bridge if only bounds and costs move.

Straight paths between two optima are then feasible, so a bridge costs little more than its pier.
The model has an optimum on one interval of λ, and its value is continuous there.
"""

import math

from pwlapprox.engine.bridging.lps import Pier, changes_of_basis
from pwlapprox.engine.bridging.planner import AIM, Planner
from pwlapprox.engine.intervals import Interval
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.support.settings import SLIVER

#: A pier stands at least this share of an interval from the ones beside it.
_MARGIN = 1 / 64
#: With so few changes of basis for each bridge that it would take, an interval gets one walk: that
#: is quicker, and finds the exact kinks. The walk has a turn for each so many changes.
_FEW_CHANGES, _CHANGES_PER_TURN = 2, 4
#: Piers that differ by so many, and whose tangents cross so near the middle, have a smooth curve
#: between them. It is crossed from one side, since halving would repeat its pivots at every level.
_MANY_CHANGES, _EVEN = 40, 0.25
#: A forecast leaves out rounding, and the room that a checker needs.
_HEADROOM = 1.05
#: A pier stands this many resolutions short of where another status was proved, and so many times
#: as far after each of so many setbacks.
_INSET, _RETREAT, _SETBACKS = 1.618, 16.0, 5


class StraightPlanner(Planner):
    def _wants(self, interval: Interval) -> bool:
        ends = [end for end in interval.ends if end]
        if interval.turns_to_walk and interval.walker():
            interval.turns_to_walk -= 1
            return False
        # A proof of another status goes first: where it ends is the place for the next pier.
        other_moves = any(not (end.follows_model or end.stalled) for end in ends)
        hopeful = interval.setbacks < _SETBACKS and interval.turns_to_walk < math.inf
        return hopeful and not other_moves and any(map(self._offers_pier, ends))

    def _offers_pier(self, end: Frontier) -> bool:
        return end.follows_model

    def _seek_pier(
        self, interval: Interval, left: Pier | None, right: Pier | None
    ) -> list[Interval]:
        inset = 0.0
        if (interval.right if left else interval.left) or interval.setbacks:
            inset = _INSET * _RETREAT**interval.setbacks * self._settings.resolution(interval.lo)
        if not 2 * inset < interval.width or not (left or right):
            return self._leave(interval)
        end = interval.hi - inset if left else interval.lo + inset
        if not inset:
            return self._hop(interval, end, left, right)
        parts = self._cut(interval, end, left, right)
        if any(part in self._held for part in parts):
            for part in parts:
                part.setbacks, part.turns_to_walk = 0, 0 if part in self._held else math.inf
        return parts

    def _between(self, interval: Interval, left: Pier, right: Pier) -> list[Interval]:
        changes = changes_of_basis(left, right)
        allowed = self._allowed_slack([left.value, right.value])
        forecast = _HEADROOM * self._builder.forecast(left, right)
        more_piers = math.sqrt(forecast / allowed) - 1 if 0 < allowed < forecast else 0.0
        if changes <= _FEW_CHANGES * (1 + more_piers) and not interval.walked:
            interval.walked, interval.turns_to_walk = True, 1 + changes // _CHANGES_PER_TURN
            return [self.release(interval)]
        if forecast <= allowed:
            closed, slack = self._span(interval)
            if closed:
                return []
            if not slack - forecast < allowed / 2:
                return self._leave(interval)  # What is too large here is rounding, not the width.
        if interval.width <= SLIVER * self._settings.resolution(interval.lo):
            return self._leave(interval)
        share = self._builder.weakest(left, right) or 0.5
        if (
            changes >= _MANY_CHANGES
            and abs(share - 0.5) <= _EVEN
            and allowed
            and not self._hurried(self._settings.hi - self._settings.lo)
        ):
            share = _first_share(forecast / (AIM * allowed), share)
        return self._split(interval, min(max(share, _MARGIN), 1 - _MARGIN))

    def _missed_pier(self, parts: list[Interval], solved: bool) -> None:
        for part in parts:
            part.setbacks += 1
            part.turns_to_walk = 0 if solved else 1

    def _leave(self, interval: Interval) -> list[Interval]:
        interval.turns_to_walk = math.inf
        return [self.release(interval)]


def _first_share(excess: float, crossing: float) -> float:
    """The width of the first bridge, where one across the whole would have ``excess`` × its slack.

    The tangents cross at the centroid of the curvature, which is taken to vary linearly.
    """
    if excess <= 4:
        return crossing
    density = max(4 - 6 * crossing, 0.5)
    return min(1 / math.sqrt(excess * density), crossing)
