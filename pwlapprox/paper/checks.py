"""The test that a solver applies to one answer, for a whole batch of λ in matrix products."""

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from pwlapprox.conditions import DUAL, PRIMAL
from pwlapprox.evidence import BASIC, LOWER, UPPER
from pwlapprox.kernel.compiled import HUGE
from pwlapprox.kernel.rounding import Tolerances, rounding_rates
from pwlapprox.model import Array
from pwlapprox.paper.accuracy import Accuracy
from pwlapprox.paper.methods.method import Mask
from pwlapprox.paper.system import System, powers
from pwlapprox.problem import Problem

#: A solution may miss its equations by this share of the tolerance, and its bounds and signs by
#: this share of its own scale, beyond rounding. A point that does not is solved on its own.
_RESIDUAL_SHARE, _FAINT = 1 / 25, 2.0**-43


@dataclass(slots=True)
class Batch:
    """One basis at several λ, in minimising form. The last axis of each array runs over them."""

    #: x, then the row activities.
    z: Array
    #: The reduced costs of x, then y.
    duals: Array
    objective: Array
    #: The most that the primal or the dual objective differs from ``objective``.
    error: Array
    #: Whether the basis equations hold, as well as they need to or as rounding lets them.
    solved: Mask
    feasible: Mask
    dual_feasible: Mask
    #: Whether ``error`` is small enough for ``objective`` to be given as the optimal value.
    accurate: Mask

    @property
    def optimal(self) -> Mask:
        return self.solved & self.feasible & self.dual_feasible & self.accurate

    @property
    def merits(self) -> Array:
        return np.asarray(np.sum([self.solved, self.feasible, self.dual_feasible], axis=0))


