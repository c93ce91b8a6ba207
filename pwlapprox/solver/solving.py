"""Ask a backend for a basis at one λ: on the reduced LP, in balanced units, run after run."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pwlapprox.evidence import Basis, Status
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.backend import LP, Method, Outcome, Solution
from pwlapprox.solver.backends import BACKENDS
from pwlapprox.solver.degeneracy import degenerate_at
from pwlapprox.solver.farkas import with_elastic, without_violator
from pwlapprox.solver.presolve.presolved import REDUCTIONS, Presolved, Reducer
from pwlapprox.solver.presolve.reduction import Vertex, at
from pwlapprox.solver.shifting import shifted_bounds, shifted_costs
from pwlapprox.solver.strategy import Run, Strategy
from pwlapprox.solver.tuning import TUNING, Tuning
from pwlapprox.solver.work import Meter, pass_work, size_of
from pwlapprox.support.log import LOG, timed
from pwlapprox.support.stopping import Stop


@dataclass(frozen=True)
class Proposal:
    """What the backend believes (UNRESOLVED if it gave up), and its last basis, if it has one."""

    claim: Status
    basis: Basis | None
    #: With a claim of infeasibility, perhaps the basis of the elastic LP whose duals show it.
    farkas: Basis | None = None
    #: With a claim of optimality, the backend's own rough numbers.
    vertex: Vertex | None = None
    #: Whether the run was given up because its duals ran away, which hints at infeasibility.
    diverged: bool = False


class Solver:
    """One backend on one Problem. ``name`` is the LP's in the log."""

    def __init__(
        self,
        problem: Problem,
        stop: Stop | None = None,
        *,
        backend: str = "highs",
        meter: Meter | None = None,
        name: str = "LP",
        reductions: Sequence[Reducer] = REDUCTIONS,
        costless: bool = False,
        tuning: Tuning | None = None,
    ) -> None:
        self.problem, self.meter, self.solves = problem, meter or Meter(), 0
        self._stop, self._name, self._tuning = stop or Stop(), name, tuning or TUNING
        self._backend = BACKENDS[backend](self._stop)
        with timed("presolve"):
            self.presolved = Presolved(problem, self._tuning, reductions, self._stop)
        self._lp = self.presolved.problem
        level = logging.INFO if name == "model" else logging.DEBUG
        if LOG.isEnabledFor(level) and (self.presolved.reductions or name == "model"):
            LOG.log(level, "Presolve   %s: from %s to %s", name, _sizes(problem), _sizes(self._lp))
        self.strategy = Strategy(self._lp, self._tuning, costless)
        #: The λ of the matrix that the backend holds, if a warm run can go on with it.
        self._loaded: float | None = None
        #: The last basis that was proposed, and its form in the reduced LP.
        self._last: tuple[Basis, Basis] | None = None

    def proposals(
        self, lam: float, start: Basis | None = None, distance: float = 0.0
    ) -> Iterator[Proposal]:
        """Answers at λ by ever more careful means, each within its budget.

        ``distance`` is how far in λ the start is from, if that is known.
        """
        degenerate = self._near_degenerate_end(lam, distance)
        rayless = True
        for run in self.strategy.runs(start is not None, distance, degenerate):
            if self._stop.requested():
                return
            found = self._run(lam, start if run.warm else None, run)
            rayless &= found.farkas is None and not found.diverged
            if found.claim == Status.INFEASIBLE and rayless and run.method is not Method.DUAL:
                rayless, near = False, start if found.basis is None else found.basis
                if (again := self._run(lam, near, self.strategy.for_a_ray())).farkas is not None:
                    found = again
            yield found

    def solve(self, lam: float, start: Basis | None = None) -> Proposal:
        """The first of ``proposals`` that reaches a verdict."""
        verdicts = (p for p in self.proposals(lam, start) if p.claim != Status.UNRESOLVED)
        return next(verdicts, Proposal(Status.UNRESOLVED, None))

    def polished(self, lam: float, basis: Basis) -> Proposal:
        """An optimum at a tighter tolerance, from a basis that is nearly one."""
        found = self._run(lam, basis, self.strategy.polish())
        return found if found.claim == Status.OPTIMAL else Proposal(found.claim, None)

    @timed("solves")
    def _run(self, lam: float, start: Basis | None, run: Run) -> Proposal:
        # No backend takes a tolerance near rounding error, so the costs and bounds grow instead.
        zoom = math.sqrt(self._tuning.tolerance / self._tuning.noise) if run.fine else 1.0
        zoom = 2.0 ** round(math.log2(zoom))
        lp = self._lp_at(lam, zoom)
        if start is not None:
            known = self._last and np.array_equal(start, self._last[0])
            start = self._last[1] if self._last and known else self.presolved.apply(start)
        outcome = self._attempt(lam, lp, start, run)
        # Our own few pivots will not finish a run that was cut off.
        solution = None if outcome.exhausted or outcome.diverged else self._backend.solution()
        found = Proposal(outcome.claim, None, diverged=outcome.diverged)
        if solution is not None:
            unzoomed = Solution(solution.basis, solution.x / zoom, solution.y / zoom)
            found = self._proposal(lam, lp._replace(costs=lp.costs / zoom), outcome.claim, unzoomed)
        if race := self.strategy.race(run, outcome):
            self._attempt(lam, lp, start, race)
        return found

    def _attempt(self, lam: float, lp: LP, start: Basis | None, run: Run) -> Outcome:
        """Make a run, from a start in the reduced LP."""
        backend, shifted = self._backend, None
        if start is not None and self._loaded is not None and self._same_matrix(self._loaded, lam):
            backend.change(lp)
        else:
            backend.load(lp)
        self._loaded = None
        if start is not None:
            backend.start_from(start)
            shifted = None if run.fine else self._shifted(lam, lp, start, run.method)
        outcome = self._in_two_phases(lp, shifted, run) if shifted else self._limited(run)
        if run.method.simplex and outcome.claim != Status.UNRESOLVED:
            self._loaded = lam
        return self._recorded(lam, run, outcome)

    def _recorded(self, lam: float, run: Run, outcome: Outcome) -> Outcome:
        """Charge for a run and its setting up, learn from it, and log it."""
        outcome = outcome._replace(work=outcome.work + pass_work(size_of(self._lp)))
        self.solves += 1
        self.meter.runs += 1
        self.meter.pivots += outcome.pivots
        self.meter.work += outcome.work
        if not self._stop.reason:
            self.strategy.learn(run, outcome)
        if LOG.isEnabledFor(logging.DEBUG):
            lp = self.problem
            moves = lp.D.nnz or lp.dc.any() or lp.dlower.any() or lp.dupper.any()
            where = self._name + f" at λ = {lam:.10g}" * bool(moves)
            LOG.debug("%s, %s: %s, %s", where, run.why, run.method.value, outcome)
        return outcome

    def _limited(self, run: Run) -> Outcome:
        return self._backend.run(run.method, run.limits)

    def _in_two_phases(self, lp: LP, shifted: LP, run: Run) -> Outcome:
        """The run's method on the shifted LP, and then the other method on the true one."""
        self._backend.change(shifted)
        first = self._limited(run)
        if first.claim in (Status.UNRESOLVED, Status.INFEASIBLE):
            return first
        self._backend.change(lp)
        other = Method.PRIMAL if run.method is Method.DUAL else Method.DUAL
        return first.then(self._backend.run(other, first.left_of(run.limits)))

    def _shifted(self, lam: float, lp: LP, start: Basis, method: Method) -> LP | None:
        if self.strategy.small or not self._lp.D.nnz:
            return None
        try:
            x, y, _ = self._frame.series(start, lam, 0, 0.0, False)
        except SingularBasis:
            return None
        if method is Method.DUAL:
            return shifted_costs(lp, start, y[0], self._tuning.tolerance)
        return shifted_bounds(lp, x[0], self._tuning.tolerance)

    def _proposal(self, lam: float, lp: LP, claim: Status, solution: Solution) -> Proposal:
        """The backend's answer in terms of the whole LP."""
        basis, x, y = solution
        vertex = self._inverted(Vertex(lam, basis, x, np.append(lp.costs - y @ lp.matrix, y)))
        self._last = vertex.basis, basis
        if claim == Status.OPTIMAL:
            return Proposal(claim, vertex.basis, vertex=vertex)
        ray = self._backend.ray() if claim == Status.INFEASIBLE else None
        if ray is None or not (np.isfinite(ray).all() and ray.any()):
            return Proposal(claim, vertex.basis)
        d = np.append(-(ray @ lp.matrix), ray)
        shown = self._inverted(Vertex(lam, without_violator(self._lp, basis, d), x, d, ray=True))
        farkas = with_elastic(self.problem, shown.basis, shown.d[self.problem.n :])
        return Proposal(claim, vertex.basis, farkas)

    def _inverted(self, vertex: Vertex) -> Vertex:
        """From balanced units in the reduced LP, to the model's own in the whole."""
        primal, dual = self._lp.units.sides
        own = vertex._replace(x=vertex.x * primal[: self._lp.n], d=vertex.d * dual)
        return self.presolved.invert(own)

    def _lp_at(self, lam: float, zoom: float = 1.0) -> LP:
        data, matrix = self._lp.balanced, self._matrix
        if self._lp.D.nnz:
            pattern = matrix.indices, matrix.indptr
            matrix = sparse.csc_array((at(data.entries, lam), *pattern), matrix.shape)
        lower, upper = data.bounds[::2] + lam * data.bounds[1::2]
        # Bounds that meet may cross by a rounding error.
        return LP(matrix, zoom * at(data.costs, lam), zoom * lower, zoom * np.maximum(lower, upper))

    def _near_degenerate_end(self, lam: float, distance: float) -> bool:
        """Whether a hop of this distance goes most of the way to one."""
        ends = self.problem.lo, self.problem.hi
        near = (end for end in ends if self._tuning.backoff * abs(end - lam) < distance)
        return any(degenerate_at(self.problem, end) for end in near)

    def _same_matrix(self, one: float, other: float) -> bool:
        return one == other or not self._lp.D.nnz

    @cached_property
    def _matrix(self) -> sparse.csc_array:
        pencil = self._lp.pencil
        entries: Array = self._lp.balanced.entries[0]
        return sparse.csc_array((entries, pencil.indices, pencil.indptr), pencil.shape)

    @cached_property
    def _frame(self) -> Frame:
        return frame_of(self._lp, self._tuning.tolerance)


def _sizes(lp: Problem) -> str:
    return f"{lp.m:,} rows, {lp.n:,} columns, {lp.pencil.nnz:,} nonzeros"
