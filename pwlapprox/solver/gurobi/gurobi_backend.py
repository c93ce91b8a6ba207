"""Gurobi behind the protocol, and the quirks that it takes."""

from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.evidence import BASIC, UPPER, ZERO, Basis, Status
from pwlapprox.model import Array
from pwlapprox.problem import places
from pwlapprox.solver.backend import LP, Limits, Method, Outcome, Solution
from pwlapprox.solver.gurobi.session import environment, gurobipy
from pwlapprox.solver.tuning import TUNING
from pwlapprox.support.stopping import Stop

_PLAIN = {"Method": 1, "Presolve": 0, "NumericFocus": 0, "BarHomogeneous": -1}
_OPTIONS = {
    Method.DUAL: _PLAIN,
    Method.PRIMAL: _PLAIN | {"Method": 0},
    Method.PRESOLVED: _PLAIN | {"Presolve": -1},
    Method.INTERIOR: _PLAIN | {"Method": 2, "Presolve": -1},
    Method.ROBUST: _PLAIN | {"Method": 2, "NumericFocus": 3, "BarHomogeneous": 1},
}
#: Gurobi's codes for the places in a basis.
_BASIC, _LOWER, _UPPER, _SUPERBASIC = 0, -1, -2, -3


class Gurobi:
    """Gurobi's rows have one side. One that has two gets a column for its activity."""

    _lp: LP
    _model: Any

    def __init__(self, stop: Stop) -> None:
        self._stop, self._library = stop, gurobipy()
        self._environment = environment()
        self._raised: list[BaseException] = []

    def load(self, lp: LP) -> None:
        (m, n), self._lp, self._environment = lp.matrix.shape, lp, environment()
        self._senses, sides = _rows(lp)
        self._ranged = ranged = np.flatnonzero(self._senses == "R")
        own = np.append(np.arange(n), n + ranged)
        slacks = sparse.csc_array(-sparse.eye_array(m))[:, ranged]
        self._model = model = self._library.Model(env=self._environment)
        costs = np.append(lp.costs, np.zeros(ranged.size))
        self._columns = model.addMVar(own.size, lp.lower[own], lp.upper[own], costs)
        senses = np.where(self._senses == "R", "=", self._senses)
        matrix = sparse.csr_matrix(sparse.hstack([lp.matrix, slacks]))
        self._rows = model.addMConstr(matrix, self._columns, senses, sides)
        # A basis that is set before this is ignored in silence.
        model.update()

    def change(self, lp: LP) -> None:
        senses, sides = _rows(lp)
        if (senses != self._senses).any() or self._environment is not environment():
            basis = self._basis()
            self.load(lp)
            if basis is not None:
                self.start_from(basis)
            return
        own = np.append(np.arange(lp.costs.size), lp.costs.size + self._ranged)
        if not np.array_equal(lp.costs, self._lp.costs):
            self._columns[: lp.costs.size].Obj = lp.costs
        if not np.array_equal([lp.lower, lp.upper], [self._lp.lower, self._lp.upper]):
            self._columns.LB, self._columns.UB, self._rows.RHS = lp.lower[own], lp.upper[own], sides
        self._lp = lp
        self._model.update()

    def start_from(self, basis: Basis) -> None:
        (m, n), ranged = self._lp.matrix.shape, self._ranged
        codes = np.select(
            [basis == BASIC, basis == UPPER, basis == ZERO], [_BASIC, _UPPER, _SUPERBASIC], _LOWER
        )
        # A basis with a wrong count is ignored in silence too. Gurobi mends one that is singular.
        excess = np.count_nonzero(basis == BASIC) - m
        codes[np.flatnonzero(basis == BASIC)[: max(excess, 0)]] = _LOWER
        codes[n + np.flatnonzero(basis[n:] != BASIC)[: max(-excess, 0)]] = _BASIC
        rows = np.where((codes[n:] == _BASIC) & (self._senses != "R"), _BASIC, _LOWER)
        self._model.reset()
        self._columns.VBasis, self._rows.CBasis = np.append(codes[:n], codes[n + ranged]), rows
        self._model.update()

    def run(self, method: Method, limits: Limits) -> Outcome:
        model, codes = self._model, self._library.GRB
        options = _OPTIONS[method] | {
            "IterationLimit": max(limits.pivots, 0),
            "WorkLimit": max(limits.work, 0.0) / TUNING.second,
            "TimeLimit": max(self._stop.remaining(), 0.0),
        }
        for name, value in options.items():
            model.setParam(name, value)
        try:
            model.optimize(self._poll if model.NumNZs >= TUNING.small else None)
        except self._library.GurobiError as error:
            if error.errno == codes.Error.SIZE_LIMIT_EXCEEDED:
                raise InputError(
                    f"an LP of {model.NumConstrs:,} rows and {model.NumVars:,} columns, which this "
                    "question needs, is too large for the size-limited Gurobi licence; point "
                    "GRB_LICENSE_FILE to a full one, or use solver='highs'"
                ) from None
            raise InputError(f"Gurobi failed ({error}); mend that, or use solver='highs'") from None
        if self._raised:
            raise self._raised.pop()
        claims = {
            codes.OPTIMAL: Status.OPTIMAL,
            codes.INFEASIBLE: Status.INFEASIBLE,
            codes.INF_OR_UNBD: Status.INFEASIBLE,
            codes.UNBOUNDED: Status.UNBOUNDED,
        }
        claim = claims.get(model.Status, Status.UNRESOLVED)
        exhausted = model.Status in (codes.ITERATION_LIMIT, codes.WORK_LIMIT)
        return Outcome(claim, int(model.IterCount), model.Work * TUNING.second, exhausted)

    def solution(self) -> Solution | None:
        if (basis := self._basis()) is None:
            return None
        m, n = self._lp.matrix.shape
        x, y = self._read(self._columns, "X"), self._read(self._rows, "Pi")
        return Solution(basis, np.zeros(n) if x is None else x[:n], np.zeros(m) if y is None else y)

    def ray(self) -> Array | None:
        ray = self._read(self._rows, "FarkasDual")
        return None if ray is None else -ray

    def _basis(self) -> Basis | None:
        columns, rows = self._read(self._columns, "VBasis"), self._read(self._rows, "CBasis")
        if columns is None or rows is None:
            return None
        n, codes = self._lp.costs.size, np.append(columns[: self._lp.costs.size], rows)
        # The logical of a ranged row and its column are the same vector, so at most one is basic.
        codes[n + self._ranged] = np.where(rows[self._ranged] == _BASIC, _BASIC, columns[n:])
        return places(self._lp.lower, self._lp.upper, codes == _BASIC, codes == _UPPER)

    def _read(self, owner: Any, attribute: str) -> Array | None:
        try:
            return np.asarray(owner.getAttr(attribute), float)
        except (self._library.GurobiError, AttributeError):
            return None

    def _poll(self, model: Any, _: int) -> None:
        """Gurobi would print an exception that is raised here, and go on."""
        try:
            if self._stop.requested():
                model.terminate()
        except BaseException as error:
            self._raised.append(error)
            model.terminate()


def _rows(lp: LP) -> tuple[Any, Array]:
    """Each row's sense, which is R if it has two sides or none, and its right-hand side."""
    lower, upper = lp.lower[lp.costs.size :], lp.upper[lp.costs.size :]
    kinds = [lower == upper, np.isfinite(lower) == np.isfinite(upper), np.isfinite(lower)]
    return np.select(kinds, ["=", "R", ">"], "<"), np.select(kinds, [lower, 0.0, lower], upper)
