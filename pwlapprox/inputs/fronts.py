"""A second objective as a row that λ limits, which is the ε-constraint method."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import axes, distinct, quote, quoted
from pwlapprox.model import (
    Array,
    Direction,
    Family,
    Front,
    Model,
    coefficients,
    finite_number,
    with_provenance,
)

#: What a second objective is called if it is given as weights.
UNNAMED = "second"


def limited(model: Model, second: Any, sense: Any) -> Family:
    """The model with ``second`` at most λ, or at least λ if ``sense`` is "max"."""
    if not isinstance(sense, str) or sense not in ("min", "max"):
        raise InputError(f"sense is {sense!r}; use 'min' or 'max', for the second objective")
    aim: Literal["min", "max"] = "min" if sense == "min" else "max"
    if hasattr(second, "items") and not callable(second):
        *_, name = distinct([*model.row_names, UNNAMED])
        family = _limit(model, name, aim, _weights(model, second))
    elif isinstance(second, str) and second in _unused(model):
        terms, constant = _unused(model)[second]
        family = _limit(model, second, aim, _by_name(model, terms), constant)
    else:
        family = _limit(model, _row_name(model, second), aim)
    if not (family.front and family.model.A[[family.front.row]].nnz):
        raise InputError("the second objective has no nonzero weight; give it at least one")
    return family


def limited_like(front: Family, model: Model) -> Family | None:
    """``model`` under the limit of that front; None if it lacks a variable that this needs."""
    if front.front is None:
        return None
    stored, row, sense = front.model, front.front.row, front.front.sense
    name = stored.row_names[row]
    if name in _unused(model):
        return limited(model, name, sense)
    constant = -float((stored.row_upper if sense == "min" else stored.row_lower)[row])
    if name in model.row_names:
        return _limit(model, name, sense, None, constant)
    entries = stored.A[[row]]
    terms = dict(zip((stored.col_names[j] for j in entries.indices), entries.data, strict=True))
    if not terms.keys() <= set(model.col_names):
        return None
    return _limit(model, name, sense, _by_name(model, terms), constant)


def _limit(
    model: Model,
    name: str,
    sense: Literal["min", "max"],
    weights: Array | None = None,
    constant: float = 0.0,
) -> Family:
    """Limit a new row with these ``weights``, or else the model's own, whose bounds are dropped."""
    names, A = model.row_names, model.A
    if weights is not None:
        names, A = (*names, name), sparse.vstack([A, sparse.csr_array(weights[None])])
    row = names.index(name)
    lower, upper, rate = np.zeros((3, len(names)))
    lower[: model.shape[0]], upper[: model.shape[0]], rate[row] = (
        model.row_lower,
        model.row_upper,
        1,
    )
    bound = 0.0 - constant
    lower[row], upper[row] = (-np.inf, bound) if sense == "min" else (bound, np.inf)
    held = replace(model, A=A, row_lower=lower, row_upper=upper, row_names=names)
    direction = Direction(row_lower=rate, row_upper=rate)
    family = Family.of(with_provenance(held, model._provenance), direction)
    return replace(family, front=Front(row, sense))


def _unused(model: Model) -> dict[str, tuple[Mapping[str, float], float]]:
    """The source's other objectives. The model's own rows win over them."""
    objectives = model._provenance.objectives
    return {name: form for name, form in objectives.items() if name not in model.row_names}


def _row_name(model: Model, key: Any) -> str:
    if not isinstance(key, str | Integral):
        raise InputError(
            f"the second objective is of type {type(key).__name__}; give {{variable: weight}}, "
            "or the name of a row"
        )
    rows = axes(model)[0]
    if isinstance(key, str) and key not in rows and key in model.col_names:
        raise InputError(
            f"{quote(key)} is a variable, not a row; to make it the second objective, give "
            f"{{{quote(key)}: 1}} (--weight NAME 1)"
        )
    try:
        row = rows.find(key)
    except InputError as error:
        others = list(_unused(model))
        raise InputError(
            f"{error}" + f" (its other objectives are {quoted(others)})" * bool(others)
        ) from None
    if row == rows.extra:
        raise InputError("the model's objective is the first already; name a row as the second")
    return model.row_names[row]


def _weights(model: Model, second: Any) -> Array:
    """A later key overrides an earlier pattern."""
    columns = axes(model)[1]
    weights = np.zeros(model.shape[1])
    for key, weight in second.items():
        if columns.extra in (chosen := columns.select(key)):
            raise InputError(f"the model has no column {key!r}; give one of its own names")
        weights[chosen] = finite_number(weight, f"the weight of {key!r}")
    return coefficients(weights, "the second objective")


def _by_name(model: Model, terms: Mapping[str, float]) -> Array:
    if strangers := sorted(terms.keys() - set(model.col_names)):
        raise InputError(
            f"the second objective uses {quoted(strangers)}, which the model lacks; "
            "give its weights as {variable: weight}"
        )
    return np.array([terms.get(name, 0.0) for name in model.col_names])
