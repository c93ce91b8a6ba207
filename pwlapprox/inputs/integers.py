"""Hold a model's integer variables at one plan, which bounds its optimum from one side."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.errors import InputError
from pwlapprox.inputs.names import axes, quote
from pwlapprox.model import Family, Model, Provenance, finite_number, with_provenance
from pwlapprox.solver.highs.mip import solve_integer
from pwlapprox.support.options import stop_after
from pwlapprox.support.stopping import INTERRUPTED

#: A solver's plan may miss a whole number by this much; it is the loosest of their defaults.
_WHOLE = 1e-5
#: Without a time limit, any plan will do after about so many seconds' work, and the search for
#: one ends after the second number. Work is counted, so the plan is the same on any machine.
_PATIENCE, _LONGEST = 120.0, 900.0


def fixed(model: Model, fix: Any, time_limit: float | None) -> Model:
    """The relaxed ``model`` with its integers at the plan ``fix``, or at the best one if True."""
    source = model._provenance
    names = set(source.integers)
    integers = [j for j, name in enumerate(model.col_names) if name in names]
    if fix is True and (source.fixed or not integers):
        return model
    plan = _solved(model, integers, time_limit) if fix is True else _stated(model, integers, fix)
    lower, upper = model.col_lower.copy(), model.col_upper.copy()
    for j, value in plan.items():
        name, whole = quote(model.col_names[j]), round(value)
        if abs(value - whole) > _WHOLE:
            raise InputError(f"fix gives {name} the value {value:g}; give a whole number")
        if not lower[j] <= whole <= upper[j]:
            remedy = "give the source of this model, which is fixed already"
            raise InputError(
                f"fix gives {name} the value {whole}, outside its bounds [{lower[j]:g}, "
                f"{upper[j]:g}]; {remedy if source.fixed else 'give one between them'}"
            )
        lower[j] = upper[j] = whole
    held = replace(model, col_lower=lower, col_upper=upper)
    return with_provenance(held, replace(source, fixed=bool(integers)))


def refuse_moving_plan(family: AnyFamily) -> None:
    """A bound that moved would let a fixed variable take fractional values."""
    model = family.model
    if not model._provenance.fixed:
        return
    (m, n), plan = model.shape, model.fixed
    if isinstance(family, Family):
        moves = abs(family.dlower[:n]) + abs(family.dupper[:n])
    else:
        tables = (table for stretch in family.direction.stretches for table in stretch.tables)
        moves = np.sum([abs(table[m + 1 :, :n]).sum(axis=0) for table in tables], axis=0)
    for name in (model.col_names[j] for j in np.flatnonzero(moves)):
        if name in plan:
            raise InputError(
                f"D moves a bound of {quote(name)}, which the plan fixes at {plan[name]}; "
                "leave that bound out of D, or use relax=True in place of fix"
            )


def shared_provenance(models: Sequence[Model], labels: Sequence[str]) -> Provenance:
    """That of one model which stands for all of these. They must treat their integers alike."""
    marked = [k for k, model in enumerate(models) if model._provenance.integers]
    if not marked:
        return Provenance()
    first, plan = marked[0], models[marked[0]].fixed
    for k in marked[1:]:
        other = models[k].fixed
        if bool(plan) != bool(other) or any(plan.get(j, x) != x for j, x in other.items()):
            raise InputError(
                f"{labels[first]} and {labels[k]} do not hold their integer variables at the same "
                "plan; find one with as_model(source, fix=True).fixed, and give it to all as fix="
            )
        plan |= other
    names = dict.fromkeys(name for k in marked for name in models[k]._provenance.integers)
    return Provenance(tuple(names), bool(plan))


def _solved(model: Model, integers: list[int], time_limit: float | None) -> dict[int, float]:
    stop = stop_after(time_limit)
    budgets = (_PATIENCE, _LONGEST) if time_limit is None else (math.inf, math.inf)
    with stop.catching_interrupts():
        found = solve_integer(model, integers, stop, *budgets)
    if stop.reason == INTERRUPTED:
        raise KeyboardInterrupt
    if found.x is None:
        cause = (
            f"HiGHS finds no plan for the integer model as it stands ({found.status}); give a "
            "model that has an optimum"
            if found.finished
            else "HiGHS found no plan for the integer model in time; give a longer time_limit"
        )
        raise InputError(f"{cause}, or a plan of your own as fix={{name: value}}")
    if not found.finished:
        warnings.warn(
            f"the integer solve was stopped at a gap of {100 * found.gap:.3g}%; its plan still "
            "gives a bound, and a longer time_limit may give a closer one",
            stacklevel=4,
        )
    return {j: float(found.x[j]) for j in integers}


def _stated(model: Model, integers: list[int], fix: Any) -> dict[int, float]:
    """A pattern sets the integer variables that it matches, and a later key overrides it."""
    if not hasattr(fix, "items"):
        raise InputError(f"fix is {fix!r:.60}; give True, or a plan as {{name: value}}")
    columns, whole = axes(model)[1], set(integers)
    plan: dict[int, float] = {}
    for key, value in fix.items():
        if not (chosen := whole.intersection(columns.select(key))):
            raise InputError(f"fix has {key!r}, which is no integer variable; leave it out")
        plan |= dict.fromkeys(chosen, finite_number(value, f"fix[{key!r}]"))
    if missing := [j for j in integers if j not in plan]:
        more = f" and {len(missing) - 1:,} more" * bool(missing[1:])
        raise InputError(
            f"fix has no value for {quote(model.col_names[missing[0]])}{more}, and only a whole "
            "plan gives a bound; add them, or start the plan with '*': 0"
        )
    return plan