class Checks:
    """Judges solutions of any basis of one problem, at the tolerances of the series engine."""

    def __init__(self, problem: Problem, tol: float) -> None:
        self.accuracy = Accuracy(problem)
        self._problem = problem
        self._rows = _Products(problem.A, problem.D)
        self._columns = _Products(sparse.csr_array(problem.A.T), sparse.csr_array(problem.D.T))
        self._tolerances = Tolerances(problem, tol)
        self._fixed = (problem.lower == problem.upper) & (problem.dlower == problem.dupper)

    def judge(self, system: System, lam: Array, basic: Array, active: Array) -> Batch:
        """The batch with faint numbers taken for zero; or as it is, where it is better so."""
        units, n = self._problem.units.sides, self._problem.n
        x = _without_faint(basic, units[PRIMAL, system.columns])
        y = _without_faint(active, units[DUAL, n + system.rows])
        batch = self._judge(system, lam, x, y)
        changed = (x != basic).any(axis=0) | (y != active).any(axis=0)
        if (again := np.flatnonzero(changed & ~batch.optimal)).size:
            raw = self._judge(system, lam[again], basic[:, again], active[:, again])
            better = raw.merits > batch.merits[again]
            for field in fields(Batch):
                getattr(batch, field.name)[..., again[better]] = getattr(raw, field.name)[
                    ..., better
                ]
        return batch

    def _judge(self, system: System, lam: Array, basic: Array, active: Array) -> Batch:
        """Multiply out the basic columns' values and the active rows' duals.

        Hypothesis: none. They may come from any method, and be NaN.

        Conclusion: where the batch is ``optimal``, x and y meet the conditions of
        docs/conditions.md, and both objectives are within ``error`` of ``objective``. Their
        difference is each equation's residual weighed by the other side's solution.

        Rounding: a sum errs by at most its rounding rate times the size of its terms. That is
        allowed on top of a small share of the tolerance, and added to the error.
        """
        problem, n, rows, columns = self._problem, self._problem.n, system.rows, system.columns
        z = system.resting @ powers(lam - system.centre, 2)
        targets = z[n + rows]
        z[columns] = basic
        duals = np.zeros_like(z)
        duals[n + rows] = active
        x, y = z[:n], duals[n:]
        z[n:], row_sizes = self._rows.times(lam, x)
        priced, column_sizes = self._columns.times(lam, y)
        duals[:n] = problem.c[:, None] + np.outer(problem.dc, lam) - priced
        column_sizes += np.abs(problem.c)[:, None] + np.abs(np.outer(problem.dc, lam))
        row_rounding = self._rows.rounding_rate * row_sizes
        column_rounding = self._columns.rounding_rate * column_sizes

        residual, dual_residual = np.abs(z[n + rows] - targets), np.abs(duals[columns])
        objective = problem.c @ x + problem.offset + lam * (problem.dc @ x + problem.doffset)
        gap = _dots(residual, np.abs(active)) + _dots(dual_residual, np.abs(basic))
        rounding = _dots(row_rounding, np.abs(y)) + _dots(column_rounding, np.abs(x))
        offset = abs(problem.offset) + np.abs(lam * problem.doffset)
        size = np.abs(problem.c) @ np.abs(x) + np.abs(lam) * (np.abs(problem.dc) @ np.abs(x))
        rounding += rounding_rates(np.array(n)) * (size + offset)

        sizes = np.concatenate([np.abs(x), row_sizes, column_sizes, np.abs(y)]).T
        tolerances, units = self._tolerances, problem.units.sides
        own = tolerances.rounding_rate * sizes
        levels = [_level(v, unit) for v, unit in ((x, units[PRIMAL, :n]), (y, units[DUAL, n:]))]
        faint = _FAINT * units[:, :, None] * np.minimum(levels, 1.0)[:, None]
        primal_noise, dual_noise = own.T.reshape(faint.shape) + faint
        primal_room, dual_room = np.split(_RESIDUAL_SHARE * tolerances.tolerance[:, None], 2)
        solved = (
            np.isfinite(rounding)
            & (residual <= (primal_noise + primal_room)[n + rows]).all(axis=0)
            & (dual_residual <= (dual_noise + dual_room)[columns]).all(axis=0)
            & (gap <= np.maximum(self.accuracy.ample(objective), rounding))
        )

        # A nonbasic variable is held to its bounds too, since moving bounds can cross.
        outside = np.maximum(
            problem.lower[:, None] + np.outer(problem.dlower, lam) - z,
            z - problem.upper[:, None] - np.outer(problem.dupper, lam),
        )
        unpriced = np.maximum(
            np.where(((system.basis == UPPER) | self._fixed)[:, None], -np.inf, -duals),
            np.where(((system.basis == LOWER) | self._fixed)[:, None], -np.inf, duals),
        )
        # What the basis equations pin is as exact as ``solved`` asks.
        basic_place = (system.basis == BASIC)[:, None]
        admitted = tolerances.admits(np.concatenate([outside, unpriced]).T + own, sizes, HUGE)
        primal, dual = np.split(admitted.T, 2)
        feasible = (primal & (outside <= primal_noise + ~basic_place * primal_room)).all(axis=0)
        dual_feasible = (dual & (unpriced <= dual_noise + basic_place * dual_room)).all(axis=0)
        error = gap + rounding
        # A method's own formula for the objective may double the error.
        accurate = 2 * error <= self.accuracy.promised(objective) + self.accuracy.floor
        return Batch(z, duals, objective, error, solved, feasible, dual_feasible, accurate)


class _Products:
    """A + λD, or its transpose, with the sizes of the terms in a product."""

    def __init__(
        self, fixed: "sparse.csr_array[np.float64]", moving: "sparse.csr_array[np.float64]"
    ) -> None:
        self._parts = fixed, moving, abs(fixed), abs(moving)
        terms = np.diff(fixed.indptr) + np.diff(moving.indptr) + 2.0
        self.rounding_rate = rounding_rates(terms)[:, None]

    def times(self, lam: Array, vectors: Array) -> tuple[Array, Array]:
        fixed, moving, fixed_sizes, moving_sizes = self._parts
        sizes = np.abs(vectors)
        return (
            fixed @ vectors + lam * (moving @ vectors),
            fixed_sizes @ sizes + np.abs(lam) * (moving_sizes @ sizes),
        )


def _level(values: Array, unit: Array) -> Array:
    """For each λ, the largest of the values in balanced units."""
    return np.asarray((np.abs(values) / unit[:, None]).max(axis=0, initial=0.0))


def _without_faint(values: Array, unit: Array) -> Array:
    return np.where(np.abs(values) < _FAINT * unit[:, None] * _level(values, unit), 0.0, values)


def _dots(left: Array, right: Array) -> Array:
    products: Array = np.einsum("ij,ij->j", left, right)
    return products
