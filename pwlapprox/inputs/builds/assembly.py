"""From the fits of all stretches to a model and a Dependence."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pwlapprox.dependence.terms import CANCELLED, Dependence, Stretch, Term
from pwlapprox.inputs.builds.builds import Builds
from pwlapprox.inputs.builds.limits import Formulas, Kept, keep_limits
from pwlapprox.inputs.builds.ratios import Samples
from pwlapprox.inputs.builds.splitting import Fit, fit_stretches
from pwlapprox.inputs.builds.tolerances import TIGHT, rounding
from pwlapprox.model import Array, Model

#: At most this many further builds are made where a fit passes a limit that no build passes.
_MOST_CROSSINGS = 8


def fit_dependence(builds: Builds) -> tuple[Model, Dependence]:
    """The model and the dependence that follow a function whose builds are not affine."""
    builds.refuse_changing_names()
    builds.refuse_randomness(float(builds.points[1]))
    fits = fit_stretches(builds, [])
    builds.check()
    spare = min(builds.checks, _MOST_CROSSINGS)
    while True:
        fits = fit_stretches(builds, fits)
        places, kept = _within_limits(builds, fits)
        crossings = [lam for one in kept for lam in one.crossings]
        if not crossings or not spare:
            return _assembled(builds, places, kept)
        builds.extend(crossings[:1])
        spare -= 1


def _within_limits(builds: Builds, fits: list[Fit]) -> tuple[NDArray[np.intp], list[Kept]]:
    """The places of the numbers that move and of their opposite bounds, and their formulas."""
    moving, pairs = builds.moving, builds.aligned.bound_pairs
    pairs = pairs[:, np.isin(pairs, moving).any(axis=0)]
    pairs = pairs[:, np.isfinite(builds.values[0, pairs]).all(axis=0)]
    places = np.union1d(moving, pairs)
    samples, pairs = Samples.of(builds, places), places.searchsorted(pairs)
    formulas = [_formulas(fit, places) for fit in fits]
    kept = []
    for k, one in enumerate(formulas):
        clips = [formulas[j].levels for j in (k - 1, k + 1) if 0 <= j < len(formulas)]
        kept.append(keep_limits(one, samples.between(one.lo, one.hi), clips, pairs))
    return places, kept


def _formulas(fit: Fit, places: NDArray[np.intp]) -> Formulas:
    blocks = [np.array([fit.base[places], fit.rate[places]])]
    for group in fit.groups:
        columns = places.searchsorted(group.places)
        blocks.append(np.zeros((len(group.weights) - 2, places.size)))
        blocks[0][:, columns], blocks[-1][:, columns] = group.weights[:2], group.weights[2:]
    return Formulas(fit.lo, fit.hi, [group.form for group in fit.groups], np.vstack(blocks))


def _assembled(
    builds: Builds, places: NDArray[np.intp], kept: list[Kept]
) -> tuple[Model, Dependence]:
    points, values = builds.points, builds.values[:, places]
    fitted = np.zeros_like(values)
    for formulas, _, _ in kept:
        inside = (formulas.lo <= points) & (points <= formulas.hi)
        fitted[inside] = formulas(points[inside])
    builds.note_steps(places, fitted)
    error = builds.error(places, fitted)
    steps, largest = rounding(points, values).steps.max(axis=0), np.abs(values).max(axis=0)
    coarsest = float((steps[steps > 0] / largest[steps > 0]).max(initial=0.0))

    origin = _origin(kept)
    stretches = tuple(_stretch(builds, places, one, origin) for one in kept)
    numbers = builds.values[0].copy()
    numbers[places] = origin
    model, _ = builds.aligned.assemble(numbers, np.zeros_like(numbers))
    return model, Dependence(stretches, error, coarsest, len(builds.calls), builds.built_at)


def _origin(kept: list[Kept]) -> Array:
    """The fit at λ = 0 if that is in the range, or else the constant terms that all share."""
    for formulas, _, _ in kept:
        if formulas.lo <= 0 <= formulas.hi:
            functions, weights = formulas.functions(np.zeros(1))[0], formulas.weights
            values = functions @ weights
            return np.where(abs(values) > CANCELLED * (abs(functions) @ abs(weights)), values, 0.0)
    constants = np.array([one.formulas.weights[0] for one in kept])
    return np.where((constants == constants[0]).all(axis=0), constants[0], 0.0)


def _stretch(builds: Builds, places: NDArray[np.intp], kept: Kept, origin: Array) -> Stretch:
    """A constant is stored as its difference from the model's number, and that can round it.

    Where this would matter, the model's number is cancelled, and the constant is a term of its own.
    """
    formulas, aligned = kept.formulas, builds.aligned
    base, rate = formulas.weights[:2]
    lost = np.abs(origin + (base - origin) - base)
    least_terms = np.abs(formulas.functions(np.array([formulas.lo, formulas.hi])))
    least_terms = (least_terms @ np.abs(formulas.weights)).min(axis=0)
    apart = np.where(lost > np.where(kept.touching, 0.0, TIGHT * least_terms), base, 0.0)

    def terms() -> Iterator[Term]:
        rows = iter(formulas.weights[2:])
        for form in formulas.forms:
            count = form.functions(np.array([formulas.lo])).size - 2
            yield from form.terms([aligned.table(places, next(rows)) for _ in range(count)])
        if apart.any():
            yield Term((aligned.table(places, apart),), np.eye(2)[:1], np.eye(2)[0])

    constant = aligned.table(places, base - apart - origin)
    return Stretch(formulas.lo, formulas.hi, constant, aligned.table(places, rate), tuple(terms()))
