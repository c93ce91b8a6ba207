"""Find the status at one λ: a solver proposes bases, and a proof accepts or rejects them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pwlapprox.engine import reasons as why
from pwlapprox.engine.edges import Edges, Optimum
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.first_order_frontier import FirstOrderFrontier
from pwlapprox.engine.walking.frontier import Frontier, Start
from pwlapprox.evidence import Basis, Piece, Status
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.kernel.programs import Role, frame_of, program
from pwlapprox.problem import Problem
from pwlapprox.solver.farkas import with_elastic
from pwlapprox.solver.solving import Proposal, Solver
from pwlapprox.solver.tuning import TUNING
from pwlapprox.solver.work import Meter, size_of
from pwlapprox.support.log import LOG
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

#: A basis for each of some LPs.
Bases = Mapping[Role, Basis]

_NO_OPTIMUM = Status.INFEASIBLE, Status.UNBOUNDED
_NAMES = {
    Role.MODEL: "model",
    Role.ELASTIC: "elastic LP",
    Role.FEASIBILITY: "LP without costs",
    Role.RAY: "ray LP",
}


@dataclass(frozen=True)
class SolvedPoint:
    """A proved point, and the bases that prove it."""

    piece: Piece
    bases: dict[Role, Basis]
    #: The solver's, on the way from the start.
    pivots: int = 0


@dataclass
class _Memory:
    """What outlasts one pass over the range."""

    edges: Edges
    meter: Meter
    programs: dict[Role, tuple[Problem, Frame]] = field(default_factory=dict)
    solvers: dict[Role, Solver] = field(default_factory=dict)
    #: For each LP, the basis that was last proved or given as a start, or else one to start from.
    latest: dict[Role, Basis] = field(default_factory=dict)
    #: The last optimum that was proved.
    inside: Optimum | None = None
    #: The LPs whose optima have needed polishing.
    polishing: set[Role] = field(default_factory=set)
    #: Each λ at which nothing could be proved, and whether that probe was thorough.
    failed: dict[float, bool] = field(default_factory=dict)


class Prober:
    """Owns the solvers. Each auxiliary LP is built when it is first needed."""

    def __init__(self, problem: Problem, settings: Settings, stop: Stop, results: Results) -> None:
        self._problem, self._settings, self._stop, self._results = problem, settings, stop, results
        meter = Meter()
        self._new_solver = partial(Solver, stop=stop, backend=settings.solver, meter=meter)
        self._memory = _Memory(Edges(problem, self._new_solver), meter)
        self._reason, self._thorough = why.ILL_CONDITIONED, True
        #: Whether an optimum at this probe's λ has turned infeasible at a tighter tolerance.
        self._borderline = False

    @property
    def latest(self) -> dict[Role, Basis]:
        """For each LP, the basis that a probe starts from if it is given none."""
        return dict(self._memory.latest)

    def inherit(self, other: "Prober") -> None:
        """Take over the solvers of a prober of the same problem, and all that it has learnt."""
        self._memory, self._new_solver = other._memory, other._new_solver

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

        An LP that has no basis in ``start`` begins from its ``latest``. ``distance`` is how far
        away in λ the start was found, if that is known. If ``trusting``, the start is tried as it
        is, before any solve. A ``thorough`` probe tries every run and every proof before it gives
        up. Any other ends with the solver's first verdict, unless the LP is tiny: right beside a
        change of status they would all fail, at the cost of twenty cold solves.
        """
        memory, before = self._memory, replace(self._memory.meter)
        memory.latest.update(start or {})
        self._reason, self._borderline = why.ILL_CONDITIONED, False
        self._thorough = thorough or size_of(self._problem) < TUNING.overhead
        if self._stop.requested() or memory.failed.get(lam) in (True, self._thorough):
            return self._reason
        found = self._settle(Role.MODEL, memory.latest.get(Role.MODEL), lam) if trusting else None
        edges = {status: memory.edges.known(status, lam) for status in _NO_OPTIMUM}
        for status, basis in edges.items():
            found = found or self._beyond_edge(status, basis, lam)
        if not found and self._thorough and edges[Status.INFEASIBLE] is not None:
            found = self._infeasible(lam)
        # Just past an edge its certificate is too weak, and no other is likely to be stronger.
        if not found and (self._thorough or all(basis is None for basis in edges.values())):
            found = self._solve(lam, distance)
        self._results.work["solves"] += memory.meter.runs - before.runs
        if not found and self._reason == why.ILL_CONDITIONED and not self._stop.reason:
            memory.failed[lam] = self._thorough
        return replace(found, pivots=memory.meter.pivots - before.pivots) if found else self._reason

    def frontier(self, bases: dict[Role, Basis], lam: float, direction: float) -> Frontier:
        """A walk that starts from these bases."""
        settings = self._settings
        starts = {role: Start(*self.program(role), basis) for role, basis in bases.items()}
        by_the_paper = settings.method == "first-order" and Role.MODEL in bases
        kind = FirstOrderFrontier if by_the_paper else Frontier
        return kind(starts, lam, direction, settings, self._results)

    def program(self, role: Role) -> tuple[Problem, Frame]:
        programs = self._memory.programs
        if role not in programs:
            lp = program(self._problem, role)
            programs[role] = lp, frame_of(lp, self._settings.tol, role)
        return programs[role]

    def solver(self, role: Role) -> Solver:
        solvers = self._memory.solvers
        if role not in solvers:
            solvers[role] = self._new_solver(
                self.program(role)[0],
                name=_NAMES[role],
                costless=role in (Role.ELASTIC, Role.FEASIBILITY),
            )
        return solvers[role]

    def _solve(self, lam: float, distance: float) -> SolvedPoint | None:
        """Go through the solver's runs. Its claim only decides which proof is tried first."""
        solver, warm = self.solver(Role.MODEL), self._memory.latest.get(Role.MODEL)
        untried = {Status.INFEASIBLE: self._infeasible, Status.UNBOUNDED: self._unbounded}
        diverged = 0
        for proposal in solver.proposals(lam, warm, distance):
            claim, diverged = proposal.claim, diverged + proposal.diverged
            if found := self._by_certificate(proposal, lam):
                # Until there is an optimum, where this run ended is a better start than none.
                if proposal.basis is not None:
                    self._memory.latest.setdefault(Role.MODEL, proposal.basis)
                return found
            inside_edge = self._memory.edges.feasible(lam, self._memory.inside)
            if inside_edge and not self._thorough:
                untried.pop(Status.INFEASIBLE, None)
            # Dual simplex may diverge on a feasible model too, but seldom twice.
            suspected = Status.INFEASIBLE if diverged > 1 and not inside_edge else claim
            if suspected in untried and (found := untried.pop(suspected)(lam)):
                return found
            if claim == Status.UNRESOLVED and self._stop.requested():
                return None
            if found := self._accept(Role.MODEL, proposal, lam):
                return found
            if self._reason == why.EPS_TOO_FINE and claim == Status.OPTIMAL:
                return None
            if claim != Status.UNRESOLVED and not self._thorough:
                return None
            if self._borderline and not solver.strategy.small:
                attempt = untried.get(Status.INFEASIBLE)
                return attempt(lam) if attempt else None
        return next(filter(None, (attempt(lam) for attempt in untried.values())), None)

    def _by_certificate(self, proposal: Proposal, lam: float) -> SolvedPoint | None:
        """Prove that there is no optimum, by an edge's certificate or by the solver's ray."""
        memory = self._memory
        # A cold run may diverge on a feasible model, and an edge would be solved cold too.
        status = Status.INFEASIBLE if proposal.diverged and memory.inside else proposal.claim
        if status not in _NO_OPTIMUM:
            return None
        found = self._beyond_edge(status, memory.edges.find(status, lam, memory.inside), lam)
        if found or proposal.farkas is None:
            return found
        memory.latest.setdefault(Role.ELASTIC, proposal.farkas)
        return self._settle(Role.ELASTIC, proposal.farkas, lam)

    def _beyond_edge(self, status: Status, basis: Basis | None, lam: float) -> SolvedPoint | None:
        if basis is None:
            return None
        if status == Status.INFEASIBLE:
            return self._settle(Role.ELASTIC, basis, lam)
        return self._escape(self._settle(Role.RAY, basis, lam), lam)

    def _infeasible(self, lam: float) -> SolvedPoint | None:
        latest = self._memory.latest
        if Role.ELASTIC not in latest and Role.MODEL in latest:
            latest[Role.ELASTIC] = with_elastic(self._problem, latest[Role.MODEL])
        return self._optimum(Role.ELASTIC, lam)

    def _unbounded(self, lam: float) -> SolvedPoint | None:
        return self._escape(self._optimum(Role.RAY, lam), lam)

    def _escape(self, ray: SolvedPoint | None, lam: float) -> SolvedPoint | None:
        """A ray proves a point unbounded together with a feasible solution, as any optimum is."""
        if not ray:
            return None
        latest = self._memory.latest
        if Role.MODEL in latest:
            latest.setdefault(Role.FEASIBILITY, latest[Role.MODEL])
        if not (point := self._optimum(Role.FEASIBILITY, lam)):
            return None
        bases = point.bases | ray.bases
        piece = self.frontier(bases, lam, 1.0).settle()
        return SolvedPoint(piece, bases) if piece else None

    def _optimum(self, role: Role, lam: float) -> SolvedPoint | None:
        """Solve an auxiliary LP, and prove its optimum. That fails if the status is another."""
        solver = self.solver(role)
        for proposal in solver.proposals(lam, self.latest.get(role)):
            if found := self._accept(role, proposal, lam):
                return found
            if proposal.claim == Status.OPTIMAL and not (self._thorough and solver.strategy.small):
                break
        return None

    def _accept(self, role: Role, proposal: Proposal, lam: float) -> SolvedPoint | None:
        """Prove a proposal. An optimum is polished if it fails, or at once if that is likely.

        The solver's tolerance is absolute and the proof's is not, so small quantities need more.
        """
        basis = proposal.basis
        if basis is None or proposal.claim != Status.OPTIMAL:
            return self._settle(role, basis, lam)
        rough_first = role not in self._memory.polishing and (
            role is Role.MODEL or self.solver(role).strategy.small
        )
        if rough_first and (found := self._settle(role, basis, lam)):
            return found
        if self._stop.requested():
            return None
        polished = self.solver(role).polished(lam, basis)
        self._borderline |= role is Role.MODEL and polished.claim == Status.INFEASIBLE
        finer = polished.basis
        changed = finer is not None and not np.array_equal(finer, basis)
        if changed and (found := self._settle(role, finer, lam)):
            self._memory.polishing.add(role)
            return found
        return None if rough_first else self._settle(role, basis, lam)

    def _settle(self, role: Role, basis: Basis | None, lam: float) -> SolvedPoint | None:
        """Prove the point with this basis, after a few pivots if need be."""
        if basis is None:
            return None
        with suppress(SingularBasis):
            frontier = self.frontier({role: basis}, lam, 1.0)
            if piece := frontier.settle():
                self._memory.latest[role] = basis = frontier.bases[role]
                if role is Role.MODEL:
                    self._memory.inside = Optimum(lam, basis)
                if role in (Role.MODEL, Role.ELASTIC):
                    self._results.points.append(piece)
                return SolvedPoint(piece, {role: basis})
            if frontier.stalled == why.EPS_TOO_FINE and role is Role.MODEL:
                self._reason = why.EPS_TOO_FINE
        LOG.debug("%s at λ = %.10g: the basis did not pass the proof", _NAMES[role], lam)
        self._results.work["retries"] += 1
        return None
