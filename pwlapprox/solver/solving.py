"""Ask HiGHS for a basis at one λ."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, islice
from typing import Any

import highspy
import numpy as np

from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO, Basis, Status
from pwlapprox.kernel.compiled import Frame, SingularBasis
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.farkas import with_elastic, without_violator
from pwlapprox.solver.interior.crossover import run_interior
from pwlapprox.solver.merging import Merging
from pwlapprox.solver.reduction import Reduction
from pwlapprox.solver.resorts import PRICING, PRIMAL_SIMPLEX, Experience, Resort, for_a_ray, resorts
from pwlapprox.solver.running import Alarm, alone
from pwlapprox.solver.work import Meter, size_of
from pwlapprox.support.settings import LOOSEST_TOL
from pwlapprox.support.stopping import Stop

#: Tighter than the certificate's tolerance, so that a new basis has room to move.
SOLVER_TOLERANCE = 1e-9
#: The least that HiGHS accepts, for a solution that no pivot of ours will mend.
_TIGHTEST_TOLERANCE = 1e-10
_TOLERANCES = "primal_feasibility_tolerance", "dual_feasibility_tolerance"
_INTERIOR_ITERATION_LIMIT = 300
#: On a smaller model a solve is over in a moment, and a callback at each pivot would double that.
_POLLED_ENTRIES = 20_000
_WALL_OVER_BUDGET = 2.0
#: After a run of so many seconds, HiGHS is reset, so that the next one is polled from its start.
_LONGEST_UNPOLLED = 2.0
#: A cold run takes up to so many pivots for each row, and may always have the second number.
_COLD_PIVOTS_PER_ROW, _FEW_PIVOTS = 3, 2_000

_COMMON: dict[str, Any] = {
    "output_flag": False,
    **dict.fromkeys(_TOLERANCES, SOLVER_TOLERANCE),
    "threads": 1,
    "small_matrix_value": 1e-12,
    "large_matrix_value": 1e30,
    "ipm_iteration_limit": _INTERIOR_ITERATION_LIMIT,
}

_OK = highspy.HighsStatus.kOk
_CLAIMS = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
}
_PLACES = np.empty(4, dtype=object)
_PLACES[LOWER] = highspy.HighsBasisStatus.kLower
_PLACES[UPPER] = highspy.HighsBasisStatus.kUpper
_PLACES[BASIC] = highspy.HighsBasisStatus.kBasic
_PLACES[ZERO] = highspy.HighsBasisStatus.kZero


@dataclass(frozen=True)
class Proposal:
    """What HiGHS believes (UNRESOLVED if it gave up), and its last basis, if it has one."""

    claim: Status
    basis: Basis | None
    #: With a claim of infeasibility, perhaps the basis of the elastic LP whose duals show it.
    farkas: Basis | None = None


class Solver:
    """HiGHS on one Problem. It is given the reduced LP, in balanced units."""

    _MERGES = True

    def __init__(
        self,
        problem: Problem,
        stop: Stop | None = None,
        experience: Experience | None = None,
        *,
        backend: str = "highs",
        meter: Meter | None = None,
    ) -> None:
        self.meter = meter or Meter()
        self.problem = problem
        self.reduction = Reduction(problem)
        self.experience = experience or Experience()
        self.solves = 0
        self._merging = Merging(self.reduction.problem, self.reduction.split, self._MERGES)
        self._lp = lp = self._merging.problem
        self._stop = stop = stop or Stop()
        #: The last basis that was proposed, as we know it and as HiGHS does.
        self._last: tuple[Basis, Any] | None = None
        #: The pricing rule under which HiGHS holds the model, if it holds one that can be kept.
        self._loaded: int | None = None
        self._moved = np.flatnonzero((lp.dlower != 0) | (lp.dupper != 0))
        #: How long the last run on the model that HiGHS holds took.
        self._last_seconds = 0.0
        #: The basis that the last search for a ray ended on.
        self._infeasible: Basis | None = None
        self._alarm = Alarm(stop)
        self._highs = self._new_highs({})

    def proposals(
        self, lam: float, start: Basis | None = None, distance: float = 0.0
    ) -> Iterator[Proposal]:
        """Answers at λ by ever more careful means, each within its budget.

        ``distance`` is how far in λ the start is from, if that is known.
        """
        for resort in resorts(self._lp, self.experience, start is not None, distance=distance):
            if self._stop.requested():
                return
            if resort.own_units:
                found = self._run_in_own_units(lam, resort)
            else:
                found = self._run(lam, start if resort.warm else None, resort)
            if found.claim == Status.INFEASIBLE and found.farkas is None and not resort.warm:
                found = self._with_ray(lam) or found
            yield found

    def solve(self, lam: float, start: Basis | None = None) -> Proposal:
        """The first of ``proposals`` that reaches a verdict."""
        verdicts = (p for p in self.proposals(lam, start) if p.claim != Status.UNRESOLVED)
        return next(verdicts, Proposal(Status.UNRESOLVED, None))

    def optimum(
        self, start: Basis, pivots: int, *, primal: bool, distance: float = 0.0
    ) -> Basis | None:
        """An optimal basis of a Problem that does not move, if runs of so many pivots find one.

        With ``primal``, primal simplex has the first turn.
        """
        self._configure(dict.fromkeys(_TOLERANCES, _TIGHTEST_TOLERANCE))
        ladder = partial(resorts, self._lp, self.experience, True, distance=distance)
        out_of_time = False
        for resort in chain(islice(ladder(primal=True), primal), ladder()):
            limit = pivots if resort.warm else max(pivots, _FEW_PIVOTS)
            cheap = limit >= _COLD_PIVOTS_PER_ROW * self._lp.m or (resort.direct and out_of_time)
            if not (resort.warm or cheap) or self._stop.requested():
                break
            limited = resort._replace(options=resort.options | {"simplex_iteration_limit": limit})
            found = self._run(0.0, start if resort.warm else None, limited)
            if found.claim != Status.UNRESOLVED:
                return found.basis if found.claim == Status.OPTIMAL else None
            out_of_time = self._alarm.rings()
        return None

    def _with_ray(self, lam: float) -> Proposal | None:
        """Infeasibility again, by dual simplex: presolve and interior point leave no ray.

        That is quicker than a cold solve of the elastic LP, which is several times the size.
        """
        resort = for_a_ray(self._lp, self.experience)
        if resort is None or (found := self._run(lam, self._infeasible, resort)).farkas is None:
            return None
        self._infeasible = found.basis
        return found

    def _run(self, lam: float, start: Basis | None, resort: Resort) -> Proposal:
        highs, started = self._highs, time.thread_time()
        self.solves += 1
        lower, upper = self._lp.balanced.bounds[::2] + lam * self._lp.balanced.bounds[1::2]
        upper = np.maximum(lower, upper)  # Bounds that meet may cross by a rounding error.
        # HiGHS reads its pricing rule when it gets a model, and ignores a later change.
        pricing = resort.options[PRICING]
        keep, self._loaded = self._loaded == pricing and start is not None, None
        if not self._load(lam, lower, upper, keep):
            return Proposal(Status.UNRESOLVED, None)
        if start is not None:
            held = self._last[1] if self._last and np.array_equal(start, self._last[0]) else None
            if held is None or not keep or self._lp.D.nnz:
                highs.setBasis(self._as_known(start) if held is None else held)
        self._last = None
        # Presolve polls no callback, nor does a simplex run in numerical trouble, so HiGHS gets a
        # time limit too. Its clock is the wall's, and never resets.
        seconds = min(max(self._stop.remaining(), 0.0), _WALL_OVER_BUDGET * resort.budget)
        self._configure(resort.options | {"time_limit": highs.getRunTime() + seconds})
        self._alarm.deadline = started + resort.budget
        if start is not None and resort.shifted:
            self._restore_feasibility(lam, start)
        claim = self._interior(resort, seconds) if resort.direct else self._by_highs()
        self._alarm.reraise()
        pivots = max(highs.getInfo().simplex_iteration_count, 0)
        self.meter.work += size_of(self._lp) * (30 if resort.direct else 0.5 + pivots / 1000)
        if not self._stop.reason:
            self.experience.learn(resort, time.thread_time() - started, claim)
        # Our own pivots will not finish a long run that was cut off.
        cut_off = claim == Status.UNRESOLVED and self.experience.direct and self._alarm.rings()
        lost = cut_off or (resort.direct and claim != Status.OPTIMAL)
        if lost or not (found := highs.getBasis()).valid:
            return Proposal(claim, None)
        factored = resort.options["presolve"] == "off" and resort.options["solver"] == "simplex"
        quickly = factored and claim == Status.OPTIMAL and highs.getNumNz() > 0
        reduced = self._basis(found, lower, upper, quickly)
        basis, farkas = self._whole_basis(reduced), None
        self._last, self._loaded = (basis, found), None if claim == Status.UNRESOLVED else pricing
        if factored and claim == Status.INFEASIBLE and highs.getDualRayExist()[1]:
            farkas = self._farkas(reduced, np.array(highs.getDualRay()[2]), lam)
        return Proposal(claim, basis, farkas)

    def _by_highs(self) -> Status:
        highs, started = self._highs, time.thread_time()
        # A run polls no callback until it has made more pivots than the last one on the same model.
        if self._last_seconds > _LONGEST_UNPOLLED and (basis := highs.getBasis()).valid:
            highs.clearSolver()
            highs.setBasis(basis)
        with alone():
            highs.run()
        self._last_seconds = time.thread_time() - started
        claim = _CLAIMS.get(highs.getModelStatus(), Status.UNRESOLVED)
        primal = highs.getOptionValue("simplex_strategy")[1] == PRIMAL_SIMPLEX
        # On large data, primal simplex has called bounded LPs unbounded.
        return Status.UNRESOLVED if primal and claim == Status.UNBOUNDED else claim

    def _interior(self, resort: Resort, seconds: float) -> Status:
        spare = self._new_highs(resort.options | {"presolve": "off", "time_limit": seconds})
        with alone():
            return run_interior(self._highs, spare, self._alarm.rings)

    def _new_highs(self, options: dict[str, Any]) -> Any:
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (_COMMON | options).items():
            highs.setOptionValue(name, value)
        if self._lp.pencil.nnz + self._lp.m + self._lp.n >= _POLLED_ENTRIES:
            self._alarm.watch(highs)
        return highs

    def _reduced_basis(self, basis: Basis) -> Basis:
        return self._merging.reduced_basis(self.reduction.reduced_basis(basis))

    def _whole_basis(self, basis: Basis) -> Basis:
        return self.reduction.whole_basis(self._merging.whole_basis(basis))

    def _farkas(self, basis: Basis, ray: Array, lam: float) -> Basis | None:
        if not (np.isfinite(ray).all() and ray.any()):
            return None
        places, rows = without_violator(self._lp, basis, ray, lam), self.reduction.rows
        row = int(np.argmax(np.abs(ray)))
        whole = self.problem, self._whole_basis(places)
        return with_elastic(*whole, rows[self._merging.rows[row]], ray[row] < 0)

    def _run_in_own_units(self, lam: float, resort: Resort) -> Proposal:
        units = replace(self._lp.units, variables=np.ones(self._lp.m + self._lp.n), objective=1.0)
        rough = Solver(replace(self._lp, given_units=units), self._stop, self.experience)
        rough._configure(dict.fromkeys(_TOLERANCES, LOOSEST_TOL))
        found = rough._run(lam, None, resort)
        if found.basis is None:
            return found
        warm = next(resorts(self._lp, self.experience, True))
        return self._run(lam, self._whole_basis(found.basis), warm)

    def _restore_feasibility(self, lam: float, start: Basis) -> None:
        """Dual simplex on costs for which ``start`` is optimal. Primal simplex is left the rest.

        A new matrix breaks a basis on both sides. HiGHS's own first phase mends the dual side by
        leaving the vertex far behind, which on a degenerate model takes ten times the pivots.
        """
        highs, lp, n = self._highs, self._lp, self._lp.n
        basis, data = self._reduced_basis(start), lp.balanced
        try:
            y = self._frame.series(basis, lam, 0, 0.0, False)[1][0]
        except SingularBasis:
            return
        costs, entries = (
            data.costs[0] + lam * data.costs[1],
            data.entries[0] + lam * data.entries[1],
        )

        def priced(duals: Array) -> Array:
            return np.asarray(np.bincount(data.columns, entries * duals[lp.pencil.indices], n))

        d = np.concatenate([costs - priced(y), y])
        wrong = np.select([basis == LOWER, basis == UPPER, basis == ZERO], [-d, d, np.abs(d)])
        wrong = (wrong > SOLVER_TOLERANCE) & np.isinf(lp.upper - lp.lower)
        shift = np.where(wrong, np.where(basis == ZERO, -d, -2 * d), 0.0)
        # A row has no cost of its own: the columns in it carry its shift.
        shift = shift[:n] + priced(shift[n:])
        if not wrong.any() or not np.isfinite(shift).all():
            return
        moved = np.flatnonzero(shift).astype(np.int32)
        highs.changeColsCost(moved.size, moved, (costs + shift)[moved])
        if self._by_highs() == Status.OPTIMAL:
            self._configure({"simplex_strategy": PRIMAL_SIMPLEX})
        highs.changeColsCost(moved.size, moved, costs[moved])

    @cached_property
    def _frame(self) -> Frame:
        return frame_of(self._lp, SOLVER_TOLERANCE)

    def _load(self, lam: float, lower: Array, upper: Array, keep: bool) -> bool:
        lp, data, n, highs = self._lp, self._lp.balanced, self._lp.n, self._highs
        if keep and not lp.D.nnz:
            # HiGHS then keeps its scaling, and the factors of its last basis.
            costs, moved = np.flatnonzero(data.costs[1]), self._moved
            columns, rows = moved[moved < n], moved[moved >= n]
            statuses = (
                highs.changeColsCost(
                    costs.size, costs, (data.costs[0] + lam * data.costs[1])[costs]
                ),
                highs.changeColsBounds(columns.size, columns, lower[columns], upper[columns]),
                highs.changeRowsBounds(rows.size, rows - n, lower[rows], upper[rows]),
            )
            return highspy.HighsStatus.kError not in statuses
        self._last_seconds = 0.0
        status = highs.passModel(
            *(n, lp.m, lp.pencil.nnz, int(highspy.MatrixFormat.kColwise)),
            *(int(highspy.ObjSense.kMinimize), 0.0, data.costs[0] + lam * data.costs[1]),
            *(lower[:n], upper[:n], lower[n:], upper[n:]),
            *(lp.pencil.indptr, lp.pencil.indices, data.entries[0] + lam * data.entries[1]),
            np.zeros(n, dtype=np.int32),
        )
        return bool(status != highspy.HighsStatus.kError)

    def _as_known(self, start: Basis) -> Any:
        reduced, basis = self._reduced_basis(start), highspy.HighsBasis()
        places = _PLACES[reduced]
        basis.col_status = places[: self._lp.n].tolist()
        basis.row_status = places[self._lp.n :].tolist()
        # A start from elsewhere may have a merged row among its basics. HiGHS then fills the gap.
        basis.alien = bool(np.count_nonzero(reduced == BASIC) != self._lp.m)
        return basis

    def _basis(self, found: Any, lower: Array, upper: Array, quickly: bool) -> Basis:
        highs, lp = self._highs, self._lp
        # getBasicVariables is ten times as quick as a basis's lists, but can crash if simplex has
        # not just factored that basis.
        status, listed = highs.getBasicVariables() if quickly else (None, np.empty(0, int))
        if status != _OK:
            codes = np.array([*map(int, found.col_status), *map(int, found.row_status)])
            basic, high = codes == int(_PLACES[BASIC]), codes == int(_PLACES[UPPER])
        else:
            basic = np.where(listed < 0, lp.n - 1 - listed, listed)
            high = np.zeros(lower.size, bool)
            if (np.isfinite(upper - lower) & (lower < upper)).any():
                solution = highs.getSolution()
                z = np.array(solution.col_value + solution.row_value)
                high = upper - z < z - lower
        # Of two bounds that meet here but are not one, the sign of the dual tells which binds.
        distinct = (lp.dlower != lp.dupper) | self._merging.split
        if (met := (lower == upper) & distinct).any():
            solution = highs.getSolution()
            if (duals := np.array(solution.col_dual + solution.row_dual)).size == met.size:
                high = np.where(met, duals < 0, high)
        return lp.places(basic, high)

    def _configure(self, options: dict[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
