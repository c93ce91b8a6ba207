"""Pyomo models and kernel blocks, walked row by row: Pyomo's own exporters drop and rename."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from pyomo.core import Block, Constraint, Objective, Suffix, Var, maximize
from pyomo.core.base.component import ActiveComponent
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS
from pyomo.repn import generate_standard_repn

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.draft import Draft
from pwlapprox.inputs.names import quoted
from pwlapprox.libraries.solved import Solved
from pwlapprox.model import Model, Provenance, with_provenance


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
    unused = _unused_objectives(source, objectives)
    if unused and not objectives:
        warnings.warn(
            f"no objective is active, so the value is 0 wherever the model is feasible; activate "
            f"one of the deactivated objectives: {quoted([part.name for part in unused])}",
            stacklevel=2,
        )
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
    provenance = Provenance(objectives=dict(_linear_forms(unused)))
    return with_provenance(draft.model(), provenance), draft.integer_names()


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


@contextmanager
def varied(source: Any, parameter: Any) -> Iterator[Callable[[float], None]]:
    name, is_kernel = parameter.name, isinstance(source, IBlock)
    if parameter.is_indexed():
        raise InputError(
            f"the Param {name!r} is indexed, and λ is one number; give one of its entries, or "
            "give parametrize a function that sets them from λ and returns the model"
        )
    if parameter.is_constant():
        raise InputError(
            f"the Param {name!r} is not mutable, so the model holds only its value; declare it "
            "with mutable=True"
        )
    if not is_kernel and parameter.model() is not source.model():
        raise InputError(f"the Param {name!r} belongs to another model; give this model's own")

    def set_value(value: float) -> None:
        try:
            parameter.value = value
        except ValueError as error:
            raise InputError(
                f"the Param {name!r} cannot be {value:g} ({' '.join(str(error).split())}); choose "
                "a range within its domain, or widen that"
            ) from None

    old = parameter._value  # The public property refuses a Param that has no value yet.
    try:
        yield set_value
    finally:
        parameter._value = old


def _unused_objectives(source: Any, active: list[Any]) -> list[Any]:
    used = set(map(id, active))
    return [part for part in source.component_data_objects(Objective) if id(part) not in used]


def _linear_forms(objectives: list[Any]) -> Iterator[tuple[str, tuple[dict[str, float], float]]]:
    """Those that could serve a trade-off. The others are no part of the LP, and so no error."""
    for part in objectives:
        with suppress(ValueError, TypeError, ArithmeticError):
            form = generate_standard_repn(part.expr, compute_values=True, quadratic=False)
            if form.is_linear():
                terms = zip(form.linear_vars, form.linear_coefs, strict=True)
                yield part.name, ({v.name: float(w) for v, w in terms}, float(form.constant))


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
