"""Balanced units: powers of two that bring a model's numbers near 1, however it was written."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlapprox.model import Array

#: Balancing ends once no exponent is further than this from the mean that its neighbours ask for.
_SETTLED, _ITERATIONS = 2.0**-4, 200
#: Exponents are rounded up from here, where no small fraction ties, and are kept within ±this.
_ROUNDING_POINT, _LARGEST_EXPONENT = 0.4637, 200


@dataclass(frozen=True, eq=False)
class Units:
    """The unit of each z = (x, row activities), and of the objective."""

    variables: Array
    objective: float

    @property
    def sides(self) -> Array:
        """A row for the units of z, and a row for those of d = (reduced costs, y)."""
        return np.array([self.variables, self.objective / self.variables])

    def of(self, variables: NDArray[np.intp]) -> "Units":
        """The units of an LP whose variables are copies of these."""
        return Units(self.variables[variables], self.objective)


def balance(pattern: Any, data: Sequence[Array], lo: float, hi: float) -> Units:
    """The units of a model on [lo, hi].

    ``data`` is the entries of the CSC matrix ``pattern``, the costs, and the lower and upper bounds
    on z. Each has a row of values at λ = 0 and a row of rates.
    """
    entries, costs, lower, upper = (value + np.array([[lo], [hi]]) * rate for value, rate in data)
    m, n = pattern.shape
    rows, columns = n + pattern.indices, np.repeat(np.arange(n), np.diff(pattern.indptr))
    sizes, cost = np.abs(entries).max(axis=0), np.abs(costs).max(axis=0)
    bounds = np.abs([lower, upper]).max(axis=1)
    bounds[np.isinf(bounds)] = 0.0
    priced = np.flatnonzero(cost)
    exponents = _least_squares(
        np.concatenate([rows, np.full(priced.size, n + m)]),
        np.concatenate([columns, priced]),
        np.concatenate([sizes, cost[priced]]),
        np.append(bounds, [[0.0], [0.0]], axis=1),
    )
    return Units(np.ldexp(1.0, exponents[:-1]), float(np.ldexp(1.0, exponents[-1])))


def _least_squares(
    rows: NDArray[np.intp], columns: NDArray[np.intp], sizes: Array, bounds: Array
) -> NDArray[np.intc]:
    """Curtis and Reid's scaling: the exponents that leave the least sum of squared exponents.

    The minimum moves with any change of units, and is found by conjugate gradients. No library
    function that may round differently on another machine is used.
    """
    count, present = bounds.shape[1], sizes > 0
    rows, columns, logs = rows[present], columns[present], np.frexp(sizes[present])[1] - 1.0
    stated = bounds > 0
    degree = np.bincount(rows, None, count) + np.bincount(columns, None, count) + stated.sum(axis=0)
    ends, others = np.append(rows, columns), np.append(columns, rows)
    residual = (stated * (np.frexp(bounds)[1] - 1.0)).sum(axis=0)
    residual += np.bincount(rows, logs, count) - np.bincount(columns, logs, count)
    weight = 1.0 / np.maximum(degree, 1)
    exponents, direction, before = np.zeros(count), np.zeros(count), 1.0
    for _ in range(_ITERATIONS):
        wanted = weight * residual
        if np.abs(wanted).max() <= _SETTLED:
            break
        progress = (wanted * residual).sum()
        direction = wanted + progress / before * direction
        effect = degree * direction - np.bincount(ends, direction[others], count)
        step, before = progress / (direction * effect).sum(), progress
        exponents += step * direction
        residual -= step * effect
    rounded = np.ceil(exponents - _ROUNDING_POINT).clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    return np.asarray(rounded, np.intc)
