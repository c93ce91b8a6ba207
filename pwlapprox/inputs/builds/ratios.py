"""Polynomials, and ratios of them, through sampled coefficients: the lowest degree that fits.

Lifting adds a variable for each degree, so a ratio, which needs about half of a polynomial's
degree, is worth its search. All that is not a low power shares one denominator.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.dependence.polynomials import Window, basis
from pwlapprox.inputs.builds.builds import Builds
from pwlapprox.inputs.builds.fitting import tidy
from pwlapprox.inputs.builds.forms import Form, PartialFractions, Ratio
from pwlapprox.inputs.builds.tolerances import LEEWAY, TIGHT, allowances, scales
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
#: A coefficient that is exactly 0 on this share of a stretch is clipped there.
_MOSTLY = 0.9


class Group(NamedTuple):
    """The coefficients at ``places``, with a column of ``weights`` (a, b, c…) for each."""

    places: NDArray[np.intp]
    form: Form
    weights: Array

    def __call__(self, points: Array) -> Array:
        return self.form.functions(points) @ self.weights


class Samples(NamedTuple):
    """Coefficients at ascending points, with the error allowed in each and its scale."""

    points: Array
    places: NDArray[np.intp]
    values: Array
    allowed: Array
    scales: Array

    @classmethod
    def of(cls, builds: Builds, places: NDArray[np.intp], share: float = TIGHT) -> "Samples":
        """Sizes and rounding are judged from all builds, since a stretch may see only zeros."""
        points, values = builds.points, builds.values[:, places]
        allowed = allowances(points, values, share)
        return cls(points, places, values, allowed, scales(points, values))

    def between(self, lo: float, hi: float) -> "Samples":
        inside = (lo <= self.points) & (self.points <= hi)
        return Samples(self.points[inside], self.places, *(table[inside] for table in self[2:]))

    def only(self, chosen: NDArray[np.bool_]) -> "Samples":
        return Samples(self.points, self.places[chosen], *(table[:, chosen] for table in self[2:]))

    def misses(self, fitted: Array) -> Array:
        """Each coefficient's worst miss, in allowances."""
        return np.asarray((np.abs(fitted - self.values) / self.allowed).max(axis=0))

    def close(self, fitted: Array) -> NDArray[np.bool_]:
        """The coefficients that miss by no more than is allowed where they are largest."""
        return np.asarray(np.abs(fitted - self.values).max(axis=0) <= self.allowed.max(axis=0))


def fit_ratios(samples: Samples, unknowns: int) -> list[Group] | None:
    """Groups that hold all the coefficients, each with at most so many unknowns; or None."""
    lo, hi = samples.points[[0, -1]].tolist()
    level, resting = _levels(samples)
    flat = samples.misses(level) <= np.where(resting, LEEWAY, 1.0)
    if (resting & ~flat).any():
        return None
    weights = np.array([level, np.zeros_like(level)])[:, flat]
    groups = [Group(samples.places[flat], _polynomial(1, None), weights)] * int(flat.any())
    samples = samples.only(~flat)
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
    fitted = functions @ _least_squares(functions, samples.values)
    return int(samples.places[samples.misses(fitted).argmax()])


def _levels(samples: Samples) -> tuple[Array, NDArray[np.bool_]]:
    """Each coefficient's usual value, and whether it rests there, so that no formula may stand in.

    A clipped number keeps its level to the last bit, though samples at a kink may be a little off.
    """
    points, values = samples.points, samples.values
    zero = np.diff(points) @ ((values[1:] == 0) & (values[:-1] == 0)) >= _MOSTLY * np.ptp(points)
    level = np.where(zero, 0.0, np.sort(values, axis=0)[points.size // 2])
    return level, zero | (values[1:-1] == level).all(axis=0)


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
            # Only powers of λ stay accurate all the way down to a zero at λ = 0.
            if _LOW <= degree < 2 * _LOW:
                yield _polynomial(degree + 1, None)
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
            reached = np.linalg.qr(weights * above)[0]
            products = shapes.T[:, :, None] * spanned
            system = np.vstack(list(products - reached @ (reached.T @ products)))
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
    functions, count = form.functions(samples.points), samples.places.size
    if not np.isfinite(functions).all():
        return np.zeros((functions.shape[1], count)), np.zeros(count, bool)
    weights, reach = _solve(functions, samples), np.abs(functions).max(axis=0)
    # Only what is close is worth simplifying, which may bring it closer still.
    if form.in_powers and (close := samples.close(functions @ weights)).any():
        weights[:, close] = _simplest(functions, weights[:, close], samples.only(close))
    # Far from λ = 0, even a straight line is a difference of large terms.
    distance = 1 + abs(_window(samples.points)[0]) * (not form.in_powers)
    sound = reach @ np.abs(weights) <= _CANCELLATION * distance * samples.scales.max(axis=0)
    sound &= (np.abs(weights) < INFINITE).all(axis=0)
    return weights, sound & (samples.misses(functions @ weights) <= 1)


def _simplest(functions: Array, weights: Array, samples: Samples) -> Array:
    """Weights as good as these, with zeros and short numbers where the user's formula had them."""
    # Rounded samples are off by up to half of their allowance, whatever the formula.
    coarse = (samples.allowed > _NEGLIGIBLE * _AS_GOOD * samples.scales).any(axis=0)
    bar = np.minimum(samples.misses(functions @ weights) + np.where(coarse, 0.5, _AS_GOOD), 1.0)
    floor = np.maximum(_NEGLIGIBLE * samples.scales, samples.allowed / _AS_GOOD)
    terms = [np.abs(np.outer(f, w)) for f, w in zip(functions.T, weights, strict=True)]
    # First keep the terms that count anywhere, then only those that count where it is largest.
    for least in floor, floor.max(axis=0):
        used, few = np.array([(term > least).any(axis=0) for term in terms]), np.zeros_like(weights)
        for pattern in np.unique(used, axis=1).T:
            alike = (used == pattern[:, None]).all(axis=0)
            if pattern.any():
                few[np.ix_(pattern, alike)] = _solve(functions[:, pattern], samples.only(alike))
        for simpler in (few, *(tidy(few.ravel(), digits).reshape(few.shape) for digits in _SHORT)):
            weights = np.where(samples.misses(functions @ simpler) <= bar, simpler, weights)
    return weights


def _solve(functions: Array, samples: Samples) -> Array:
    """Least squares. A coefficient that misses only where it is small is weighted to suit.

    The weighting is in powers of 4, so that coefficients of a like shape share one solve.
    """
    weights = _least_squares(functions, samples.values)
    fitted = functions @ weights
    again = np.flatnonzero((samples.misses(fitted) > 1) & samples.close(fitted))
    allowed = samples.allowed[:, again]
    powers = np.floor(np.log2(allowed.max(axis=0) / allowed) / 2)
    alike: dict[bytes, list[int]] = {}
    for k, pattern in enumerate(powers.T):
        alike.setdefault(pattern.tobytes(), []).append(k)
    for members in alike.values():
        stress, columns = 4.0 ** powers[:, members[:1]], again[members]
        weights[:, columns] = _least_squares(
            stress * functions, stress * samples.values[:, columns]
        )
    return weights


def _least_squares(functions: Array, values: Array) -> Array:
    """With columns of one size and a step of refinement."""
    reach = np.maximum(np.abs(functions).max(axis=0), np.finfo(np.float64).tiny)
    scaled = functions / reach
    weights = np.linalg.lstsq(scaled, values, rcond=None)[0]
    weights += np.linalg.lstsq(scaled, values - scaled @ weights, rcond=None)[0]
    return np.asarray(weights / reach[:, None])
