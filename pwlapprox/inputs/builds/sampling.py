"""Find the direction from whole models: the builds of a function, or the two ends of a path."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.inputs.builds.alignment import Alignment
from pwlapprox.inputs.builds.fitting import fit_lines
from pwlapprox.inputs.models import as_model
from pwlapprox.inputs.names import quote
from pwlapprox.model import Array, Direction, Model, finite_number

#: Where between lo and hi the check builds. Irrational, so that no period or symmetry hides there.
_CHECKS = (2 - 3**0.5, 2**0.5 - 1, 3 * 5**0.5 - 6)
#: Two exports of one number may differ in the last of the 15 digits that writers keep.
_LAST_DIGIT = 1e-14


def parametrize(
    build: Callable[[float], Any], lo: float, hi: float, *, relax: bool = False
) -> tuple[Model, Direction]:
    """The model and direction for which ``model + λ·D`` is ``build(λ)`` on [lo, hi].

    ``build`` returns a model of any kind. It is called at lo, at hi and at three irregular points
    between, and a coefficient that is not affine across those five is refused. That check is by
    sampling: the certificate is about ``model + λ·D``, and is blind to what ``build`` does at
    other values.
    """
    if not callable(build):
        raise InputError(
            f"build is of type {type(build).__name__}; "
            "give a function that takes the parameter's value and returns a model"
        )
    lo, hi = finite_number(lo, "lo"), finite_number(hi, "hi")
    if lo > hi:
        raise InputError(f"lo is {lo:g} but hi is {hi:g}; give a range with lo ≤ hi")
    between = (min(max((1 - share) * lo + share * hi, lo), hi) for share in _CHECKS)
    points = sorted({lo, *between, hi})
    labels = [f"build({point:.10g})" for point in points]
    builds = [_built(build, *each, relax) for each in zip(points, labels, strict=True)]
    aligned = Alignment(builds, labels)
    _refuse_changing_structure(aligned)
    lines = fit_lines(np.array(points), aligned.values)
    if lines.bent:
        raise InputError(_not_affine(aligned, np.array(points), lines.bent))
    return aligned.assemble(lines.base, lines.rate)


def toward(model: Any, other: Any, *, relax: bool = False) -> tuple[Model, Direction]:
    """The straight path that is ``model`` at λ = 0 and ``other`` at λ = 1, aligned by name."""
    ends = [as_model(model, relax=relax), as_model(other, relax=relax)]
    labels = [
        os.fspath(source) if isinstance(source, str | os.PathLike) else f"the {order} model"
        for source, order in ((model, "first"), (other, "second"))
    ]
    aligned = Alignment(ends, labels)
    _refuse_unrelated(aligned)
    start, end = aligned.values
    start, end = np.where(np.isnan(start), end, start), np.where(np.isnan(end), start, end)
    rate = np.subtract(end, start, out=np.zeros_like(start), where=np.isfinite(start))
    rate[np.abs(rate) <= _LAST_DIGIT * np.abs(start)] = 0.0
    return aligned.assemble(start, rate)


def _built(build: Callable[[float], Any], point: float, label: str, relax: bool) -> Model:
    try:
        source = build(point)
    except Exception as error:
        error.add_note(f"raised by {label}, which parametrize called")
        raise
    if source is None:
        raise InputError(f"{label} returned None; end the function with 'return model'")
    try:
        # At once, since the function may change and return the same object or file each time.
        return as_model(source, relax=relax)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _refuse_changing_structure(aligned: Alignment) -> None:
    """An affine row or column that is not always zero can vanish at one value only."""
    for axis, noun in (("row", "row"), ("col", "column")):
        missing = aligned.missing(axis)
        for place in np.flatnonzero(missing.sum(axis=0) > 1)[:1]:
            name = getattr(aligned, f"{axis}_names")[place]
            has, lacks = int(missing[:, place].argmin()), int(missing[:, place].argmax())
            raise InputError(
                f"{noun} {quote(name)} is in {aligned.labels[has]} but not in "
                f"{aligned.labels[lacks]}; build the same rows and columns, under the same names, "
                "for every value"
            )


def _not_affine(aligned: Alignment, points: Array, bent: list[int]) -> str:
    samples = ", ".join(
        f"{value:.10g} at {point:.6g}"
        for point, value in zip(points, aligned.values[:, bent[0]], strict=True)
        if not np.isnan(value)
    )
    others = f" (nor are {len(bent) - 1} more)" if bent[1:] else ""
    fault = f"{aligned.describe(bent[0])} is not affine in λ{others}: it is {samples}"
    lo, hi = float(points[0]), float(points[-1])
    if lo > 0 or hi < 0:
        bent_in_inverse = fit_lines(1 / points, aligned.values).bent
        if not bent_in_inverse:
            return (
                f"{fault}. The model is affine in 1/λ, so make that the parameter: "
                f"parametrize(lambda t: build(1 / t), 1 / {hi!r}, 1 / {lo!r})"
            )
        if bent[0] not in bent_in_inverse:
            return (
                f"{fault}. It is affine in 1/λ, but {aligned.describe(bent_in_inverse[0])} is not; "
                "vary the two separately, or multiply the row through by λ"
            )
    return f"{fault}. Choose a parameter that enters every coefficient as a + b·λ"


def _refuse_unrelated(aligned: Alignment) -> None:
    """A name that one end lacks must be explained by an exporter dropping zeros."""
    first, second = aligned.labels
    for axis, noun in (("row", "row"), ("col", "column")):
        missing = aligned.missing(axis)
        if missing.any(axis=0).all() and not missing.all(axis=1).any():
            raise InputError(
                f"{first} and {second} have no {noun} name in common; "
                "they are aligned by name, so export both with the same names"
            )
    lower, upper = (aligned.values[:, aligned.parts[p]] for p in ("row_lower", "row_upper"))
    excludes_zero = ((lower > 0) | (upper < 0)).any(axis=0)
    missing = aligned.missing("row")
    for place in np.flatnonzero(missing.any(axis=0) & excludes_zero)[:1]:
        has, lacks = (second, first) if missing[0, place] else (first, second)
        raise InputError(
            f"row {quote(aligned.row_names[place])} is in {has} but not in {lacks}, where it would "
            "be infeasible with zero coefficients; add it there, with a bound that does not bind"
        )
