"""The series engine's route: prove whole intervals, and read the values off their polynomials.

A step costs the same however many points it covers, so this wins where points are denser than
breakpoints. Progress is measured in counts, never in time: the same input gives the same output.
"""

from dataclasses import replace

import numpy as np

from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.probe import Prober, SolvedPoint
from pwlapprox.engine.walking.seams import trimmed
from pwlapprox.evidence import Basis, Piece
from pwlapprox.kernel.programs import Role
from pwlapprox.paper.accuracy import AMPLE, PROMISED
from pwlapprox.paper.tally import Answers
from pwlapprox.problem import Problem
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

#: Solving and proving one point costs about as much as this many steps.
_STEPS_PER_SOLVE = 3
#: A walk starts with this many steps in hand, earns more with each point that it passes, and can
#: save up this many for a crowd of breakpoints.
_FIRST_CREDIT, _MOST_CREDIT = 4, 24
#: With fewer points than this to go, a walk can save little, and is tried only on a basis that
#: has just served two of them.
_MANY_POINTS = 32
#: Each walk that does not pay doubles the number of solves before the next, up to this.
_LONGEST_PAUSE = 32
#: A walk may have this many times the slack of the point that it starts from.
_HEADROOM = 256.0


class Walk:
    """Decides after each solve whether to walk on from it, and does."""

    def __init__(
        self, problem: Problem, settings: Settings, answers: Answers, results: Results
    ) -> None:
        self._problem = problem
        self._settings = settings
        self._answers = answers
        self._results = results
        self._last: dict[Role, Basis] | None = None
        self._pause = self._waiting = 0

    def extend(
        self, prober: Prober, point: SolvedPoint, start: int, end: int, stop: Stop
    ) -> dict[Role, Basis]:
        """Walk from a proved point toward the points from ``start`` on, for as long as it pays.

        Returns the bases that it ended on.
        """
        last, self._last = self._last, point.bases
        self._waiting -= 1
        changes = None if last is None else _changes(last, point.bases)
        if end - start < _MANY_POINTS:
            promising = changes == 0
        else:
            promising = changes is None or changes < _STEPS_PER_SOLVE
        if not promising or self._waiting >= 0:
            return point.bases
        settings = self._tightened(point.piece)
        walker = Prober(self._problem, settings, stop, self._results)
        walker.inherit(prober)
        frontier = walker.frontier(point.bases, point.piece.lo, 1.0)

        points, pieces = self._answers.points[:end], []
        credit, steps, passed, target = _FIRST_CREDIT, 0, start, float(points[-1])
        while credit > 0 and frontier.lam < target and not (frontier.stalled or stop.requested()):
            # The nominal value is where jumps gather, so a piece ends exactly there.
            before = self._results.work["centres"]
            pieces += frontier.advance(0.0 if frontier.lam < 0.0 < target else target, credit)
            taken = max(self._results.work["centres"] - before, 1)
            reached = int(points.searchsorted(frontier.lam, side="right"))
            credit = min(credit - taken + _STEPS_PER_SOLVE * (reached - passed), _MOST_CREDIT)
            steps, passed = steps + taken, reached

        gained = sum(map(self._answers.take, trimmed(pieces, [frontier.bracket()], settings)))
        self._results.work["reused"] += gained
        self._last = frontier.bases
        paid = _STEPS_PER_SOLVE * gained >= steps
        self._pause = self._waiting = 0 if paid else min(2 * self._pause + 1, _LONGEST_PAUSE)
        return self._last

    def _tightened(self, point: Piece) -> Settings:
        """Cutting a series spends what slack it is left, so leave it little beyond rounding."""
        settings = self._settings
        if point.value is None:
            return settings
        needed, value = _HEADROOM * point.value.slack, abs(point.value(point.lo))
        share = min(max(needed / (PROMISED * value) if value else 1.0, AMPLE / PROMISED), 1.0)
        least_eps = AMPLE * min(self._problem.units.objective, 1.0)
        eps = min(max(needed, least_eps), settings.eps)
        return replace(settings, eps=eps, rtol=share * settings.rtol)


def _changes(before: dict[Role, Basis], after: dict[Role, Basis]) -> int:
    """About how many pivots lie between two sets of bases. A change of status counts as one."""
    if before.keys() != after.keys():
        return 1
    return sum(int(np.count_nonzero(before[role] != after[role]) + 1) // 2 for role in after)
