"""Straight lines through coefficients sampled at a few values of λ, told apart from rounding."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.inputs.builds.tolerances import EPSILON, grains, scales
from pwlapprox.model import Array

#: The relative error that a long sum leaves in a coefficient.
_ROUNDING = 64 * EPSILON
#: Subtracting near-equal numbers leaves an error of a few units in the last bit that survives.
_GRAINS = 8
#: Above this share of max(1, coefficient), few significant bits mean a round number, not noise.
_LARGEST_CANCELLATION = 1e-11
#: A miss of this share of a coefficient's change passes: model files may keep only 12 digits.
_BEND = 1e-9
#: A slope or intercept is rounded to this many digits when that fits the samples as well.
_TIDY_DIGITS = 12


class Lines(NamedTuple):
    """``base + λ·rate`` for each coefficient; ``bent`` lists those that no line fits."""

    base: Array
    rate: Array
    bent: list[int]


def fit_lines(points: Array, values: Array) -> Lines:
    """Fit each column of ``values``, whose rows are samples at the ascending ``points``.

    NaN marks a sample that is unknown. A coefficient that varies only by rounding gets rate 0.
    """
    base, top = np.fmin.reduce(values), np.fmax.reduce(values)
    rate = np.zeros_like(base)
    varying = np.flatnonzero(base != top)
    if not varying.size:
        return Lines(base, rate, [])
    base[varying], rate[varying], fits = _fit_varying(points[:, None], values[:, varying])
    return Lines(base, rate, varying[~fits].tolist())


def _fit_varying(points: Array, values: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    known, each = ~np.isnan(values), np.arange(values.shape[1])
    first, last = known.argmax(axis=0), len(points) - 1 - known[::-1].argmax(axis=0)
    x0, x1, y0, y1 = points[first, 0], points[last, 0], values[first, each], values[last, each]
    scale = scales(points[:, 0], values)
    rounding = noise(values, scale)

    def within(allowed: Array, base: Array, rate: Array) -> NDArray[np.bool_]:
        return np.asarray(~(np.abs(base + points * rate - values) > allowed).any(axis=0))

    rate = (y1 - y0) / (x1 - x0)
    base = np.where(np.abs(x0) <= np.abs(x1), y0 - x0 * rate, y1 - x1 * rate)
    # Far from λ = 0 the intercept is large, and brings a rounding error of its own.
    allowed = rounding + _BEND * np.minimum(np.abs(y1 - y0), scale) + _ROUNDING * np.abs(base)
    # On a wide range around λ = 0, both ends may be too large to give the intercept.
    inner = np.where(known, np.abs(points), np.inf).argmin(axis=0)
    base = np.where(
        within(allowed, base, rate), base, values[inner, each] - points[inner, 0] * rate
    )
    fits = within(allowed, base, rate)

    # A simpler line is preferred, so that a zero or a one in the user's formula comes out exact.
    zero, middle = np.zeros_like(base), np.nanmedian(values, axis=0)
    outer = np.abs(x0) > np.abs(x1)
    ratio = np.where(outer, y0, y1) / np.where(outer, x0, x1)
    ever_simpler = [
        (tidy(base), tidy(rate)),
        (zero, ratio),
        (zero, tidy(ratio)),
        (middle, zero),
        (tidy(middle), zero),
        (zero, zero),
    ]
    for simple_base, simple_rate in ever_simpler:
        as_good = within(rounding, simple_base, simple_rate)
        base, rate = np.where(as_good, simple_base, base), np.where(as_good, simple_rate, rate)
        fits |= as_good
    # A line that ends at zero must not pass it by a rounding.
    for end, value in (x0, y0), (x1, y1):
        base = np.where((value == 0) & (rate != 0), 0.0 - end * rate, base)
    return base, rate, fits


def noise(values: Array, scale: Array) -> Array:
    """The error that rounding can explain in each sample, at this scale.

    In ``0.1·λ·3 − 0.3·λ`` the error is the whole result, so no relative test finds it, and an
    absolute one would erase coefficients that are truly small. What marks it is its coarse grain:
    it has a bit or two, where a true coefficient at an irregular λ has about fifty.
    """
    grain = grains(values)
    grain = np.where(grain > 0, grain, grain.max(axis=0))
    cancelled = np.minimum(_GRAINS * grain, _LARGEST_CANCELLATION * np.maximum(scale, 1.0))
    return np.asarray(np.maximum(_ROUNDING * scale, cancelled))


def tidy(numbers: Array, digits: int = _TIDY_DIGITS) -> Array:
    distinct, places = np.unique(numbers, return_inverse=True)
    return np.array([float(f"{x:.{digits}g}") for x in distinct.tolist()])[places]
