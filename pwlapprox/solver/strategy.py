"""Which run comes next, and how much work it may take. It goes by counts alone."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pwlapprox.evidence import Status
from pwlapprox.problem import Problem
from pwlapprox.solver.backend import Limits, Method, Outcome
from pwlapprox.solver.tuning import Tuning
from pwlapprox.solver.work import pass_work, size_of

_OTHER = {Method.DUAL: Method.PRIMAL, Method.PRIMAL: Method.DUAL}
_HOPS = _WARM, _RACE = "warm start", "race"


class Run(NamedTuple):
    """One run of a backend."""

    #: For the log.
    why: str
    method: Method
    warm: bool
    limits: Limits
    #: For a warm run, how far away in λ its start was found; 0 if that is not known.
    distance: float = 0.0
    #: Whether the tolerance is to be halfway, in digits, from the usual one to rounding error.
    fine: bool = False


class Strategy:
    """What the solves of one LP have shown, and the runs that follow from it.

    An LP is ``costless`` if the model's own columns have no costs in it, so that ties abound.
    """

    def __init__(self, lp: Problem, tuning: Tuning, costless: bool = False) -> None:
        self._tuning, self._costless = tuning, costless
        self._pass = pass_work(size_of(lp))
        #: Whether a solve is over in a moment.
        self.small = size_of(lp) < tuning.small
        self._large = lp.m >= tuning.many_rows
        #: The pivots of a simplex run that goes well, and of one that has to end.
        self._usual, self._most = (tuning.small + k * (lp.m + lp.n) for k in (1, tuning.cycling))
        # New bounds leave a basis dual feasible, so dual simplex suits them. New costs leave it
        # primal feasible, but the long hops that they allow are dear in primal pivots on a large
        # LP. Primal simplex mostly suits a new matrix. Unless only bounds move, races decide.
        self._contested = bool(lp.D.nnz or lp.dc.any()) and not self.small
        costs_alone = lp.dc.any() and not (lp.D.nnz or lp.dlower.any() or lp.dupper.any())
        primal = not self._large if costs_alone else self._contested and not costless
        self.method = Method.PRIMAL if primal else Method.DUAL
        #: The work of all hops so far, and how much of it there must be before the next race.
        self._hopped = self._next_race = 0.0
        #: The work of the last cold solve; before any, that of a usual interior-point solve.
        self._cold_work = tuning.idle_steps * self._pass
        #: Interior point is the first cold run for as long as this is not negative.
        self._interior_lead = 0 if self._large or (costless and not self.small) else -1
        #: The distance in λ from which a warm run overran; how many solves from about that far
        #: are now to start cold; and how many will after the next overrun.
        self._too_far, self._skips, self._next_skips = math.inf, 0, 1

    @property
    def interior_first(self) -> bool:
        return self._interior_lead >= 0

    def runs(self, warm: bool, distance: float = 0.0, degenerate: bool = False) -> Iterator[Run]:
        """Ever more careful runs at one λ.

        At a ``degenerate`` end a warm run is over at once, or else goes from one tied vertex to the
        next. So a large LP is soon solved afresh there, and nothing is learnt from that.
        """
        why = "no start"
        if warm and (degenerate or self._costless) and self.interior_first:
            brief = Limits(self._most, self._warm_work / self._tuning.backoff)
            yield Run("brief warm start", self.method, True, brief)
            why = "degenerate end" if degenerate else "too many ties"
        elif warm and self._skips and 2 * distance >= self._too_far:
            why, self._skips = "start too far", self._skips - 1
        elif warm:
            limits = Limits(self._most, self._warm_work)
            yield Run(_WARM, self.method, True, limits, distance)
            why = "warm run failed"
        for method, limits in self._cold_runs():
            yield Run(why, method, False, limits)
            why = "cold run failed"

    def race(self, run: Run, outcome: Outcome) -> Run | None:
        """The other simplex method on the same hop, with half the work, if it is time for that.

        Different hops cannot be compared, for their work varies far more than the methods' does.
        The winner may change along the range, so a race is held whenever the work of all hops has
        grown severalfold. It is on a hop that is neither trivial nor a large share of the run.
        """
        backoff = self._tuning.backoff
        suits = backoff * self._pass < outcome.work < (self._cold_work + self._hopped) / backoff
        due = self._contested and run.distance and self._hopped >= self._next_race
        if not (due and suits and outcome.claim == Status.OPTIMAL):
            return None
        self._next_race = backoff * self._hopped
        return Run(_RACE, _OTHER[run.method], True, Limits(self._most, outcome.work / 2))

    def for_a_ray(self) -> Run:
        """Only dual simplex leaves a ray. It mostly beats a solve of the elastic LP."""
        return Run("no ray yet", Method.DUAL, True, Limits(self._usual, self._warm_work))

    def polish(self) -> Run:
        """A few more pivots on an optimal basis, at a tighter tolerance."""
        limits = Limits(self._usual, self._warm_work)
        return Run("polish", Method.DUAL, True, limits, fine=True)

    def learn(self, run: Run, outcome: Outcome) -> None:
        """From a run that the user did not stop."""
        self._hopped += outcome.work * (run.why == _WARM)
        if run.method is Method.INTERIOR and outcome.claim in (Status.OPTIMAL, Status.UNRESOLVED):
            self._interior_lead += 1 if outcome.claim == Status.OPTIMAL else -1
        if not run.warm:
            # Only an optimum takes the usual work: presolve finds most other verdicts at once.
            if outcome.claim == Status.OPTIMAL:
                self._cold_work = outcome.work
        elif outcome.claim == Status.OPTIMAL and run.why in _HOPS:
            self.method = run.method
            if 2 * run.distance >= self._too_far:
                self._too_far, self._next_skips = math.inf, 1
        elif outcome.exhausted and run.distance:
            self._too_far, self._skips = run.distance, self._next_skips - 1
            self._next_skips *= self._tuning.backoff
            # One overrun may only mean that the hop was long. After a second, the other has a turn.
            if self._contested and self._skips:
                self.method = _OTHER[run.method]

    @property
    def _warm_work(self) -> float:
        if self.small:
            return math.inf
        return self._tuning.patience * max(self._cold_work, self._tuning.idle_steps * self._pass)

    def _cold_runs(self) -> Iterator[tuple[Method, Limits]]:
        first, last = Method.DUAL, Method.PRESOLVED
        if self._large:
            first, last = last, first
        if interior_first := self.interior_first:
            yield Method.INTERIOR, Limits(self._most)
        yield first, Limits(self._usual)
        if not (interior_first or self.small):
            yield Method.INTERIOR, Limits(self._most)
        yield Method.ROBUST, Limits(self._most)
        yield last, Limits(self._most)
