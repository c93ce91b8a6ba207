"""The sweep: solve at the first open point, carry that answer as far as it goes, and repeat."""

import time

import numpy as np

from pwlapprox.engine import journal
from pwlapprox.engine import reasons as why
from pwlapprox.engine.crossed import crossed_bounds
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.evidence import Basis, Status
from pwlapprox.kernel.compiled import FALL, SLACK_SHARE
from pwlapprox.kernel.programs import Role
from pwlapprox.model import Array, Family
from pwlapprox.paper.accuracy import PROMISED, Accuracy
from pwlapprox.paper.evaluator import CORE_METHODS
from pwlapprox.paper.methods.core import require_small_core
from pwlapprox.paper.result import Sweep, SweepStats
from pwlapprox.paper.reuse import Reuse
from pwlapprox.paper.scales import bands
from pwlapprox.paper.series_route import Walk
from pwlapprox.paper.tally import Answers
from pwlapprox.problem import Problem
from pwlapprox.support.log import LOG
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

OUT_OF_TIME = "the time limit was reached"
IMPRECISE = "the value is too sensitive to rounding here to be given to six digits"

#: A piece's slack gets only a share of eps, and that share of rtol at a fraction of the value.
_EPS_PER_SLACK, _RTOL_PER_SLACK = 1 / SLACK_SHARE, FALL / SLACK_SHARE


def run_sweep(
    family: Family, lambdas: Array, method: str, tol: float, solver: str, stop: Stop
) -> Sweep:
    """The status and value at each λ. A stopped run leaves the rest unresolved.

    Floating-point warnings are the caller's to silence.
    """
    if method in CORE_METHODS:
        require_small_core(family.D, f"method {method!r}", "use method='auto' or 'direct'")
    started = time.monotonic()
    points, positions = np.unique(lambdas, return_inverse=True)
    answers = Answers(points, 1.0 if family.model.sense == "min" else -1.0)
    results = Results()
    bases: dict[Role, Basis] = {}
    for start, end, problem in bands(family, points):
        if stop.requested():
            break
        bases = _Band(problem, method, tol, solver, answers, results, stop).sweep(start, end, bases)
    for index in answers.still_open(0, points.size).tolist():
        answers.reasons.setdefault(index, OUT_OF_TIME)

    work = results.work
    stats = SweepStats(
        method=method,
        points=points.size,
        solves=work["solves"],
        reused=work["reused"],
        decompositions=work["decompositions"],
        centres=work["centres"],
        fallbacks=work["fallbacks"],
        seconds=time.monotonic() - started,
    )
    LOG.info(
        "Work       solves %d, steps %d, values reused %d",
        stats.solves,
        stats.centres,
        stats.reused,
    )
    return Sweep(family, tol, lambdas, positions, answers, stats)


class _Band:
    """The sweep over points at which the data has one scale."""

    def __init__(
        self,
        problem: Problem,
        method: str,
        tol: float,
        solver: str,
        answers: Answers,
        results: Results,
        stop: Stop,
    ) -> None:
        self._problem, self._answers, self._stop = problem, answers, stop
        accuracy = Accuracy(problem)
        eps = _EPS_PER_SLACK * (PROMISED * accuracy.unit + accuracy.floor)
        rtol = _RTOL_PER_SLACK * PROMISED
        settings = Settings(problem.lo, problem.hi, eps, rtol, tol, "walk", solver=solver)
        self._prober = Prober(problem, settings, stop, results)
        self._walk = Walk(problem, settings, answers, results)
        self._results, self._lines = results, journal.ProgressLines() if journal.wanted() else None
        self._reuse = None
        if method != "auto":
            self._reuse = Reuse(problem, tol, method, answers, results.work)

    def sweep(self, start: int, end: int, bases: dict[Role, Basis]) -> dict[Role, Basis]:
        """Answer these points, from ``bases`` at first. Returns bases for the next band."""
        answers, stop = self._answers, self._stop
        crossed, consistent = crossed_bounds(self._problem)
        for piece in crossed:
            answers.take(piece)
        if consistent is None:
            return bases
        end = int(answers.points.searchsorted(consistent[1], side="right"))

        for index in range(start, end):
            if not answers.is_open(index):
                continue
            if self._lines and self._lines.due(done := index / answers.points.size):
                self._lines.write(done, self._results)
            found = self._prober.probe(float(answers.points[index]), bases)
            bases = {}
            if isinstance(found, str):
                if stop.requested():
                    break
                answers.reasons[index] = IMPRECISE if found == why.EPS_TOO_FINE else found
                continue
            answers.take(found.piece)
            if index + 1 == end or not answers.is_open(index + 1):
                continue
            # The paper's theorems are about optimal bases, so every method walks other statuses.
            if self._reuse and found.piece.status is Status.OPTIMAL:
                self._reuse.extend(found.piece, found.bases[Role.MODEL], index + 1, end, stop)
            else:
                bases = self._walk.extend(self._prober, found, index + 1, end, stop)
        return self._prober.latest | bases
