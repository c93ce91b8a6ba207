"""Polynomials on an interval that carry their own rounding error, and proofs of their sign.

Rounding follows the standard model: a result that has been through k operations is off by at most
k·UNIT times the sum of the magnitudes of its terms, in whatever order they were added. Underflow is
not counted here; a path is kept clear of it. What is infinite or NaN proves nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import comb
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pwlapprox.evidence import Enclosure
from pwlapprox.model import Array

Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

#: The unit roundoff and 1% more, for second-order terms and the rounding of the bounds themselves.
UNIT = 1.01 * 2.0**-53

#: After this many halvings an interval is as narrow as doubles can tell apart.
_MAX_DEPTH = 52

#: A true margin stays in doubt only beside its few minima. This many parts in doubt at once means
#: that it is lost in rounding, and halving them all again and again would never end.
_MAX_PARTS = 64


@dataclass(frozen=True)
class Polynomials:
    """One polynomial in each column: Σ aₖ·θᵏ(1−θ)ᵈ⁻ᵏ on 0 ≤ θ ≤ 1, with |aₖ − mid[k]| ≤ radius[k].

    aₖ is the Bernstein coefficient times a binomial, which makes a product a convolution.
    """

    mid: Array
    radius: Array

    @classmethod
    def of(cls, coefficients: Array, error: Array | float = 0.0) -> "Polynomials":
        """From Bernstein coefficients, each within ``error``. One row is a constant, two a line."""
        coefficients = np.atleast_2d(coefficients)
        scale = binomials(len(coefficients) - 1)
        rounding = (scale > 1) * UNIT * np.abs(coefficients)
        return cls(scale * coefficients, scale * (error + rounding))

    def __neg__(self) -> "Polynomials":
        return Polynomials(-self.mid, self.radius)

    def __add__(self, other: "Polynomials") -> "Polynomials":
        terms = max(len(self.mid), len(other.mid))
        a, b = self._raised(terms), other._raised(terms)
        mid = a.mid + b.mid
        return Polynomials(mid, a.radius + b.radius + UNIT * np.abs(mid))

    def __sub__(self, other: "Polynomials") -> "Polynomials":
        return self + -other

    def __mul__(self, other: "Polynomials") -> "Polynomials":
        short, long = sorted((self, other), key=lambda factor: len(factor.mid))
        size = np.abs(short.mid)
        radius = _convolve(short.radius + len(size) * UNIT * size, np.abs(long.mid))
        radius += _convolve(size + short.radius, long.radius)
        return Polynomials(_convolve(short.mid, long.mid), radius)

    def _raised(self, terms: int) -> "Polynomials":
        extra = terms - len(self.mid)
        return self * Polynomials(binomials(extra), np.zeros((extra + 1, 1))) if extra else self

    def within(self, whole: Array, part: Array) -> "Polynomials":
        """The same polynomials over ``part`` of the interval ``whole``; each is a pair of ends."""
        width = whole[1] - whole[0]
        rising, falling = (
            Polynomials.of(share, 3 * UNIT * np.abs(share))
            for share in ((part - whole[0]) / width, (whole[1] - part) / width)
        )
        total, power = Polynomials(self.mid[:1], self.radius[:1]), rising
        for mid, radius in zip(self.mid[1:, None], self.radius[1:, None], strict=True):
            total, power = total * falling + Polynomials(mid, radius) * power, power * rising
        return total

    def floor(self) -> Array:
        """Bernstein coefficients, each at or below the true one."""
        lowered = self.mid - (self.radius + 4 * UNIT * np.abs(self.mid))
        return lowered / binomials(len(lowered) - 1)


def nonnegative(*choices: Polynomials) -> Mask:
    """For each column, whether it is proved that at every θ one of ``choices`` is 0 or more.

    A polynomial is a weighted mean of its Bernstein coefficients, so it suffices that those are
    nonnegative. Where they are not, the interval is halved. The first and last are its values at
    the ends, so a negative one there ends the attempt.
    """
    parts = np.stack([choice.floor() for choice in choices])
    _, terms, count = parts.shape
    proved = np.ones(count, bool) & np.isfinite(parts).all(axis=(0, 1))
    owners = np.arange(count)
    for _ in range(_MAX_DEPTH):
        holds = parts >= 0
        doubtful = ~holds.all(axis=1).any(axis=0)
        if not doubtful.any():
            return proved
        proved[owners[~(holds[:, 0].any(axis=0) & holds[:, -1].any(axis=0))]] = False
        proved &= np.bincount(owners[doubtful], minlength=count) <= _MAX_PARTS
        doubtful &= proved[owners]
        parts, owners = parts[:, :, doubtful], np.tile(owners[doubtful], 2)
        # Lowering each coefficient first pays for the rounding of the means that follow.
        parts -= (terms + 2) * UNIT * np.abs(parts)
        parts = halves(parts)
    proved[owners] = False
    return proved


def halves(coefficients: Array) -> Array:
    """From columns of Bernstein coefficients: all those of the left halves, then of the right."""
    left = _left_half(coefficients.shape[-2] - 1)
    return np.concatenate([left @ coefficients, left[::-1, ::-1] @ coefficients], axis=-1)


def raised(coefficients: Array) -> Array:
    """The same polynomials, each with one Bernstein coefficient more."""
    share = np.arange(1, len(coefficients) + 1)[:, None] / len(coefficients)
    result = np.zeros((len(coefficients) + 1, coefficients.shape[1]))
    result[:-1] = share[::-1] * coefficients
    result[1:] += share * coefficients
    return result


@dataclass(frozen=True)
class Enclosures:
    """The stored values of many pieces, one in each column."""

    coefficients: Array
    centre: Array
    pole: Array
    slack: Array

    @classmethod
    def of(cls, values: Sequence[Enclosure]) -> "Enclosures":
        coefficients = np.zeros((max(len(value.coefficients) for value in values), len(values)))
        for column, value in zip(coefficients.T, values, strict=True):
            column[: len(value.coefficients)] = value.coefficients
        return cls(coefficients, *np.array([(v.centre, v.pole, v.slack) for v in values], float).T)

    def on(self, ends: Array, which: Indices) -> tuple[Polynomials, Polynomials, Mask]:
        """(numerators, denominators, whether those are positive) of ``which``, between ``ends``."""
        t, coefficients = ends - self.centre[which], self.coefficients[:, which]
        # Horner's rule rounds a coefficient twice as it enters, and four times for each power of t.
        roundings = (4 * np.arange(len(coefficients))[:, None] + 2) * UNIT * np.abs(coefficients)
        mid, error, reach = coefficients[-1:], roundings[-1], np.abs(t).max(axis=0)
        for coefficient, rounding in zip(coefficients[-2::-1], roundings[-2::-1], strict=True):
            mid = _convolve(t, mid) + coefficient * binomials(len(mid))
            error = error * reach + rounding
        shift = self.pole[which] * t
        below = Polynomials.of(1 - shift, UNIT * (2 * np.abs(shift) + np.abs(1 - shift)))
        above = Polynomials(mid, error * binomials(len(mid) - 1))
        return above, below, below.floor().min(axis=0) > 0


@cache
def binomials(degree: int) -> Array:
    """A column of the binomial coefficients, which are exact up to degree 56."""
    return np.array([[comb(degree, k)] for k in range(degree + 1)], float)


@cache
def _left_half(degree: int) -> Array:
    """De Casteljau's exact matrix: from Bernstein coefficients to those on the left half."""
    steps = range(degree + 1)
    return np.array([[comb(k, j) / 2**k for j in steps] for k in steps])


def _convolve(short: Array, long: Array) -> Array:
    first = short[0] * long
    total = np.zeros((len(short) + len(long) - 1, first.shape[1]))
    total[: len(long)] = first
    for k in range(1, len(short)):
        total[k : k + len(long)] += short[k] * long
    return total
