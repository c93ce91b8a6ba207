"""linopy models. Names are ``name[coordinate,…]``, and numbers are in the user's own units."""

from importlib import import_module
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import distinct
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Array, Model


def read(source: Any) -> tuple[Model, list[str]]:
    _refuse_nonlinear(source)
    # Not source.matrices, which is in the solver's units when the user asked for scaling.
    index = source.variables.label_index
    col_names, integers, col_lower, col_upper = [], [], [], []
    for name, variable in source.variables.items():
        labels = variable.labels
        active = labels.values.ravel() != -1
        names = _names(name, labels, active)
        col_names += names
        if variable.attrs.get("integer") or variable.attrs.get("binary"):
            integers += names
        col_lower.append(variable.lower.broadcast_like(labels).values.ravel()[active])
        col_upper.append(variable.upper.broadcast_like(labels).values.ravel()[active])
    if not col_names:
        raise InputError("the linopy model has no variables; check that it was built in full")

    row_names = []
    blocks = [sparse.csr_array((0, len(col_names)))]
    row_lower, row_upper = [np.zeros(0)], [np.zeros(0)]
    for name, constraint in source.constraints.items():
        block, row_labels, sides, signs = constraint.to_matrix_with_rhs(index)
        labels = constraint.labels
        row_names += _names(name, labels, np.isin(labels.values.ravel(), row_labels))
        blocks.append(block)
        row_lower.append(np.where(signs == "<", -np.inf, sides))
        row_upper.append(np.where(signs == ">", np.inf, sides))

    costs = np.zeros(len(col_names))
    cost_labels, values = source.objective.linear_terms()
    np.add.at(costs, index.label_to_pos[cost_labels], values)
    model = Model(
        costs,
        sparse.vstack(blocks),
        *map(np.concatenate, (row_lower, row_upper, col_lower, col_upper)),
        sense=source.objective.sense,
        row_names=distinct(row_names),
        col_names=distinct(col_names),
    )
    return model, integers


def write(target: Any, solved: Solved, model: Model | None = None) -> Any:
    """Set ``solution``, ``dual`` and the objective's value, as ``solve()`` does.

    ``model`` is the target as ``read`` gives it, if that is not ``solved.model``.
    """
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


def _refuse_nonlinear(source: Any) -> None:
    if source.objective.is_quadratic:
        raise InputError("the objective is quadratic; only linear programs can be used")
    for kind, group in (
        ("semi-continuous", source.variables.semi_continuous),
        ("a special ordered set (SOS)", source.variables.sos),
        ("an indicator constraint", source.indicator_constraints),
    ):
        for name in group:
            raise InputError(f"{name!r} is {kind}; only linear programs can be used")


def _names(name: str, labels: Any, active: Any) -> list[str]:
    if not labels.dims:
        return [name] if active[0] else []
    axes = [list(map(_coordinate, labels.get_index(dim))) for dim in labels.dims]
    places = zip(product(*axes), active.tolist(), strict=True)
    return [f"{name}[{','.join(place)}]" for place, kept in places if kept]


def _coordinate(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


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
