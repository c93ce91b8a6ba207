"""Find the direction from whole models: the builds of a function, or the two ends of a path."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from pwlapprox.dependence.terms import Dependence
from pwlapprox.errors import InputError
from pwlapprox.inputs.builds.alignment import Alignment
from pwlapprox.inputs.builds.assembly import fit_dependence
from pwlapprox.inputs.builds.builds import Builds
from pwlapprox.inputs.builds.fitting import Lines
from pwlapprox.inputs.builds.further_builds import checked_count
from pwlapprox.inputs.models import as_model
from pwlapprox.inputs.names import quote
from pwlapprox.model import Direction, Model, finite_number, sampled

#: The first builds, between lo and hi. Irrational, so that no period or symmetry hides there.
_FIRST = (2 - 3**0.5, 2**0.5 - 1, 3 * 5**0.5 - 6)
#: Two exports of one number may differ in the last of the 15 digits that writers keep.
_LAST_DIGIT = 1e-14


def parametrize(
    build: Callable[[float], Any],
    lo: float,
    hi: float,
    checks: int | None = None,
    *,
    relax: bool = False,
) -> tuple[Model, Direction | Dependence]:
    """A model and a D that stand for ``build(λ)`` on [lo, hi].

    They are found by sampling. A certificate is about the model and D, and is blind to what
    ``build`` does at other values than ``D.built_at``. A pole, a jump and a random build are
    refused.

    Parameters
    ----------
    build : callable
        Takes λ, and returns anything that ``as_model`` takes.
    lo, hi : float
        The range of λ.
    checks : int, optional
        How many further builds, spread over the range, test the fit. It is made again where one
        of them misses. The default is as many as take about a second, up to 256, and none if a
        build takes more than a sixteenth of a second.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.

    Returns
    -------
    model : Model
        The model that D moves.
    D : Direction or Dependence
        A Direction if every number is affine in λ, which five builds find. Otherwise more builds
        follow, and it is a Dependence, fitted to rounding between any kinks. ``D.error`` is the
        worst miss.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> def build(efficiency):
    ...     return pw.Model([30 / efficiency], [[1]], 10, None)
    >>> model, D = pw.parametrize(build, 0.4, 0.6)
    >>> round(pw.approximate(model, D, 0.4, 0.6, eps=0.1)(0.5))
    600
    """
    if not callable(build):
        raise InputError(
            f"build is of type {type(build).__name__}; "
            "give a function that takes the parameter's value and returns a model"
        )
    lo, hi = finite_number(lo, "lo"), finite_number(hi, "hi")
    if lo > hi:
        raise InputError(f"lo is {lo:g} but hi is {hi:g}; give a range with lo ≤ hi")
    between = (min(max((1 - share) * lo + share * hi, lo), hi) for share in _FIRST)
    points = sorted({lo, *between, hi})
    builds = Builds(build, points, relax, checked_count(checks))
    if not builds.lines().bent:
        builds.check()
    found = fit_dependence(builds) if (lines := builds.lines()).bent else _affine(builds, lines)
    for doubt in builds.doubts:
        warnings.warn(doubt, stacklevel=2)
    return found


def _affine(builds: Builds, lines: Lines) -> tuple[Model, Direction]:
    builds.refuse_changing_structure()
    points, moving = builds.points, builds.moving
    lo, hi = points[[0, -1]]
    if moving.size:
        builds.note_steps(moving, lines.base[moving] + points[:, None] * lines.rate[moving])
    if lo < hi and not lines.rate.any():
        builds.doubts.append(
            f"nothing in the model moves from build({lo:g}) to build({hi:g}), so its curve is "
            "flat; check that build uses its argument, and does not undo the change as it returns, "
            "as COBRApy's 'with model:' does"
        )
    model, direction = builds.aligned.assemble(lines.base, lines.rate)
    return model, sampled(direction, builds.built_at)


def toward(
    model: Any, other: Any, *, relax: bool = False, first: Model | None = None
) -> tuple[Model, Direction]:
    """The straight path that is ``model`` at λ = 0 and ``other`` at λ = 1, aligned by name.

    ``first`` is ``model`` if that has been read already. Its plan, if any, holds for both.
    """
    first = first or as_model(model, relax=relax)
    ends = [first, as_model(other, relax=relax, fix=first.fixed or False)]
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
    missing = aligned.missing("row")
    for place in np.flatnonzero(missing.any(axis=0) & aligned.excludes_zero())[:1]:
        has, lacks = (second, first) if missing[0, place] else (first, second)
        raise InputError(
            f"row {quote(aligned.row_names[place])} is in {has} but not in {lacks}, where it would "
            "be infeasible with zero coefficients; add it there, with a bound that does not bind"
        )
