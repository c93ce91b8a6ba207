"""The engine's view of a parametric LP: minimising, with every bound on z = (x, row activities)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO, Basis
from pwlapprox.model import Array, Family, Matrix
from pwlapprox.units import Units, balance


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
    #: An LP that is derived from the model keeps the model's units.
    given_units: Units | None = None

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
    def cost_magnitudes(self) -> Array:
        """The largest magnitude that each cost takes on [lo, hi]."""
        return np.maximum(np.abs(self.c + self.lo * self.dc), np.abs(self.c + self.hi * self.dc))

    @cached_property
    def transposed(self) -> tuple[Matrix, Matrix]:
        """A' and D'."""
        return sparse.csr_array(self.A.T), sparse.csr_array(self.D.T)

    @cached_property
    def units(self) -> Units:
        if self.given_units:
            return self.given_units
        entries = self.pencil.data.real, self.pencil.data.imag
        data = entries, (self.c, self.dc), (self.lower, self.dlower), (self.upper, self.dupper)
        return balance(self.pencil, [np.array(pair) for pair in data], self.lo, self.hi)

    @cached_property
    def balanced(self) -> "Balanced":
        """The data in balanced units. Those are powers of two, so nothing is rounded."""
        unit, objective, pencil = self.units.variables, self.units.objective, self.pencil
        columns = np.repeat(np.arange(self.n), np.diff(pencil.indptr))
        entries = pencil.data * (unit[columns] / unit[self.n + pencil.indices])
        return Balanced(
            columns,
            np.array([entries.real, entries.imag]),
            np.array([self.c, self.dc]) * (unit[: self.n] / objective),
            np.array([self.lower, self.dlower, self.upper, self.dupper]) / unit,
            np.array([self.offset, self.doffset]) / objective,
        )

    def bounds_at(self, lam: float) -> tuple[Array, Array]:
        """(lower, upper) of z at λ."""
        return self.lower + lam * self.dlower, self.upper + lam * self.dupper

    def places(self, basic: NDArray[np.bool_] | NDArray[np.intp], high: NDArray[np.bool_]) -> Basis:
        """A basis. Each nonbasic variable rests on a bound that it has: the upper if ``high``."""
        return places(self.lower, self.upper, basic, high)


def places(
    lower: Array, upper: Array, basic: NDArray[np.bool_] | NDArray[np.intp], high: NDArray[np.bool_]
) -> Basis:
    """``Problem.places``, for any bounds."""
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    basis: Basis = np.where(has_lower, LOWER, ZERO).astype(np.uint8)
    basis[has_upper & (~has_lower | high)] = UPPER
    basis[basic] = BASIC
    return basis


class Balanced(NamedTuple):
    """Each array has a row of values at λ = 0, then a row of rates."""

    #: The column of each entry of the pencil, and the entries.
    columns: NDArray[np.intp]
    entries: Array
    costs: Array
    #: Two rows for the lower bounds, and two for the upper.
    bounds: Array
    offset: Array
