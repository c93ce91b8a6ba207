"""The paper's route: decompose an optimal basis once, and check it at the points that follow."""

from collections import Counter

from pwlapprox.evidence import Basis, Piece
from pwlapprox.paper.checks import Checks
from pwlapprox.paper.evaluator import Evaluator
from pwlapprox.paper.system import System
from pwlapprox.paper.tally import Answers
from pwlapprox.problem import Problem
from pwlapprox.support.stopping import Stop

#: Most bases last for few points, so the first batch is this share of a full one. Then they double.
_FIRST_BATCH_SHARE = 1 / 8
#: A basis is dropped once it has failed at so many points in a row: one may be a singular point.
_FAILURES = 2


class Reuse:
    """Answers points from the bases that it is given, by one of the named methods."""

    def __init__(
        self, problem: Problem, tol: float, method: str, answers: Answers, work: Counter[str]
    ) -> None:
        self._problem = problem
        self._checks = Checks(problem, tol)
        self._method = method
        self._answers = answers
        self._work = work

    def extend(self, piece: Piece, basis: Basis, start: int, end: int, stop: Stop) -> None:
        """Try the basis that is optimal on a one-point piece at the points from ``start`` on."""
        answers = self._answers
        system = System(self._problem, basis, piece.lo)
        evaluator = Evaluator(system, self._checks, self._method, self._work)
        size = max(int(_FIRST_BATCH_SHARE * evaluator.batch), _FAILURES)
        while start < end and not stop.requested():
            where = answers.still_open(start, min(start + size, end))
            start, size = start + size, max(min(2 * size, evaluator.batch), _FAILURES)
            if not where.size:
                continue
            lam = answers.points[where]
            batch = evaluator.evaluate(lam)
            optimal = batch.optimal
            if optimal.any():
                found = evaluator.confirmed(
                    lam[optimal], batch.objective[optimal], batch.error[optimal]
                )
                answers.share(piece, where[optimal], *found)
                self._work["reused"] += int(optimal.sum())
            if not optimal[-_FAILURES:].any():
                return
