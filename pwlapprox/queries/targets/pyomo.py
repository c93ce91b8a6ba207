"""Pyomo models: the variables' values, and the suffixes ``dual`` and ``rc`` if they import."""

from typing import Any

from pyomo.core import Constraint, Var

from pwlapprox.queries.targets.matching import Solved


def write(target: Any, solved: Solved) -> Any:
    variables = {v.name: v for v in target.component_data_objects(Var) if v.name in solved.x}
    rows = {row.name: row for row in target.component_data_objects(Constraint, active=True)}
    for name, variable in variables.items():
        variable.set_value(solved.x[name], skip_validation=True)
    for name, parts, values in (
        ("dual", rows, solved.duals),
        ("rc", variables, solved.reduced_costs),
    ):
        suffix: Any = getattr(target, name, None)
        imports = getattr(suffix, "import_enabled", False)
        if imports() if callable(imports) else imports:
            suffix.clear()
            suffix.update((part, values[key]) for key, part in parts.items() if key in values)
    return target
