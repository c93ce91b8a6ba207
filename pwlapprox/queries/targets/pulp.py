"""PuLP problems: ``varValue``, ``dj``, ``pi``, ``slack`` and the status."""

from typing import Any

import numpy as np

from pwlapprox.queries.targets.matching import Solved

_OPTIMAL = 1


def write(target: Any, solved: Solved) -> Any:
    model = solved.model
    for variable in target.variables():
        variable.varValue = solved.x.get(variable.name, 0.0)
        variable.dj = solved.reduced_costs.get(variable.name, 0.0)
    rows = target.constraints() if callable(target.constraints) else target.constraints.values()
    sides = np.where(np.isfinite(model.row_upper), model.row_upper, model.row_lower).tolist()
    for row, name, side in zip(rows, model.row_names, sides, strict=True):
        row.pi, row.slack = solved.duals[name], side - solved.activities[name]
    if hasattr(target, "assignStatus"):  # From version 4, a problem keeps no status.
        target.assignStatus(_OPTIMAL)
    return target
