"""Straight lines through coefficients sampled at a few values of λ, told apart from rounding."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.model import Array

#: The relative error that a long sum leaves in a coefficient.
_ROUNDING = 64 * float(np.finfo(np.float64).eps)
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
    """Fit each column of ``values``, whose rows are samples at the monotone ``points``.

    NaN marks a sample that is unknown. A coefficient that varies only by rounding gets rate 0.
    """
    base, top = np.fmin.reduce(values), np.fmax.reduce(values)
    rate = np.zeros_like(base)
    varying = np.flatnonzero(base != top)
    base[varying], rate[varying], fits = _fit_varying(points[:, None], values[:, varying])
    return Lines(base, rate, varying[~fits].tolist())


def _fit_varying(points: Array, values: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
    known, each = ~np.isnan(values), np.arange(values.shape[1])
    first, last = known.argmax(axis=0), len(points) - 1 - known[::-1].argmax(axis=0)
    x0, x1, y0, y1 = points[first, 0], points[last, 0], values[first, each], values[last, each]
    rounding = noise(values)

    def within(allowed: Array, base: Array, rate: Array) -> NDArray[np.bool_]:
        return np.asarray(~(np.abs(base + points * rate - values) > allowed).any(axis=0))

    rate = (y1 - y0) / (x1 - x0)
    base = np.where(np.abs(x0) <= np.abs(x1), y0 - x0 * rate, y1 - x1 * rate)
    # Far from λ = 0 the intercept is large, and brings a rounding error of its own.
    allowed = rounding + _BEND * np.abs(y1 - y0) + _ROUNDING * np.abs(base)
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
    return base, rate, fits


def noise(values: Array) -> Array:
    """The error that rounding can explain in each sample.

    In ``0.1·λ·3 − 0.3·λ`` the error is the whole result, so no relative test finds it, and an
    absolute one would erase coefficients that are truly small. What marks it is its coarse grain:
    it has a bit or two, where a true coefficient at an irregular λ has about fifty.
    """
    sizes = np.abs(np.nan_to_num(values))
    fractions, exponents = np.frexp(sizes)
    bits = np.finfo(np.float64).nmant + 1
    whole = np.ldexp(fractions, bits).astype(np.int64)
    last_bits = np.ldexp((whole & -whole).astype(np.float64), exponents - bits)
    grain = np.where(sizes > 0, last_bits, np.inf)
    size = sizes.max(axis=0)
    cancelled = np.minimum(_GRAINS * grain, _LARGEST_CANCELLATION * np.maximum(size, 1.0))
    return np.asarray(np.maximum(_ROUNDING * size, cancelled))


def tidy(numbers: Array, digits: int = _TIDY_DIGITS) -> Array:
    distinct, places = np.unique(numbers, return_inverse=True)
    return np.array([float(f"{x:.{digits}g}") for x in distinct.tolist()])[places]
