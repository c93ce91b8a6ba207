"""Find one good plan for an integer model. Any feasible plan gives a bound, so none is checked."""

import math
import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from pwlapprox.model import Array, Model
from pwlapprox.solver.running import alone
from pwlapprox.support.stopping import Stop


class Incumbent(NamedTuple):
    """The best x found, if any; whether the search ran to its end; and HiGHS's gap and status."""

    x: Array | None
    finished: bool
    gap: float
    status: str


def solve_integer(model: Model, integers: list[int], stop: Stop, patience: float) -> Incumbent:
    """Branch to HiGHS's default gap. After ``patience`` processor seconds, any plan will do."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    deadline = time.thread_time() + patience
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", math.inf)
    highs.setOptionValue("time_limit", max(stop.remaining(), 0.0))
    highs.passModel(_integer_program(model, integers))

    def poll(event: Any) -> None:
        has_plan = math.isfinite(event.data_out.mip_primal_bound)
        event.interrupt(stop.requested() or (has_plan and time.thread_time() > deadline))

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
