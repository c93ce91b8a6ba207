"""Bernstein bounds: on an interval, a polynomial lies between its least and greatest control point.

Every matrix here has entries in [0, 1], each correct to a few roundings. So a computed control
point of Σ aⱼτʲ is off by at most (2·degree + 8)·2⁻⁵³·Σ|aⱼ|, which callers allow for.
"""

from functools import cache
from math import comb

import numpy as np

from pwlapprox.model import Array


@cache
def control_matrix(degree: int, cells: int = 1) -> Array:
    """``coefficients @ this`` gives the control points on ``cells`` equal parts of [0, 1].

    Neighbouring cells share an end, so there are ``cells·degree + 1`` columns, and every
    ``degree``-th one is a value of the polynomial.
    """
    matrix = np.zeros((degree + 1, cells * degree + 1))
    for j in range(degree + 1):
        for column in range(cells * degree + 1):
            # The blossom of τʲ at k copies of the cell's right end and degree − k of its left.
            cell, k = divmod(column, max(degree, 1))
            total = sum(
                comb(k, i) * comb(degree - k, j - i) * (cell + 1) ** i * cell ** (j - i)
                for i in range(min(j, k) + 1)
            )
            matrix[j, column] = total / (comb(degree, j) * cells**j)
    matrix.flags.writeable = False
    return matrix


def evaluate(coefficients: list[float], t: float) -> tuple[float, float]:
    """Σ coefficients[j]·tʲ and its derivative."""
    value = slope = 0.0
    for coefficient in reversed(coefficients):
        slope = slope * t + value
        value = value * t + coefficient
    return value, slope


_ROOT_ITERATIONS = 60
_ROOT_PRECISION = 2.0**-50


def falling_root(coefficients: list[float], positive: float, negative: float) -> float:
    """A root between a point where the polynomial is positive and a later one where it is not."""
    t = (positive + negative) / 2
    for _ in range(_ROOT_ITERATIONS):
        value, slope = evaluate(coefficients, t)
        if value > 0:
            positive = t
        else:
            negative = t
        newton = t - value / slope if slope < 0 else np.inf
        if abs(newton - t) <= _ROOT_PRECISION * t:
            return newton
        t = newton if positive < newton < negative else (positive + negative) / 2
    return positive
