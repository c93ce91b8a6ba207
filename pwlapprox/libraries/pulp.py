"""PuLP problems, of versions 3 and 4."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.draft import Draft
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Model

_MAXIMIZE = -1
_OPTIMAL = 1
#: A solve leaves this variable, fixed at 0, in a problem whose objective is constant.
_DUMMY = "__dummy"


def read(source: Any) -> tuple[Model, list[str]]:
    is_4 = hasattr(source, "has_sos")
    if source.has_sos() if is_4 else source.sos1 or source.sos2:
        raise InputError("the problem has special ordered sets; only linear programs can be used")
    if callable(source.constraints):
        listed = source.constraints()
        taken = {row.name for row in listed}
        spare = (f"_C{k}" for k in count(1) if f"_C{k}" not in taken)
        rows = [(row.name or next(spare), row) for row in listed]
    else:
        rows = list(source.constraints.items())
    objective = source.objective
    if is_4:
        variables = source.variables()
    else:
        # The same list as source.variables(), which would also store it in the problem.
        parts = [row for _, row in rows] + ([] if objective is None else [objective])
        used = {id(variable): variable for part in parts for variable, _ in part.items()}
        variables = sorted(used.values(), key=lambda variable: variable.name)

    draft = Draft()
    columns: dict[str, int] = {}
    for variable in variables:
        name = variable.name
        if name in columns:
            raise InputError(f"two variables are named {name!r}; make the names unique")
        if name != _DUMMY:
            integer = variable.cat != "Continuous"
            columns[name] = draft.add_column(name, variable.lowBound, variable.upBound, integer)

    def terms(expression: Any) -> Iterator[tuple[int, float]]:
        return ((columns[v.name], value) for v, value in expression.items() if v.name != _DUMMY)

    draft.sense = "max" if source.sense == _MAXIMIZE else "min"
    if objective is not None:
        draft.set_objective(terms(objective), objective.constant)
    for name, row in rows:
        draft.add_row(name, row.getLb(), row.getUb(), terms(row))
    return draft.model(), draft.integer_names()


def write(target: Any, solved: Solved) -> Any:
    """Set ``varValue``, ``dj``, ``pi``, ``slack`` and the status."""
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
