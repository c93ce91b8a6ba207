"""Polynomials, and ratios of them, through sampled coefficients: the lowest degree that fits.

Lifting adds a variable for each degree, so a ratio, which needs about half of a polynomial's
degree, is worth its search. All that is not a low power shares one denominator.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.dependence.polynomials import Window, basis
from pwlapprox.inputs.builds.fitting import tidy
from pwlapprox.inputs.builds.forms import Form, PartialFractions, Ratio
from pwlapprox.model import INFINITE, Array

#: Powers of λ up to this degree, and of 1/λ up to one less, are looked for as they are.
_LOW = 4
#: The highest degrees of a denominator and of a polynomial.
_MOST_POLES, _HIGHEST = 10, 24
#: A formula's terms may be this many times their sum: more would magnify the LP's tolerance.
_CANCELLATION = 1e4
#: A term below this share of a coefficient's size may be no term at all.
_NEGLIGIBLE = 1e-9
#: Short numbers are preferred, at these lengths, if they use no more than this share of the
#: allowance beyond what the long ones use.
_SHORT, _AS_GOOD = (12, 9, 6, 4), 1 / 64
#: The denominator is found this many times, each weighted by the last (Sanathanan and Koerner).
_REWEIGHTINGS = 3


class Group(NamedTuple):
    """The coefficients at ``places``, with a column of ``weights`` (a, b, c…) for each."""

    places: NDArray[np.intp]
    form: Form
    weights: Array

    def __call__(self, points: Array) -> Array:
        return self.form.functions(points) @ self.weights


class Samples(NamedTuple):
    """Coefficients at ascending points, with the error allowed in each and their sizes."""

    points: Array
    places: NDArray[np.intp]
    values: Array
    allowed: Array
    sizes: Array

    def only(self, chosen: NDArray[np.bool_]) -> "Samples":
        values, allowed = self.values[:, chosen], self.allowed[:, chosen]
        return Samples(self.points, self.places[chosen], values, allowed, self.sizes[chosen])

    def misses(self, fitted: Array) -> Array:
        """Each coefficient's worst miss, in allowances."""
        return np.asarray((np.abs(fitted - self.values) / self.allowed).max(axis=0))


def fit_ratios(samples: Samples, unknowns: int) -> list[Group] | None:
    """Groups that hold all the coefficients, each with at most so many unknowns; or None."""
    lo, hi = samples.points[[0, -1]].tolist()
    groups = []
    with np.errstate(all="ignore"):
        for form in _low_powers(unknowns, lo > 0 or hi < 0):
            if samples.places.size:
                weights, fits = _fit(form, samples)
                groups += [Group(samples.places[fits], form, weights[:, fits])] * int(fits.any())
                samples = samples.only(~fits)
        if not samples.places.size:
            return groups
        for form in _shared_forms(samples, unknowns):
            weights, fits = _fit(form, samples)
            if fits.all():
                return [*groups, Group(samples.places, form, weights)]
    return None


