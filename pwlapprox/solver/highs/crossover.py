"""Our interior-point method between HiGHS's presolve and its crossover, which finds the basis."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.solver.backend import Outcome
from pwlapprox.solver.interior.mehrotra import solve
from pwlapprox.solver.work import pass_work

_PRESOLVE, _OPTIMAL = highspy.HighsPresolveStatus, highspy.HighsModelStatus.kOptimal


def run_interior(highs: Any, spare: Any, interrupted: Callable[[], bool]) -> Outcome:
    """A claim about the model in ``highs``, which has an optimal basis if the claim is OPTIMAL.

    ``spare`` is a second HiGHS for the presolved model, with options for a warm simplex run.
    """
    highs.presolve()
    if (found := highs.getModelPresolveStatus()) == _PRESOLVE.kInfeasible:
        return Outcome(Status.INFEASIBLE, 0, 0.0)
    if found not in (_PRESOLVE.kReduced, _PRESOLVE.kNotReduced):
        return Outcome(Status.UNRESOLVED, 0, 0.0)
    lp = highs.getPresolvedLp()
    n, matrix = lp.num_col_, lp.a_matrix_
    A = sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(lp.num_row_, n))
    lower, upper = np.array([[*lp.col_lower_, *lp.row_lower_], [*lp.col_upper_, *lp.row_upper_]])
    claim, z, d, passes = solve(
        sparse.csr_array(A), np.array(lp.col_cost_), lower, upper, interrupted
    )
    if claim == Status.OPTIMAL:
        claim = _crossed_over(highs, spare, lp, A @ z[:n], z, d)
    pivots = max(spare.getInfo().simplex_iteration_count, 0)
    return Outcome(claim, pivots, passes * pass_work(A.nnz + lower.size))


def _crossed_over(highs: Any, spare: Any, lp: Any, activity: Array, z: Array, d: Array) -> Status:
    """From an optimal point of the presolved ``lp`` to a basis of the model in ``highs``."""
    n = lp.num_col_
    point = highspy.HighsSolution()
    point.col_value, point.row_value, point.col_dual, point.row_dual = z[:n], z[n:], d[:n], d[n:]
    point.value_valid = point.dual_valid = True
    spare.passModel(lp)
    # Crossover drops the dual of a row that misses its bound by a residual, so the bound moves.
    rows, sides = np.arange(activity.size), (np.array(lp.row_lower_), np.array(lp.row_upper_))
    activity = activity.clip(*sides)
    spare.changeRowsBounds(rows.size, rows, *np.where([d[n:] > 0, d[n:] < 0], activity, sides))
    # Polls at each of its many tiny steps would take longer than they do. Its time limit holds.
    spare.cbIpmInterrupt.clear()
    spare.crossover(point)
    spare.changeRowsBounds(rows.size, rows, *sides)
    if not spare.getBasis().valid:
        return Status.UNRESOLVED
    spare.run()  # Crossover's basis may be a few pivots short.
    if spare.getModelStatus() != _OPTIMAL:
        return Status.UNRESOLVED
    highs.postsolve(spare.getSolution(), spare.getBasis())
    return Status.OPTIMAL if highs.getModelStatus() == _OPTIMAL else Status.UNRESOLVED
