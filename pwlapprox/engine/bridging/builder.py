"""A bridge proves a whole interval from the optima at its ends, whatever bases lie between."""

import logging
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from pwlapprox.conditions import DUAL, PRIMAL, tolerances
from pwlapprox.engine.bridging.mending import Candidates, Mending
from pwlapprox.engine.bridging.proof import Prover
from pwlapprox.evidence import BASIC, Chord, Correction, Piece, Status
from pwlapprox.kernel.chords import Chords, Pier, middle
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.problem import Problem
from pwlapprox.support.stopping import Stop

_log = logging.getLogger("pwlapprox")

#: Where one basis cannot correct a whole chord, each half gets its own, down to so many halvings.
_HALVINGS = 3
#: Halving is the cheaper way once mending takes so many pivots. Each halving allows thrice as many.
_PIVOTS = 128
#: A forecast leaves out the corrections, and the room that a checker needs.
_HEADROOM = 1.04
#: One reduced cost may widen the gap by this share of what the bridge is allowed.
_AFFORDABLE = 1 / 4


class Builder:
    """Builds and proves the bridges of one Problem."""

    def __init__(self, problem: Problem, frame: Frame, tol: float, stop: Stop) -> None:
        self.chords = Chords(problem, frame)
        self._prover = Prover(problem, frame)
        self._problem, self._stop = problem, stop
        self._tolerances = tolerances(problem.units, tol)
        self.forecast = lru_cache(1)(self._forecast)

    def _forecast(self, left: Pier, right: Pier) -> float:
        """About the slack that a bridge would have. It falls as the square of the width.

        Along the chords, the objectives differ by θ(1−θ) times what each pier's reduced costs
        charge for the other's distances from the bounds. The slack is half of that, midway.
        """
        gap = 0.0
        for near, far in (left, right), (right, left):
            distances = far.margins[PRIMAL].ravel()
            gap += near.margins[DUAL].ravel() @ np.where(distances < np.inf, distances, 0.0)
        return _HEADROOM * gap / 8 * self._problem.units.objective

    def span(self, left: Pier, right: Pier, slack: float, ends: tuple[float, float]) -> list[Piece]:
        """Optimal pieces between these ends, which aim to be within ``slack``; or none."""
        affordable = _AFFORDABLE * slack / self._problem.units.objective
        sides = [
            Mending(self.chords, (left, right), side, self._tolerances[side], affordable)
            for side in (PRIMAL, DUAL)
        ]
        pieces: list[Piece] = []
        parts = [(ends, 0)]
        while parts:
            ends, halvings = parts.pop()
            if piece := self._piece(left, right, sides, ends, _PIVOTS * 3**halvings):
                pieces.append(piece)
            elif halvings < _HALVINGS and self._problem.D.nnz and ends[0] < middle(ends) < ends[1]:
                cut = middle(ends)
                parts += [((cut, ends[1]), halvings + 1), ((ends[0], cut), halvings + 1)]
            else:
                return []
        return pieces

    def _piece(
        self, left: Pier, right: Pier, sides: list[Mending], ends: tuple[float, float], pivots: int
    ) -> Piece | None:
        found = []
        for side, mending in enumerate(sides):
            if not (
                path := self._path(
                    left, right, side, mending.candidates(ends, pivots, self._stop), ends
                )
            ):
                return None
            found.append(path)
        (primal, x), (dual, y) = found
        chord = Chord(left.vertex, right.vertex, *ends, (primal, dual))
        value = self._prover.enclose([x, y], ends)
        return Piece(*ends, Status.OPTIMAL, chord, value) if value else None

    def _path(
        self, left: Pier, right: Pier, side: int, candidates: Candidates, ends: tuple[float, float]
    ) -> tuple[Correction | None, Any] | None:
        """One side's correction, and what its path proves."""
        basic = self.chords.largest(left, right)[side]
        with suppress(SingularBasis):
            for correction, terms in candidates:
                points = self.chords.points(left, right, side, ends, terms)
                if findings := self._prover.feasible(side, points, ends, basic):
                    return correction, findings
                culprit = self.chords.frame.culprit
                _log.debug("path of %s: variable %d may break a condition", "xy"[side], culprit)
        return None


def changes_of_basis(left: Pier, right: Pier) -> int:
    """The fewest pivots that lead from one pier to the other."""
    return int(np.count_nonzero((left.basis == BASIC) & (right.basis != BASIC)))
