"""linopy models: ``solution``, ``dual`` and the objective's value, as after ``solve()``."""

from importlib import import_module
from typing import Any

import numpy as np

from pwlapprox.model import Array, Model
from pwlapprox.queries.targets.matching import Solved


def write(target: Any, solved: Solved, model: Model | None = None) -> Any:
    """``model`` is the target as its adapter reads it, if that is not ``solved.model``."""
    model = model or solved.model
    # A column that the answer lacks is PyPSA's constant, which is fixed.
    x = [solved.x.get(*pair) for pair in zip(model.col_names, model.col_lower, strict=True)]
    y = [solved.duals.get(name, 0.0) for name in model.row_names]
    variables = [variable for _, variable in target.variables.items()]
    constraints = [constraint for _, constraint in target.constraints.items()]
    index, scale = target.variables.label_index, target.objective.scaling
    primal = _by_label(x, [(v, v.labels.values, v.solver_scaling.values) for v in variables])
    dual = _by_label(
        y, [(c, c.to_matrix_with_rhs(index)[1], scale / c.scaling.values) for c in constraints]
    )
    results = import_module("linopy.constants")
    status = results.Status.from_termination_condition("optimal")
    target.solver = None
    target.assign_result(
        results.Result(status, results.Solution(primal, dual, scale * solved.value))
    )
    return target


def _by_label(values: list[float], groups: list[tuple[Any, Any, Any]]) -> Array:
    """The values as a solver returns them. A group is (part, labels in use, units' factors)."""
    table = np.full(max((part.range[1] for part, _, _ in groups), default=0), np.nan)
    done = 0
    for part, used, factors in groups:
        labels = part.labels.values.ravel()
        kept = np.isin(labels, used) & (labels != -1)
        factors = np.broadcast_to(factors, part.labels.shape).ravel()[kept]
        table[labels[kept]] = factors * values[done : done + factors.size]
        done += factors.size
    return table
