"""A bridge proves a whole interval from the optima at its ends, whatever bases lie between."""

import logging
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from pwlapprox.conditions import DUAL, PRIMAL, tolerances
from pwlapprox.engine.bridging.mending import Mending
from pwlapprox.engine.bridging.proof import Prover
from pwlapprox.evidence import BASIC, Chord, Piece, Status
from pwlapprox.kernel.chords import Chords, Pier, middle
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.problem import Problem
from pwlapprox.support.stopping import Stop

_log = logging.getLogger("pwlapprox")

#: Where one basis cannot correct a whole chord, each half gets its own, down to so many halvings.
_HALVINGS = 2
#: Mending may take so many pivots, and half as many again as lie between the piers. Beyond that, a
#: pier in the middle is the cheaper way.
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
        self._gaps = lru_cache(1)(self._cross_gaps)
        #: For each side, whether its solutions are feasible at every λ. Then o* is convex or
        #: concave, and that side may stay at a pier, which bounds o* by a tangent.
        moves = problem.dlower.any() or problem.dupper.any(), problem.dc.any()
        self._steady = [not (problem.D.nnz or moving) for moving in moves]

    def forecast(self, left: Pier, right: Pier) -> float:
        """About the slack that a bridge would have. It falls as the square of the width.

        Along the chords, the objectives differ by θ(1−θ) times the sum of the two cross gaps, and
        the slack is half of that, midway. Tangents do better the more those two differ.
        """
        first, second = self._gaps(left, right)
        if any(self._steady) and first + second:
            return first * second / (first + second) / 2
        return (first + second) / 8

    def span(self, left: Pier, right: Pier, slack: float, ends: tuple[float, float]) -> list[Piece]:
        """Optimal pieces between these ends, which aim to be within ``slack``; or none."""
        affordable = _AFFORDABLE * slack / self._problem.units.objective
        pivots = _PIVOTS + changes_of_basis(left, right) // 2
        sides = [
            Mending(self.chords, (left, right), side, self._tolerances[side], affordable, pivots)
            for side in (PRIMAL, DUAL)
        ]
        parts = [(ends, 0, 0)]
        if any(self._steady) and sum(gaps := self._gaps(left, right)) / 8 > slack:
            share = gaps[self._steady[DUAL]] / sum(gaps)
            cut = min(max(left.lam + share * (right.lam - left.lam), ends[0]), ends[1])
            parts = [((cut, ends[1]), 0, 2), ((ends[0], cut), 0, 1)]
        pieces: list[Piece] = []
        while parts:
            (start, end), halvings, stay = parts.pop()
            if start == end:
                continue
            stays = (0, stay) if self._steady[DUAL] else (stay, 0)
            chord = Chord(left.vertex, right.vertex, start, end, (None, None), stays)
            if piece := self._piece(chord, left, right, sides):
                pieces.append(piece)
            elif halvings < _HALVINGS and self._problem.D.nnz:
                cut = middle((start, end))
                parts += [((cut, end), halvings + 1, 0), ((start, cut), halvings + 1, 0)]
            else:
                return []
        return pieces

    def _cross_gaps(self, left: Pier, right: Pier) -> tuple[float, float]:
        """What each pier's reduced costs charge for the other's distances from the bounds."""

        def gap(near: Pier, far: Pier) -> float:
            distances = far.margins[PRIMAL].ravel()
            charged = near.margins[DUAL].ravel() @ np.where(distances < np.inf, distances, 0.0)
            return float(_HEADROOM * charged * self._problem.units.objective)

        return gap(left, right), gap(right, left)

    def _piece(self, chord: Chord, left: Pier, right: Pier, sides: list[Mending]) -> Piece | None:
        """The bare ``chord`` with its corrections and its value, if both sides can be proved."""
        ends, basic = (chord.start, chord.end), self.chords.largest(left, right)
        corrections, findings = [], []
        with suppress(SingularBasis):
            for side, mending in enumerate(sides):
                for correction, terms in mending.candidates(ends, self._stop):
                    points = self.chords.points(left, right, side, ends, terms, chord.stays[side])
                    if found := self._prover.feasible(side, points, ends, basic[side]):
                        corrections.append(correction)
                        findings.append(found)
                        break
                    culprit = self.chords.frame.culprit
                    _log.debug("path of %s: variable %d may break a condition", "xy"[side], culprit)
                else:
                    return None
            if value := self._prover.enclose(findings, ends):
                chord = replace(chord, corrections=(corrections[PRIMAL], corrections[DUAL]))
                return Piece(*ends, Status.OPTIMAL, chord, value)
        return None


def changes_of_basis(left: Pier, right: Pier) -> int:
    """The fewest pivots that lead from one pier to the other."""
    return int(np.count_nonzero((left.basis == BASIC) & (right.basis != BASIC)))
