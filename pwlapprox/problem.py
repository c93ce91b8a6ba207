"""The engine's view of a parametric LP: minimising, with every bound on z = (x, row activities)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO, Basis
from pwlapprox.model import Array, Family, Matrix


@dataclass(frozen=True, eq=False)
class Problem:
    """``min (c + λ·dc)'x + offset + λ·doffset`` with ``[A + λD, −I] z = 0`` and bounds on z.

    The bounds are ``lower + λ·dlower ≤ z ≤ upper + λ·dupper``. The user's objective is ``sign``
    times this one. [lo, hi] is the range of interest, and only sets the scale of the data.
    """

    A: Matrix
    D: Matrix
    c: Array
    dc: Array
    lower: Array
    dlower: Array
    upper: Array
    dupper: Array
    lo: float
    hi: float
    offset: float = 0.0
    doffset: float = 0.0
    sign: float = 1.0

    @classmethod
    def of(cls, family: Family, lo: float, hi: float) -> "Problem":
        model = family.model
        sign = 1.0 if model.sense == "min" else -1.0
        return cls(
            A=model.A,
            D=family.D,
            c=sign * model.c,
            dc=sign * family.dc,
            lower=np.concatenate([model.col_lower, model.row_lower]),
            dlower=family.dlower,
            upper=np.concatenate([model.col_upper, model.row_upper]),
            dupper=family.dupper,
            lo=lo,
            hi=hi,
            offset=sign * model.offset,
            doffset=sign * family.doffset,
            sign=sign,
        )

    @cached_property
    def m(self) -> int:
        return self.lower.size - self.c.size

    @cached_property
    def n(self) -> int:
        return self.c.size

    @cached_property
    def pencil(self) -> sparse.csc_array:
        """A + iD: both matrices on one pattern, so that A + λD is arithmetic on one array."""
        pencil = sparse.csc_array(self.A + 1j * self.D, dtype=np.complex128)
        pencil.sort_indices()
        return pencil

    @cached_property
    def magnitudes(self) -> Matrix:
        """The largest magnitude that each matrix entry takes on [lo, hi]."""
        return sparse.csr_array(
            abs(self.A + self.lo * self.D).maximum(abs(self.A + self.hi * self.D))
        )

    @cached_property
    def cost_magnitudes(self) -> Array:
        """The largest magnitude that each cost takes on [lo, hi]."""
        return np.maximum(np.abs(self.c + self.lo * self.dc), np.abs(self.c + self.hi * self.dc))

    @cached_property
    def row_boost(self) -> Array:
        """For each row, the power of two that lifts its largest entry to 1 or more."""
        return boost(largest(self.magnitudes, axis=1))

    @cached_property
    def cost_boost(self) -> float:
        """The power of two that lifts the largest cost to 1 or more."""
        return float(boost(self.cost_magnitudes.max(keepdims=True))[0])

    @cached_property
    def bound_boost(self) -> float:
        """The power of two that lifts the largest finite bound, rows boosted, to 1 or more."""
        ends = np.abs([side for lam in (self.lo, self.hi) for side in self.bounds_at(lam)])
        ends[:, self.n :] *= self.row_boost
        return float(boost(np.array([ends[np.isfinite(ends)].max(initial=0.0)]))[0])

    def bounds_at(self, lam: float) -> tuple[Array, Array]:
        """(lower, upper) of z at λ."""
        return self.lower + lam * self.dlower, self.upper + lam * self.dupper

    def places(self, basic: NDArray[np.bool_] | NDArray[np.intp], high: NDArray[np.bool_]) -> Basis:
        """A basis. Each nonbasic variable rests on a bound that it has: the upper if ``high``."""
        has_lower, has_upper = np.isfinite(self.lower), np.isfinite(self.upper)
        basis: Basis = np.where(has_lower, LOWER, ZERO).astype(np.uint8)
        basis[has_upper & (~has_lower | high)] = UPPER
        basis[basic] = BASIC
        return basis

    def width(self, j: int, lam: float) -> float:
        """Upper less lower bound of one variable at λ."""
        return float(self.upper[j] - self.lower[j] + lam * (self.dupper[j] - self.dlower[j]))


#: Data smaller than 2⁻¹⁰⁰ is lifted no further, which keeps products of boosts finite.
_LARGEST_BOOST_EXPONENT = 100


def boost(sizes: Array) -> Array:
    """The least power of two, 1 or more, that lifts each size to 1 or more; 1 for a size of 0.

    An absolute tolerance means little on data far below 1, so such data is judged as if lifted.
    """
    exponents = np.clip(1 - np.frexp(sizes)[1], 0, _LARGEST_BOOST_EXPONENT)
    return np.where(sizes > 0, np.ldexp(1.0, exponents), 1.0)


def largest(magnitudes: Matrix, axis: int) -> Array:
    """The largest entry of each column (axis 0) or row (axis 1); 0 where there is none."""
    entries = magnitudes.tocoo()
    result = np.zeros(magnitudes.shape[1 - axis])
    np.maximum.at(result, entries.row if axis else entries.col, entries.data)
    return result
