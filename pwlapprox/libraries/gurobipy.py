"""gurobipy models. Reading one needs no solve, so a size-limited licence is no obstacle."""

from collections import Counter
from typing import Any

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Model

#: The attributes that are not zero if a model is no LP, and what it then has.
_NOT_LINEAR = {
    "IsQP": "a quadratic objective",
    "IsQCP": "quadratic constraints",
    "NumSOS": "special ordered sets",
    "NumGenConstrs": "general constraints",
    "NumPWLObjVars": "a piecewise-linear objective",
}
#: Gurobi takes a bound of this size for none.
_INFINITE = 1e20


def read(source: Any) -> tuple[Model, list[str]]:
    """Pending changes are applied first, as Gurobi's own ``write`` and ``optimize`` would do."""
    source.update()
    for attribute, part in _NOT_LINEAR.items():
        if source.getAttr(attribute):
            raise InputError(f"the gurobipy model has {part}; only linear programs can be used")
    if source.NumObj > 1:
        raise InputError("the gurobipy model has several objectives; give it one, by setObjective")
    if not (columns := source.getVars()):
        raise InputError("the gurobipy model has no variables; add some")
    rows = source.getConstrs()

    def of(items: list[Any], attribute: str, kind: type = float) -> Any:
        return np.array(source.getAttr(attribute, items) if items else [], kind)

    def bound(items: list[Any], attribute: str) -> Any:
        values = of(items, attribute)
        return np.where(np.abs(values) < _INFINITE, values, np.copysign(np.inf, values))

    names, kinds = _unique(of(columns, "VarName", str)), of(columns, "VType", str)
    for j in np.flatnonzero(np.isin(kinds, ["S", "N"])):
        raise InputError(f"{names[j]!r} is semi-continuous; give it plain bounds")
    lower, upper = bound(columns, "LB"), bound(columns, "UB")
    sides, senses = bound(rows, "RHS"), of(rows, "Sense", str)
    costs, offset = of(columns, "Obj"), source.ObjCon
    if source.IsMultiObj:  # The one objective was given by setObjectiveN, and has a weight.
        weight = source.ObjNWeight
        costs, offset = weight * of(columns, "ObjN"), weight * source.ObjNCon
    model = Model(
        costs,
        source.getA() if rows else np.zeros((0, len(columns))),
        np.where(senses == "<", -np.inf, sides),
        np.where(senses == ">", np.inf, sides),
        np.where(kinds == "B", lower.clip(min=0), lower),
        np.where(kinds == "B", upper.clip(max=1), upper),
        sense="min" if source.ModelSense > 0 else "max",
        offset=offset,
        row_names=_unique(of(rows, "ConstrName", str)),
        col_names=names,
    )
    return model, [names[j] for j in np.flatnonzero(kinds != "C")]


def write(target: Any, solved: Solved) -> Any:
    raise InputError("a gurobipy model takes no solution from outside; use solution() and duals()")


def _unique(given: Any) -> list[str]:
    """Gurobi lets names repeat. The second ``x`` becomes ``x#2``, and so on."""
    names: list[str] = given.tolist()
    taken, seen = set(names), Counter[str]()
    for k, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            while (new := f"{name}#{seen[name]}") in taken:
                seen[name] += 1
            names[k] = new
    return names
