"""Find one good plan for an integer model. Any feasible plan gives a bound, so none is checked."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from pwlapprox.model import Array, Model
from pwlapprox.solver.highs.running import alone
from pwlapprox.solver.tuning import TUNING
from pwlapprox.solver.work import pass_work, pivot_work
from pwlapprox.support.stopping import Stop


class Incumbent(NamedTuple):
    """The best x found, if any; whether the search ran to its end; and HiGHS's gap and status."""

    x: Array | None
    finished: bool
    gap: float
    status: str


def solve_integer(
    model: Model, integers: list[int], stop: Stop, patience: float, longest: float
) -> Incumbent:
    """Branch to HiGHS's default gap. After ``patience`` any plan will do, and ``longest`` ends it.

    Both are counted work, in multiples of what takes about a second.
    """
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    # HiGHS polls about once for each LP that it solves, but does not tell its pivots. They are
    # taken to grow with the square root of the size.
    size = sum(model.shape) + model.A.nnz
    each, work = pass_work(size) + math.sqrt(size) * pivot_work(size, 1.0), 0.0
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", math.inf)
    highs.setOptionValue("time_limit", max(stop.remaining(), 0.0))
    highs.passModel(_integer_program(model, integers))

    def poll(event: Any) -> None:
        nonlocal work
        work += each
        allowed = patience if math.isfinite(event.data_out.mip_primal_bound) else longest
        event.interrupt(stop.requested() or work > allowed * TUNING.second)

    highs.cbMipInterrupt.subscribe(poll)
    with alone():
        highs.run()
    status, info, kinds = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    found = found and status not in (kinds.kUnbounded, kinds.kUnboundedOrInfeasible)
    return Incumbent(
        np.array(highs.getSolution().col_value) if found else None,
        status not in (kinds.kInterrupt, kinds.kTimeLimit),
        info.mip_gap,
        highs.modelStatusToString(status).lower(),
    )


def _integer_program(model: Model, integers: list[int]) -> Any:
    lp: Any = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = model.shape
    lp.sense_ = highspy.ObjSense.kMaximize if model.sense == "max" else highspy.ObjSense.kMinimize
    lp.col_cost_, lp.offset_ = model.c.copy(), model.offset
    lp.col_lower_, lp.col_upper_ = model.col_lower, model.col_upper
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_, matrix.value_ = model.A.indptr, model.A.indices, model.A.data
    kinds = [highspy.HighsVarType.kContinuous] * model.shape[1]
    for j in integers:
        kinds[j] = highspy.HighsVarType.kInteger
    lp.integrality_ = kinds
    return lp