def roughest(samples: Samples) -> int:
    """The place of the coefficient that a polynomial follows worst."""
    degree = min(samples.points.size // 2, _HIGHEST)
    functions = _polynomial(degree, _window(samples.points)).functions(samples.points)
    fitted = functions @ _solve(functions, samples.values)
    return int(samples.places[samples.misses(fitted).argmax()])


def _low_powers(unknowns: int, away_from_zero: bool) -> Iterator[Form]:
    for degree in range(1, min(_LOW, unknowns - 1) + 1):
        yield _polynomial(degree, None)
        if away_from_zero and degree < min(_LOW, unknowns - 1):
            yield Ratio(np.eye(degree + 1)[degree], None)


def _shared_forms(samples: Samples, unknowns: int) -> Iterator[Form]:
    """In order of the number of variables that each would add."""
    window = _window(samples.points)
    shapes, strengths, _ = np.linalg.svd(
        samples.values / samples.allowed.max(axis=0), full_matrices=False
    )
    shapes = (shapes * strengths)[:, strengths >= min(_AS_GOOD, strengths[0])]
    for degree in range(1, _HIGHEST):
        if degree + 2 <= unknowns:
            yield _polynomial(degree + 1, window)
        if degree <= _MOST_POLES and 2 * degree + 2 <= unknowns:
            if degree < _LOW and (q := _denominator(samples.points, shapes, degree, None)).any():
                yield from (Ratio(short, None) for short in _short_denominators(q, samples.points))
            if (q := _denominator(samples.points, shapes, degree, window)).any():
                poles = Ratio(q, window).poles(samples.points[0], samples.points[-1])
                if degree > 1 and not poles.imag.any() and (abs(poles) < INFINITE).all():
                    yield PartialFractions(poles.real)
                yield Ratio(q, window)


def _polynomial(degree: int, window: Window) -> Form:
    return Ratio(np.eye(degree + 1)[0], window)


def _window(points: Array) -> tuple[float, float]:
    lo, hi = points[[0, -1]].tolist()
    return -(hi + lo) / (hi - lo), 2 / (hi - lo)


def _denominator(points: Array, shapes: Array, degree: int, window: Window) -> Array:
    """The q that makes q times each shape most nearly a polynomial of one degree more; or 0."""
    below, above = basis(points, degree, window), basis(points, degree + 1, _window(points))
    weights = np.ones((points.size, 1))
    try:
        for _ in range(_REWEIGHTINGS):
            spanned, triangle = np.linalg.qr(weights * below)
            rest = np.linalg.qr(weights * above, mode="complete")[0][:, degree + 2 :]
            system = np.vstack([rest.T @ (shape[:, None] * spanned) for shape in shapes.T])
            q = np.linalg.solve(triangle, np.linalg.svd(np.linalg.qr(system)[1])[2][-1])
            q /= np.abs(below @ q).max()
            weights = 1 / np.abs(below @ q)[:, None]
    except np.linalg.LinAlgError:
        return np.zeros(degree + 1)
    return q if (abs(q) < INFINITE).all() else np.zeros(degree + 1)


def _short_denominators(q: Array, points: Array) -> Iterator[Array]:
    """q in powers of λ as a user may have written it: with a 1 at one end, and short numbers."""
    terms = np.abs(q) * np.abs(points).max() ** np.arange(q.size)
    q = np.where(terms > _NEGLIGIBLE * terms.max(), q, 0.0)
    if q[-1]:
        for digits in _SHORT[::-1]:
            yield from (tidy(q / unit, digits) for unit in q[q != 0][[-1, 0]])


def _fit(form: Form, samples: Samples) -> tuple[Array, NDArray[np.bool_]]:
    """The weights of each coefficient, and whether they fit it."""
    functions = form.functions(samples.points)
    if not np.isfinite(functions).all():
        return np.zeros((functions.shape[1], samples.places.size)), samples.sizes < 0
    weights, reach = _solve(functions, samples.values), np.abs(functions).max(axis=0)
    if form.in_powers:
        # Only what is close is worth simplifying, which may bring it closer still.
        misses = np.abs(functions @ weights - samples.values).max(axis=0)
        if (close := misses <= samples.allowed.max(axis=0)).any():
            weights[:, close] = _simplest(functions, weights[:, close], samples.only(close))
    # Far from λ = 0, even a straight line is a difference of large terms.
    distance = 1 + abs(_window(samples.points)[0]) * (not form.in_powers)
    sound = reach @ np.abs(weights) <= _CANCELLATION * distance * samples.sizes
    sound &= (np.abs(weights) < INFINITE).all(axis=0)
    return weights, sound & (samples.misses(functions @ weights) <= 1)


def _simplest(functions: Array, weights: Array, samples: Samples) -> Array:
    """Weights as good as these, with zeros and short numbers where the user's formula had them."""
    # Rounded samples are off by up to half of their allowance, whatever the formula.
    coarse = samples.allowed.max(axis=0) > _NEGLIGIBLE * _AS_GOOD * samples.sizes
    bar = np.minimum(samples.misses(functions @ weights) + np.where(coarse, 0.5, _AS_GOOD), 1.0)
    floor = np.maximum(_NEGLIGIBLE * samples.sizes, samples.allowed.max(axis=0) / _AS_GOOD)
    used = np.abs(functions).max(axis=0)[:, None] * np.abs(weights) > floor
    few = np.zeros_like(weights)
    for pattern in np.unique(used, axis=1).T:
        alike = (used == pattern[:, None]).all(axis=0)
        if pattern.any():
            few[np.ix_(pattern, alike)] = _solve(functions[:, pattern], samples.values[:, alike])
    for simpler in (few, *(tidy(few.ravel(), digits).reshape(few.shape) for digits in _SHORT)):
        weights = np.where(samples.misses(functions @ simpler) <= bar, simpler, weights)
    return weights


def _solve(functions: Array, values: Array) -> Array:
    """Least squares, with columns of one size and a step of refinement."""
    reach = np.maximum(np.abs(functions).max(axis=0), np.finfo(np.float64).tiny)
    scaled = functions / reach
    weights = np.linalg.lstsq(scaled, values, rcond=None)[0]
    weights += np.linalg.lstsq(scaled, values - scaled @ weights, rcond=None)[0]
    return np.asarray(weights / reach[:, None])
