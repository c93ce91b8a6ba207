"""The LP at every (λ, μ), and the families in λ alone whose curves prove a surface.

μ moves only costs or only bounds, affinely, and may move the objective's constant too. The run and
the checker share these definitions.

|                     | μ moves bounds       | μ moves costs        |
|---------------------|----------------------|----------------------|
| f, when minimising  | o*                   | −o*                  |
| f = +∞, *outside*   | infeasible           | unbounded            |
| f = −∞              | unbounded            | infeasible           |

When maximising, f has the other sign, and the statuses stay. At each λ, f is convex in μ.
"""

from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from pwlapprox.dependence.lifting import Lift, lifts
from pwlapprox.dependence.terms import AnyFamily
from pwlapprox.errors import InputError
from pwlapprox.evidence import Status
from pwlapprox.model import INFINITE, Array, Direction, Family, Model
from pwlapprox.support.sharing import once

_Either = TypeVar("_Either")

#: A curve's tolerance is relative to the terms of its numbers. So the two terms of a line may
#: together be at most so many times the largest |μ|.
LARGEST_TERMS = 4096
#: A secant magnifies whatever that tolerance hides. So it is followed for at most so many times
#: the distance between its two curves.
LONGEST_REACH = 256
#: A sum that is below this share of its first term is computed exactly, so that its sign is right.
_CANCELLED = 2.0**-40


class Line(NamedTuple):
    """μ = intercept + slope·λ, in exact arithmetic."""

    intercept: float
    slope: float = 0.0

    def exactly(self, lam: float | Fraction) -> Fraction:
        return Fraction(self.intercept) + Fraction(self.slope) * Fraction(lam)

    def at(self, lam: Array) -> Array:
        return self.intercept + self.slope * lam

    def rounding(self, lam: Array) -> Array:
        """A bound on the error of ``at``."""
        return 2.0**-51 * (abs(self.intercept) + abs(self.slope * lam)) * bool(self.slope)


@dataclass(frozen=True, eq=False)
class Plane:
    """``family`` at λ in [lo, hi], moved by μ in [bottom, top] times the ``rates``."""

    family: AnyFamily
    rates: Family
    lo: float
    hi: float
    bottom: float
    top: float
    #: Whether the user's first parameter is μ, and the second λ.
    swapped: bool = False

    def ordered(self, first: _Either, second: _Either) -> tuple[_Either, _Either]:
        """From the order (λ, μ) to the user's, or back."""
        return (second, first) if self.swapped else (first, second)

    @property
    def ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """In the user's order."""
        return self.ordered((self.lo, self.hi), (self.bottom, self.top))

    @once
    def moves_bounds(self) -> bool:
        return moves_bounds(self.rates)

    @property
    def sign(self) -> int:
        """f is this times o*."""
        return 1 if self.moves_bounds == (self.family.model.sense == "min") else -1

    @property
    def outside(self) -> Status:
        """The status where f = +∞."""
        return Status.INFEASIBLE if self.moves_bounds else Status.UNBOUNDED

    @property
    def bottomless(self) -> Status:
        """The status where f = −∞."""
        return Status.UNBOUNDED if self.moves_bounds else Status.INFEASIBLE

    @once
    def lifts(self) -> list[Lift]:
        """The affine LPs that state ``family``, one for each stretch between its kinks."""
        return lifts(self.family, self.lo, self.hi)

    def lift(self, lo: float, hi: float) -> Lift:
        for lift in self.lifts:
            if lift.lo <= lo < hi <= lift.hi:
                return lift
        raise InputError(f"[{lo}, {hi}] is not an interval within one stretch of the range")

    def admits(self, line: Line, lo: float, hi: float) -> bool:
        """Whether a curve along this line keeps to ``LARGEST_TERMS``."""
        terms = abs(line.intercept) + abs(line.slope) * max(-lo, hi)
        return terms <= LARGEST_TERMS * max(-self.bottom, self.top)

    def along(self, line: Line, lo: float, hi: float) -> Family:
        """The LP at (λ, line(λ)), for λ in [lo, hi].

        Each number is a sum of two of the user's terms. It is rounded twice, which is far within
        the backward error that a curve allows, and it keeps its exact sign.
        """
        family, dc, dlower, dupper = self._lifted(lo, hi)
        (a, b), n = line, family.dc.size
        lower, upper = _bounds(family.model)
        lower, upper = _sum(lower, a, dlower), _sum(upper, a, dupper)
        constants = np.array([family.model.offset, family.doffset])
        offset, doffset = (constants + np.array(line) * self.rates.doffset).tolist()
        # A copy shares the matrix and the names, which a new Model would not.
        model = copy(family.model)
        vars(model).update(c=_sum(model.c, a, dc), offset=offset)
        vars(model).update(col_lower=lower[:n], row_lower=lower[n:])
        vars(model).update(col_upper=upper[:n], row_upper=upper[n:])
        return replace(
            family,
            model=model,
            dc=_sum(family.dc, b, dc),
            dlower=_sum(family.dlower, b, dlower),
            dupper=_sum(family.dupper, b, dupper),
            doffset=doffset,
        )

    def edge(self, side: int, lo: float, hi: float) -> Family:
        """An LP whose value at λ is the greatest side·μ, over the range of μ, that is not outside.

        ``side`` is 1 or −1. If every μ is outside, the LP has the status ``outside`` itself. Its
        numbers are the user's, copied or negated, so nothing is rounded.
        """
        family, dc, dlower, dupper = self._lifted(lo, hi)
        if self.moves_bounds:
            return _feasible_edge(family, dlower, dupper, side, self.bottom, self.top)
        return _bounded_edge(family, dc, side, self.bottom, self.top)

    def _lifted(self, lo: float, hi: float) -> tuple[Family, Array, Array, Array]:
        """The lift that holds [lo, hi], and the rates in μ of its costs and bounds."""
        lift = self.lift(lo, hi)
        dc, (dlower, dupper) = np.zeros_like(lift.family.dc), np.zeros((2, lift.owners.size))
        dc[: lift.columns] = self.rates.dc
        dlower[lift.holders[:, 0]] = self.rates.dlower
        dupper[lift.holders[:, 1]] = self.rates.dupper
        return lift.family, dc, dlower, dupper


