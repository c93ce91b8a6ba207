"""Pyomo models and kernel blocks, walked row by row: Pyomo's own exporters drop and rename."""

from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix, Var, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS
from pyomo.repn import generate_standard_repn

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.draft import Draft
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Model


def read(source: Any) -> tuple[Model, list[str]]:
    """Fixed variables count as constants, and what is deactivated is left out."""
    _refuse_unsupported(source)
    draft = Draft()
    columns: dict[int, int] = {}

    def column(variable: Any) -> int:
        if id(variable) not in columns:
            name = variable.name or f"x{len(columns)}"  # A kernel variable outside any block.
            columns[id(variable)] = draft.add_column(name, *variable.bounds)
        return columns[id(variable)]

    def linear(expression: Any, name: str) -> tuple[list[tuple[int, float]], float]:
        form = generate_standard_repn(expression, compute_values=True, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{name!r} is nonlinear; only linear programs can be used")
        for variable in form.linear_vars:
            if variable.is_integer():
                draft.integers.add(column(variable))
            elif not variable.is_continuous():
                raise InputError(f"{variable.name!r} has a discrete domain; give it an interval")
        terms = zip(map(column, form.linear_vars), map(float, form.linear_coefs), strict=True)
        return list(terms), float(form.constant)

    objectives = list(source.component_data_objects(Objective, active=True))
    if objectives[1:]:
        names = " and ".join(repr(objective.name) for objective in objectives[:2])
        raise InputError(f"the objectives {names} are both active; deactivate all but one")
    part = source
    try:
        for part in source.component_data_objects(Var, active=True):
            if not part.fixed:
                column(part)
        for part in objectives:
            draft.sense = "max" if part.sense == maximize else "min"
            draft.set_objective(*linear(part.expr, part.name))
        for part in source.component_data_objects(Constraint, active=True):
            draft.add_row(part.name, part.lb, part.ub, *linear(part.body, part.name))
    except InputError:
        raise
    except (ValueError, TypeError) as error:
        raise InputError(f"Pyomo cannot evaluate {part.name!r}: {error}") from error
    return draft.model(), draft.integer_names()


def write(target: Any, solved: Solved) -> Any:
    """Set the variables' values, and the suffixes ``dual`` and ``rc`` if they import."""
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


def _refuse_unsupported(source: Any) -> None:
    if isinstance(source, IBlock):
        for part in source.components(ISOS, active=True):
            raise InputError(
                f"{part.name!r} is a special ordered set; only linear programs can be used"
            )
        return
    if not source.is_constructed():
        raise InputError("the Pyomo model is abstract; pass model.create_instance(data)")
    kinds = source.collect_ctypes(active=True) - {Block, Constraint, Objective, Suffix}
    for kind in sorted(kinds, key=lambda kind: kind.__name__):
        # Discretising turns derivatives into plain variables.
        if issubclass(kind, ActiveComponent) or kind.__name__ == "DerivativeVar":
            for part in source.component_data_objects(kind, active=True):
                raise InputError(
                    f"{part.name!r} is a {kind.__name__}; only linear programs can be used, "
                    "so transform or deactivate it"
                )
