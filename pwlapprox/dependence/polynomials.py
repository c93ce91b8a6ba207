"""The basis in which a dependence is written, and an exact test for roots."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyadd, polymul

from pwlapprox.model import Array

#: (α, β), for Chebyshev polynomials in t = α + β·λ; or None, for powers of λ − origin.
Window: TypeAlias = tuple[float, float] | None

#: Well above any useful degree. It bounds the work that a file can ask for.
MAX_DEGREE = 32
#: A polynomial that is not shown to be nonzero after this many halvings is taken to have a root.
_HALVINGS = 128


def recurrence(window: Window, k: int, origin: float = 0.0) -> tuple[float, float, float]:
    """(a, b, c) in φₖ = (a + b·λ)·φₖ₋₁ − c·φₖ₋₂. Doubling rounds nothing."""
    if window is None:
        return 0.0 - origin, 1.0, 0.0
    return (*window, 0.0) if k == 1 else (2 * window[0], 2 * window[1], 1.0)


def basis(points: Array, degree: int, window: Window) -> Array:
    """φ₀ = 1, φ₁, … along a last axis. The last of them is λ times the one before."""
    values = [np.zeros_like(points), np.ones_like(points)]
    for k in range(1, degree + 1):
        a, b, c = recurrence(window if k < degree else None, k)
        values.append((a + b * points) * values[-1] - c * values[-2])
    return np.stack(values[1:], axis=-1)


def exact_value(coefficients: Array, window: Window, origin: float, lam: float) -> Fraction:
    """Σ coefficients[k]·φₖ(λ), with no rounding for the terms to cancel down to."""
    powers = _powers(coefficients, window, origin)
    return reduce(lambda total, power: total * Fraction(lam) + power, reversed(powers))


def about(origin: float, powers: Sequence[Fraction]) -> Array:
    """The coefficients of 1, λ, λ², … as those of the powers of λ − origin, each rounded once."""
    return np.array([float(term) for term in _taylor(powers, Fraction(origin))])


def moved(coefficients: Array, origin: float, to: float) -> Array:
    """A polynomial in λ − origin, as one in λ − ``to``."""
    found = about(to, _powers(coefficients, None, origin))
    return np.pad(found, (0, coefficients.size - found.size))


def root(
    coefficients: Array, window: Window, lo: float, hi: float, origin: float = 0.0
) -> float | None:
    """A λ in [lo, hi] at or beside a root of Σ coefficients[k]·φₖ, or None if it has none.

    None is a proof: in rational arithmetic, [lo, hi] is cut into parts on each of which the value
    at the middle outweighs all the other terms of the Taylor series.
    """
    powers = _powers(coefficients, window, origin)
    for lam in lo, hi, min(max(origin, lo), hi):
        if not _taylor(powers, Fraction(lam))[0]:
            return lam
    parts = [(Fraction(lo), Fraction(hi), 0)]
    while parts:
        start, end, depth = parts.pop()
        middle, radius = (start + end) / 2, (end - start) / 2
        value, *rest = _taylor(powers, middle)
        if abs(value) > sum(abs(term) * radius**k for k, term in enumerate(rest, start=1)):
            continue
        if depth == _HALVINGS or not value or float(start) == float(end):
            return float(middle)
        parts += [(middle, end, depth + 1), (start, middle, depth + 1)]
    return None


def _powers(coefficients: Array, window: Window, origin: float) -> list[Fraction]:
    """The exact coefficients of 1, λ, λ², …"""
    degree = coefficients.size - 1
    before: Any = np.array([Fraction(0)])
    last: Any = np.array([Fraction(1)])
    total = Fraction(coefficients[0]) * last
    for k in range(1, degree + 1):
        a, b, c = map(Fraction, recurrence(window if k < degree else None, k, origin))
        factor: Any = np.array([a, b])
        before, last = last, polyadd(polymul(factor, last), -c * before)
        total = polyadd(total, Fraction(coefficients[k]) * last)
    return list(total)


def _taylor(powers: Sequence[Fraction], centre: Fraction) -> list[Fraction]:
    terms = list(powers)
    for done in range(len(terms) - 1):
        for k in range(len(terms) - 2, done - 1, -1):
            terms[k] += centre * terms[k + 1]
    return terms