def moves_bounds(rates: Family) -> bool:
    return bool(rates.dlower.any() or rates.dupper.any())


def is_convex(rates: Family) -> bool:
    """Whether a parameter with these rates can be μ."""
    return not rates.D.nnz and not (moves_bounds(rates) and rates.dc.any())


def _bounds(model: Model) -> tuple[Array, Array]:
    return np.append(model.col_lower, model.row_lower), np.append(model.col_upper, model.row_upper)


def _sum(values: Array, factor: float, rates: Array) -> Array:
    if not (factor and rates.any()):
        return values
    total = values + factor * rates
    if not (abs(total[rates != 0]) < INFINITE).all():
        raise InputError(
            f"a cost or a bound passes {INFINITE:g} within the ranges; narrow them, or rescale"
        )
    for j in np.flatnonzero(abs(total) < _CANCELLED * abs(values)).tolist():
        total[j] = float(Fraction(values[j]) + Fraction(factor) * Fraction(rates[j]))
    total.flags.writeable = False
    return total


def _feasible_edge(
    family: Family, dlower: Array, dupper: Array, side: int, bottom: float, top: float
) -> Family:
    """max side·μ, with μ as a column. A bound l + μ·dl ≤ z becomes the row l ≤ z − μ·dl."""
    model, (m, n) = family.model, family.model.shape
    lower, upper = _bounds(model)
    is_row, alike = np.arange(n + m) >= n, dlower == dupper
    # Two bounds that move alike share a row, so an equation stays one.
    first = np.flatnonzero((is_row | (dlower != 0)) & (alike | np.isfinite(lower)))
    second = np.flatnonzero((is_row | (dupper != 0)) & ~alike & np.isfinite(upper))
    chosen, none = np.append(first, second), np.zeros(second.size)
    z = sparse.vstack([sparse.eye_array(n), model.A], format="csr")[chosen]
    dz = sparse.vstack([sparse.csr_array((n, n)), family.D], format="csr")[chosen]
    column = sparse.csr_array(-np.append(dlower[first], dupper[second])[:, None])
    stated = Model(
        np.append(np.zeros(n), side),
        sparse.hstack([z, column]),
        np.append(lower[first], none - np.inf),
        np.append(np.where(alike, upper, np.inf)[first], upper[second]),
        np.append(np.where(dlower == 0, lower, -np.inf)[:n], bottom),
        np.append(np.where(dupper == 0, upper, np.inf)[:n], top),
        sense="max",
    )
    rates = Direction(
        sparse.hstack([dz, sparse.csr_array(column.shape)]),
        row_lower=np.append(family.dlower[first], none),
        row_upper=family.dupper[chosen],
        col_lower=np.append(family.dlower[:n], 0.0),
        col_upper=np.append(family.dupper[:n], 0.0),
    )
    return Family.of(stated, rates)


def _bounded_edge(family: Family, dc: Array, side: int, bottom: float, top: float) -> Family:
    """min c'd + top·u − bottom·v, over d in the recession cone and u − v = side + dc'd, u, v ≥ 0.

    The costs are those of the minimising form. For μ in the range, the objective is at least
    side·μ + (c + μ·dc)'d. So where it is below side·μ, d is a ray along which the cost at μ falls.
    This is the dual of: max side·μ, such that the model's dual is feasible.
    """
    model, (m, n) = family.model, family.model.shape
    sign = 1.0 if model.sense == "min" else -1.0
    lower, upper = (np.where(np.isfinite(bound), 0.0, bound) for bound in _bounds(model))
    padding = sparse.csr_array((m, 2))
    link = sparse.csr_array(np.append(-sign * dc, [1.0, -1.0])[None])
    stated = Model(
        np.append(sign * model.c, [top, -bottom]),
        sparse.vstack([sparse.hstack([model.A, padding]), link]),
        np.append(lower[n:], side),
        np.append(upper[n:], side),
        np.append(lower[:n], [0.0, 0.0]),
        np.append(upper[:n], [np.inf, np.inf]),
    )
    D = sparse.vstack([sparse.hstack([family.D, padding]), sparse.csr_array(link.shape)])
    return Family.of(stated, Direction(D, np.append(sign * family.dc, [0.0, 0.0])))
