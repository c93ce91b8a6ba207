"""The units in which a model is judged, whatever units it was written in.

This is the one definition behind the tolerances of docs/certified.md. The engine and the checker
both take it from here, and each proves the conditions with its own code.

Arrays of shape (2, variables) have a row for each *side*: the primal z = (x, row activities), and
the dual d = (reduced costs, y).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlapprox.model import Array

PRIMAL, DUAL, CERTIFICATE = 0, 1, 2

#: A sum of k terms may miss by (k + ALLOWED_TERMS)·ALLOWED_UNIT·size beyond its tolerance.
ALLOWED_TERMS, ALLOWED_UNIT = 64, 2.0**-48
#: In that allowance, a size counts for at most so many units. Where the evidence states its own
#: numbers, it counts for no more than the model's bounds and costs can add up to, or else so many.
LARGEST_SIZE, _LEAST_CAP = 2.0**34, 2.0**14
#: The scale of noise is at most so many times the least bound, cost or entry.
_LEVEL_OVER_LEAST = 2.0**20
#: In a certificate of infeasibility, or a ray, a violation is charged this many times its price.
STRENGTH_OVER_CHARGE = 16.0
#: A variable without bounds is taken to move this many times the largest bound or cost.
_UNBOUNDED_REACH = 4.0
#: Bounds are carried through the rows this many times.
_PROPAGATIONS = 2
#: Balancing ends once no exponent is further than this from the mean that its neighbours ask for.
_SETTLED, _ITERATIONS = 2.0**-4, 200
#: Exponents are rounded up from here, where no small fraction ties, and are kept within ±this.
_ROUNDING_POINT, _LARGEST_EXPONENT = 0.4637, 200


@dataclass(frozen=True, eq=False)
class Units:
    """Powers of two that bring a model's numbers near 1. The rest is in those *balanced* units."""

    #: The unit of each z, and of the objective. The unit of each d is their ratio.
    variables: Array
    objective: float
    #: Each quantity's share of ``tol``: less than 1 where a large entry magnifies its violation.
    share: Array
    #: What a violation of each quantity could cost for each unit: how far its partner can move.
    price: Array
    #: The size that the model's own bounds and costs justify in each quantity.
    cap: Array
    #: The largest scale of noise: on each side, and in a certificate. Far bounds can make a unit
    #: dwarf the numbers that matter, and noise must stay far below the least of those.
    levels: tuple[float, float, float]

    @property
    def sides(self) -> Array:
        """The unit of every quantity."""
        return np.array([self.variables, self.objective / self.variables])

    def tolerances(self, tol: float) -> Array:
        """``tol`` in balanced units or in the model's own, whichever is the stricter."""
        return tol * np.minimum(self.share, 1 / self.sides)

    def of(self, variables: NDArray[np.intp]) -> "Units":
        """The units of an LP whose variables are copies of these."""
        share, price, cap = (part[:, variables] for part in (self.share, self.price, self.cap))
        return Units(self.variables[variables], self.objective, share, price, cap, self.levels)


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
    unit, objective = np.ldexp(1.0, exponents[:-1]), float(np.ldexp(1.0, exponents[-1]))
    scale = unit[columns] / unit[rows]
    sizes, cost = sizes * scale, cost * unit[:n] / objective

    largest = np.ones(n + m)
    np.maximum.at(largest, columns, sizes)
    np.maximum.at(largest, rows, sizes)
    share = np.ones((2, n + m))
    share[PRIMAL, :n], share[DUAL, n:] = 1 / largest[:n], 1 / largest[n:]

    price = np.empty((2, n + m))
    price[PRIMAL] = dearest = _UNBOUNDED_REACH * cost.max(initial=1.0)
    price[PRIMAL, :n] = cost + dearest * np.bincount(columns, sizes, n)
    fixed = (lower == upper).all(axis=0)
    low, high = lower.min(axis=0) / unit, upper.max(axis=0) / unit
    _propagate(rows, columns, entries * scale, low, high)
    farthest = _UNBOUNDED_REACH * (bounds / unit).max(initial=1.0)
    # A reduced cost may be charged to a bound or to 0, so the distance from either counts.
    extent = np.maximum(np.maximum(np.abs(low), np.abs(high)), high - low)
    extent[:n] = np.where(np.isinf(extent[:n]), farthest, extent[:n])
    summed = np.bincount(rows, sizes * extent[columns], n + m)[n:]
    price[DUAL] = np.where(fixed, 0.0, np.append(extent[:n], np.minimum(extent[n:], 2 * summed)))
    cap = np.array([np.append(extent[:n], summed), price[PRIMAL]])
    cap[PRIMAL] += (bounds / unit).max(axis=0)
    # Through a large entry, a row's bound stands for a far smaller x, and a cost for a smaller y.
    through = np.append(np.ones(n), largest[n:])
    levels = (
        _level(np.vstack([lower, upper, data[2][0], data[3][0]]) / (unit * through)),
        _level(np.vstack([costs, data[1][0]]) * (unit[:n] / objective / largest[:n])),
        _level(np.vstack([entries, data[0][0]]) * scale),
    )
    return Units(unit, objective, share, price, cap.clip(_LEAST_CAP, LARGEST_SIZE), levels)


def _level(numbers: Array) -> float:
    return min(_LEVEL_OVER_LEAST * float(np.abs(numbers).min(initial=1.0, where=numbers != 0)), 1.0)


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


def _propagate(
    rows: NDArray[np.intp], columns: NDArray[np.intp], entries: Array, low: Array, high: Array
) -> None:
    """Narrow the columns' bounds to what each row, with its other columns' bounds, implies."""
    steady = entries[0] * entries[1] > 0
    for _ in range(_PROPAGATIONS):
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            terms = np.concatenate([entries * low[columns], entries * high[columns]])
            terms[np.isnan(terms)] = 0.0
            least = low[rows] - _others(terms.max(axis=0), rows, np.inf)
            most = high[rows] - _others(terms.min(axis=0), rows, -np.inf)
            ends = np.concatenate([least / entries, most / entries])
        np.maximum.at(low, columns, np.where(steady, ends.min(axis=0), -np.inf))
        np.minimum.at(high, columns, np.where(steady, ends.max(axis=0), np.inf))


def _others(terms: Array, rows: NDArray[np.intp], infinity: float) -> Array:
    """For each term, the sum of the rest of its row, rounded toward ``infinity``."""
    infinite = np.isinf(terms)
    finite = np.where(infinite, 0.0, terms)
    rounding = ALLOWED_TERMS * ALLOWED_UNIT * np.copysign(finite, infinity)
    rest = np.bincount(rows, finite + rounding)[rows] - finite
    return np.where(np.bincount(rows, infinite)[rows] > infinite, infinity, rest)
