"""Find the status at one λ: a solver proposes bases, and a proof accepts or rejects them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pwlapprox.engine import reasons as why
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.first_order_frontier import FirstOrderFrontier
from pwlapprox.engine.walking.frontier import Frontier, Start
from pwlapprox.evidence import Basis, Piece, Status
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.kernel.programs import Role, frame_of, program
from pwlapprox.problem import Problem
from pwlapprox.solver.farkas import with_elastic
from pwlapprox.solver.solving import Proposal, Solver
from pwlapprox.solver.work import Meter, step_work
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

#: With fewer entries than this, all the resorts together take a moment.
_QUICKLY_SOLVED = 5_000


#: A basis for each of some LPs.
Bases = Mapping[Role, Basis]


@dataclass(frozen=True)
class SolvedPoint:
    """A proved point, and the bases that prove it."""

    piece: Piece
    bases: dict[Role, Basis]


class Prober:
    """Owns the solvers. Each auxiliary LP is built when it is first needed."""

    def __init__(self, problem: Problem, settings: Settings, stop: Stop, results: Results) -> None:
        #: For each LP, the basis that was last proved or given as a start.
        self._latest: dict[Role, Basis] = {}
        self._meter = Meter()
        #: The last λ at which the solver found the model infeasible, and its last basis.
        self.infeasible: tuple[float, Basis] | None = None
        self._problem = problem
        self._region_moves = problem.D.nnz or problem.dlower.any() or problem.dupper.any()
        self._settings = settings
        self._stop = stop
        self._results = results
        self._programs: dict[Role, tuple[Problem, Frame]] = {}
        self._solvers: dict[Role, Solver] = {}
        #: The LPs whose optima have needed polishing.
        self._polishing: set[Role] = set()
        self._reason, self._thorough = why.ILL_CONDITIONED, True

    @property
    def latest(self) -> dict[Role, Basis]:
        """For each LP, the basis that a probe starts from if it is given none."""
        return dict(self._latest)

    @property
    def work(self) -> float:
        """All the work of solves and walks so far, in steps of a walk on the model.

        It is counted, never timed. Only its differences mean anything.
        """
        return self._results.work["centres"] + self._meter.work / step_work(self._problem)

    def inherit(self, other: "Prober") -> None:
        """Take over the solvers and the starts of a prober of the same problem."""
        self._latest, self._programs = other._latest, other._programs
        self._solvers, self._meter = other._solvers, other._meter
        self._polishing = other._polishing

    def probe(
        self,
        lam: float,
        start: Bases | None = None,
        *,
        distance: float = 0.0,
        trusting: bool = False,
        thorough: bool = True,
    ) -> SolvedPoint | str:
        """What holds at λ, or the reason why nothing could be proved.

        The solver's claim only decides which proof is tried first. If ``trusting``, the start is
        tried as it is, before any solve. A ``thorough`` probe tries every run and every proof
        before it gives up. Any other ends with the solver's first verdict, unless solves are quick:
        right beside a change of status they would all fail, at the cost of twenty cold solves.
        An LP that has no basis in ``start`` begins from its ``latest``. ``distance`` is how far
        away in λ the start was found, if that is known.
        """
        self._latest.update(start or {})
        self._reason = why.ILL_CONDITIONED
        self._thorough = thorough or self._problem.pencil.nnz < _QUICKLY_SOLVED
        if self._stop.requested():
            return self._reason
        warm = self._latest.get(Role.MODEL)
        if trusting and warm is not None and (found := self._settle(Role.MODEL, warm, lam)):
            return found
        solver, untried = self.solver(Role.MODEL), [Status.INFEASIBLE, Status.UNBOUNDED]
        for count, proposal in enumerate(solver.proposals(lam, warm, distance)):
            self._results.work["solves"] += 1
            claim = proposal.claim
            if proposal.farkas is not None and proposal.basis is not None:
                self.infeasible = lam, proposal.basis
            if proposal.farkas is not None and (found := self._by_ray(lam, proposal.farkas)):
                return found
            if claim in untried and (found := self._without_optimum(claim, lam, untried)):
                return found
            if claim == Status.UNRESOLVED and self._stop.requested():
                break
            if found := self._accept(Role.MODEL, proposal, lam):
                return found
            if self._reason == why.EPS_TOO_FINE and claim == Status.OPTIMAL:
                return self._reason
            if claim != Status.UNRESOLVED and not self._thorough:
                return self._reason
            # Dual simplex flounders most often where there is nothing to find. An interior-point
            # method would soon say so itself.
            floundered = claim == Status.UNRESOLVED and warm is not None and not count
            hinted = proposal.diverged or not solver.strategy.interior_first
            if floundered and hinted and self._region_moves and (found := self._infeasible(lam, 1)):
                return found
        while untried:
            if found := self._without_optimum(untried[0], lam, untried):
                return found
        return self._reason

    def frontier(self, bases: dict[Role, Basis], lam: float, direction: float) -> Frontier:
        """A walk that starts from these bases."""
        settings = self._settings
        starts = {role: Start(*self.program(role), basis) for role, basis in bases.items()}
        by_the_paper = settings.method == "first-order" and Role.MODEL in bases
        kind = FirstOrderFrontier if by_the_paper else Frontier
        return kind(starts, lam, direction, settings, self._results)

    def _without_optimum(
        self, status: Status, lam: float, untried: list[Status]
    ) -> SolvedPoint | None:
        untried.remove(status)
        return self._infeasible(lam) if status == Status.INFEASIBLE else self._unbounded(lam)

    def _by_ray(self, lam: float, farkas: Basis) -> SolvedPoint | None:
        """If the matrix moves, a walk needs the elastic LP's optimum, which may be far off.

        The ray is then at least a start for that LP, and is dual feasible.
        """
        found = self._settle(Role.ELASTIC, farkas, lam)
        self._latest.setdefault(Role.ELASTIC, farkas)
        return found

    def _infeasible(self, lam: float, runs: int | None = None) -> SolvedPoint | None:
        if Role.ELASTIC not in self._latest and (start := self._latest.get(Role.MODEL)) is not None:
            self._latest[Role.ELASTIC] = with_elastic(self._problem, start)
        return self._optimum(Role.ELASTIC, lam, runs)

    def _unbounded(self, lam: float) -> SolvedPoint | None:
        ray = self._optimum(Role.RAY, lam)
        point = ray and self._optimum(Role.FEASIBILITY, lam)
        if not (ray and point):
            return None
        bases = point.bases | ray.bases
        piece = self.frontier(bases, lam, 1.0).settle()
        return SolvedPoint(piece, bases) if piece else None

    def _optimum(self, role: Role, lam: float, runs: int | None = None) -> SolvedPoint | None:
        for proposal in islice(self.solver(role).proposals(lam, self._latest.get(role)), runs):
            self._results.work["solves"] += 1
            if found := self._accept(role, proposal, lam):
                return found
            if proposal.claim == Status.OPTIMAL and not self._thorough:
                break
        return None

    def _accept(self, role: Role, proposal: Proposal, lam: float) -> SolvedPoint | None:
        """Prove a proposal. An optimum is polished if it fails, or at once if that has helped.

        The solver's tolerance is absolute and the proof's is not, so small quantities need more.
        """
        basis = proposal.basis
        if basis is None or proposal.claim != Status.OPTIMAL:
            return self._settle(role, basis, lam)
        rough_first = role not in self._polishing
        if rough_first and (found := self._settle(role, basis, lam)):
            return found
        if self._stop.requested():
            return None
        self._results.work["solves"] += 1
        finer = self.solver(role).polished(lam, basis)
        changed = finer is not None and not np.array_equal(finer, basis)
        if changed and (found := self._settle(role, finer, lam)):
            self._polishing.add(role)
            return found
        return None if rough_first else self._settle(role, basis, lam)

    def _settle(self, role: Role, basis: Basis | None, lam: float) -> SolvedPoint | None:
        if basis is not None:
            try:
                frontier = self.frontier({role: basis}, lam, 1.0)
            except SingularBasis:
                pass
            else:
                if piece := frontier.settle():
                    self._latest[role] = basis = frontier.bases[role]
                    if role in (Role.MODEL, Role.ELASTIC):
                        self._results.points.append(piece)
                    return SolvedPoint(piece, {role: basis})
                if frontier.stalled == why.EPS_TOO_FINE and role is Role.MODEL:
                    self._reason = why.EPS_TOO_FINE
        self._results.work["retries"] += 1
        return None

    def program(self, role: Role) -> tuple[Problem, Frame]:
        if role not in self._programs:
            lp = program(self._problem, role)
            self._programs[role] = lp, frame_of(lp, self._settings.tol, role)
        return self._programs[role]

    def solver(self, role: Role) -> Solver:
        if role not in self._solvers:
            self._solvers[role] = self.solver_for(self.program(role)[0], role.name.lower())
        return self._solvers[role]

    def solver_for(self, lp: Problem, name: str = "LP") -> Solver:
        """A new solver of any LP, on the run's backend. What it does counts in ``work``."""
        return Solver(lp, self._stop, backend=self._settings.solver, meter=self._meter, name=name)
