"""The open intervals of a run, widest first."""

from collections.abc import Iterable
from dataclasses import dataclass

from sortedcontainers import SortedKeyList

from pwlapprox.refine.frontier import Frontier


@dataclass(slots=True, eq=False)
class Gap:
    """An interval without a proof. A frontier, if an end has one, stands at that end, facing in."""

    lo: float
    hi: float
    left: Frontier | None = None
    right: Frontier | None = None
    #: Probes in the gaps that this one came from, since a walk last made headway.
    setbacks: int = 0
    #: Why the last attempt here failed; None if there has been none.
    reason: str | None = None

    @property
    def width(self) -> float:
        return self.hi - self.lo

    def walker(self) -> Frontier | None:
        """A frontier that can still move."""
        if self.left and not self.left.stalled:
            return self.left
        return self.right if self.right and not self.right.stalled else None


def widest_last(gaps: Iterable[Gap] = ()) -> "SortedKeyList[Gap, tuple[float, float]]":
    """A sorted set whose ``pop`` gives the widest gap, and of equals the leftmost."""
    return SortedKeyList(gaps, key=lambda gap: (gap.hi - gap.lo, -gap.lo))
