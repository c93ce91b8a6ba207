"""The family behind a model and a D over a range, where D may be a library's own parameter."""

import warnings
from typing import Any

from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.errors import InputError
from pwlapprox.inputs.builds.sampling import parametrize
from pwlapprox.inputs.directions import coerce
from pwlapprox.libraries import library_of, library_of_parameter, varied
from pwlapprox.model import Family, Model


def family_over(model: Any, D: Any, lo: float, hi: float, *, relax: bool = False) -> AnyFamily:
    """As ``coerce``; a parameter as D is followed over [lo, hi]."""
    if library_of_parameter(D):
        return coerce(*_parametrized(model, D, lo, hi, relax))
    return coerce(model, D, relax=relax)


def warn_if_still(family: AnyFamily, lo: float, hi: float, subject: str = "D") -> None:
    """A direction from builds has had its warning from ``parametrize``."""
    if lo < hi and isinstance(family, Family) and not family.built_at and not _moves(family):
        warnings.warn(
            f"{subject} is all zero, or moves only infinite bounds, so the model is the same at "
            "every λ; check its values",
            stacklevel=3,
        )


def _parametrized(
    source: Any, parameter: Any, lo: float, hi: float, relax: bool
) -> tuple[Model, Any]:
    """The model and the D for which λ is the parameter's value. That is put back afterwards."""
    library = library_of_parameter(parameter)
    if library is None or library != library_of(source):
        raise InputError(
            f"D is a parameter of {library}, but the model is of type {type(source).__name__}, "
            f"which holds only numbers; give the {library} model itself, or use parametrize"
        )
    with varied(library, source, parameter) as set_value:

        def build(value: float) -> Any:
            set_value(value)
            return source

        return parametrize(build, lo, hi, relax=relax)


def _moves(family: Family) -> bool:
    vectors = family.D.data, family.dc, family.dlower, family.dupper
    return bool(family.doffset) or any(vector.any() for vector in vectors)
