"""The open intervals of a run, widest first."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from sortedcontainers import SortedKeyList

from pwlapprox.engine.results import Bracket
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.evidence import Basis
from pwlapprox.kernel.programs import Role

#: Intervals are split at this share: near the middle, and unlike any number a person would type.
OFF_CENTRE = 0.4637194273


class Plan(NamedTuple):
    """What the planner of bridges knows of an interval."""

    #: The steps that are to be walked before it looks again.
    steps: float = 0.0
    #: The likely width of a bridge here, or 0 if that is unknown; and that of a step.
    hop: float = 0.0
    pace: float = math.inf
    #: Whether it has been walked since the last hop, and whether a bridge across it has been tried.
    walked: bool = False
    tried: bool = False
    #: The slack of a loose bridge over it.
    slack: float = math.inf
    #: The widest bridge that is worth trying, after those whose corrections were hard to find.
    reach: float = math.inf


@dataclass(slots=True, eq=False)
class Interval:
    """An interval without a proof. A frontier, if an end has one, stands at that end, facing in."""

    lo: float
    hi: float
    left: Frontier | None = None
    right: Frontier | None = None
    #: Probes in the intervals that this one came from, since a walk last made headway.
    setbacks: int = 0
    #: Why the last attempt here failed; None if there has been none.
    reason: str | None = None
    plan: Plan = field(default_factory=Plan)
    #: Bases from somewhere near, for a probe to start from where no frontier offers any.
    starts: dict[Role, Basis] = field(default_factory=dict)

    @property
    def width(self) -> float:
        return self.hi - self.lo

    @property
    def ends(self) -> tuple[Frontier | None, Frontier | None]:
        return self.left, self.right

    def brackets(self) -> list[Bracket]:
        """The bracket behind each of its frontiers."""
        return [end.bracket() for end in self.ends if end]

    def walker(self) -> Frontier | None:
        """A frontier that can still move. One that proves there is no optimum goes first."""
        moving = (end for end in self.ends if end and not end.stalled)
        return min(moving, key=lambda end: end.follows_model, default=None)


@dataclass(frozen=True, eq=False)
class Task:
    """An interval as plain data, to hand to a loop that may be in another process."""

    lo: float
    hi: float
    #: For an end where a walk can go on, the bases that are proved there.
    left: dict[Role, Basis] | None = None
    right: dict[Role, Basis] | None = None
    #: Bases from somewhere near, to start a solver from.
    starts: dict[Role, Basis] = field(default_factory=dict)
    setbacks: int = 0
    reason: str | None = None
    plan: Plan = field(default_factory=Plan)

    @classmethod
    def of(cls, interval: Interval, starts: dict[Role, Basis]) -> "Task":
        left, right = (
            end.bases if end and not end.stalled else None
            for end in (interval.left, interval.right)
        )
        near = interval.left or interval.right
        starts = interval.starts | starts | (near.bases if near else {})
        state = interval.setbacks, interval.reason, interval.plan._replace(walked=False)
        return cls(interval.lo, interval.hi, left, right, starts, *state)


def widest_last(
    intervals: Iterable[Interval] = (),
) -> "SortedKeyList[Interval, tuple[float, ...]]":
    """A sorted set whose ``pop`` gives the loosest interval, then the widest, then the leftmost."""
    return SortedKeyList(intervals, key=lambda each: (each.plan.slack, each.width, -each.lo))
