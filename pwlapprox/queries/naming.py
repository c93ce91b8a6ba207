"""Choose rows and variables by name, index or ``*`` pattern, in the order asked for."""

from collections.abc import Iterable
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import Axis, axes
from pwlapprox.model import Model


def columns(model: Model, selection: Any) -> dict[str, int]:
    return selected(axes(model)[1], selection)


def rows(model: Model, selection: Any) -> dict[str, int]:
    return selected(axes(model)[0], selection)


def selected(axis: Axis, selection: Any) -> dict[str, int]:
    several = isinstance(selection, Iterable) and not isinstance(selection, str)
    if not axis.names and isinstance(selection, str) and selection == "*":
        return {}
    places = [i for key in (selection if several else [selection]) for i in axis.select(key)]
    if axis.extra in places:
        raise InputError(
            f"the model has no {axis.noun} {axis.keyword!r}; give one of its own names"
        )
    return {axis.names[place]: place for place in places}
