"""The refinement loop: work on the widest open interval until none is left."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from pwlapprox.local.tolerances import NOISE_SHARE
from pwlapprox.problem import Problem
from pwlapprox.refine import findings as why
from pwlapprox.refine.bridging import Bridging
from pwlapprox.refine.findings import Findings, Hole
from pwlapprox.refine.frontier import Frontier
from pwlapprox.refine.gaps import OFF_CENTRE, Gap, Parcel, widest_last
from pwlapprox.refine.probe import Prober
from pwlapprox.refine.seams import agree
from pwlapprox.settings import MAX_FRUITLESS_PROBES, MAX_PIECES, SLIVER, Settings
from pwlapprox.stopping import Stop

#: After a stall, the probe goes at most this share of the range ahead, to keep its start warm.
_HOP = 0.02
#: A gap is given up after this many nested probes without headway.
_SETBACKS = 6
#: After this many, faint margins are taken for noise.
_STRICT_SETBACKS = 2
#: A walk makes headway when it is this many resolutions from the probe that started it.
_HEADWAY = 100.0
#: Once it has freed a block this large, glibc keeps each step's arrays for the next step instead
#: of handing them back, which would cost page faults.
_KEPT_BYTES = 30_000_000


class Loop:
    """Covers intervals with pieces. What it finds accumulates in ``findings``."""

    def __init__(self, problem: Problem, settings: Settings, stop: Stop) -> None:
        self.findings = Findings()
        self.prober = Prober(problem, settings, stop, self.findings)
        self._settings = settings
        self._stop = stop
        self._bridging = Bridging(problem, settings, stop, self.findings, self.prober)
        self._open = widest_last()
        self._fruitless = 0

    def add(self, parcels: Iterable[Parcel]) -> None:
        """Open these intervals."""
        for parcel in parcels:
            lo, hi, frontier = parcel.lo, parcel.hi, self.prober.frontier
            left = frontier(parcel.left, lo, 1.0) if parcel.left else None
            right = frontier(parcel.right, hi, -1.0) if parcel.right else None
            self.prober.starts.update(parcel.starts)
            self._open.add(Gap(lo, hi, left, right, parcel.setbacks, parcel.reason))

    def hand_over(self) -> list[Parcel]:
        """Close the open intervals here, so that another loop can take them up."""
        parcels = []
        while self._open:
            gap = self._bridging.release(self._open.pop())
            self._retire(gap)
            parcels.append(Parcel.of(gap, self.prober.starts))
        return parcels

    def run(self, pause: Callable[[], bool]) -> None:
        """Work until nothing is open, the run is stopped, or ``pause()`` says so."""
        np.empty(_KEPT_BYTES, np.uint8)
        # A series beside a singular point may overflow; its proof then simply fails.
        with np.errstate(all="ignore"):
            while self._open and not self._stop.requested():
                gap = self._open.pop()
                if self._bridging.suits(gap):
                    rest = self._bridging.advance(gap)
                elif frontier := gap.walker():
                    rest = self._walk(gap, frontier)
                elif self._worth_probing(gap):
                    rest = self._probe(gap)
                else:
                    rest = self._give_up(gap)
                for gap in rest:
                    self._open.add(gap)
                if len(self.findings.pieces) >= MAX_PIECES:
                    self._stop.request(why.OUT_OF_STEPS)
                if pause():
                    break

    def open_intervals(self) -> list[tuple[float, float]]:
        return [(gap.lo, gap.hi) for gap in self._open]

    def snapshot(self) -> Findings:
        """The findings as they would stand if the run ended now."""
        pending = [doubt for gap in self._open for doubt in gap.doubts()]
        return self.findings + Findings(doubts=pending)

    def _walk(self, gap: Gap, frontier: Frontier) -> list[Gap]:
        """Move one end of the gap inward by one piece."""
        # The nominal value is where jumps gather, so a piece ends exactly there.
        far_end = gap.hi if frontier is gap.left else gap.lo
        if piece := frontier.step(0.0 if gap.lo < 0.0 < gap.hi else far_end):
            self.findings.pieces.append(piece)
            gap.lo, gap.hi = (piece.hi, gap.hi) if frontier is gap.left else (gap.lo, piece.lo)
            if gap.setbacks and frontier.travelled > _HEADWAY * self._settings.resolution(gap.lo):
                gap.setbacks = 0
        gap.reason = frontier.stalled or gap.reason
        return [gap] if gap.lo < gap.hi else self._retire(gap)

    def _worth_probing(self, gap: Gap) -> bool:
        if gap.reason is None:
            return True
        hopeful = gap.setbacks < _SETBACKS and self._fruitless < MAX_FRUITLESS_PROBES
        if not self._is_sliver(gap):
            return hopeful
        # Two walks that stalled on a knot of degenerate pivots leave a crack in a continuous curve.
        left, right = (end and end.piece for end in (gap.left, gap.right))
        if not (left and right and hopeful and gap.reason != why.SINGULAR):
            return False
        return agree(left, right, self._settings)

    def _is_sliver(self, gap: Gap) -> bool:
        return gap.width <= SLIVER * self._settings.resolution(gap.lo)

    def _probe(self, gap: Gap) -> list[Gap]:
        """Solve afresh inside the gap, and split it there: with two new frontiers, if proved."""
        offset = OFF_CENTRE * gap.width
        if near := gap.left or gap.right:
            self.prober.starts.update(near.bases)
            if not gap.setbacks:
                offset = min(offset, _HOP * (self._settings.hi - self._settings.lo))
        lam = gap.hi - offset if gap.right and not gap.left else gap.lo + offset
        if near and not gap.lo < lam < gap.hi:
            return self._give_up(gap)
        found = self.prober.probe(lam)
        if self._stop.requested():
            return [gap]

        before = replace(gap, hi=lam, right=None, setbacks=gap.setbacks + 1)
        after = replace(gap, lo=lam, left=None, setbacks=gap.setbacks + 1)
        self._fruitless += gap.setbacks > 0
        if isinstance(found, str):
            before.reason = after.reason = found
        else:
            before.right = self.prober.frontier(found.bases, lam, -1.0)
            after.left = self.prober.frontier(found.bases, lam, 1.0)
            if gap.setbacks >= _STRICT_SETBACKS:
                before.right.noise = after.left.noise = NOISE_SHARE
        return [part for part in (before, after) if part.width]

    def _give_up(self, gap: Gap) -> list[Gap]:
        reason = gap.reason or why.BORDERLINE
        if reason == why.EPS_TOO_FINE and self._is_sliver(gap):
            reason = why.SINGULAR  # Only there does rounding grow so suddenly.
        self.findings.holes.append(Hole(gap.lo, gap.hi, reason))
        return self._retire(gap)

    def _retire(self, gap: Gap) -> list[Gap]:
        self.findings.doubts += gap.doubts()
        return []
