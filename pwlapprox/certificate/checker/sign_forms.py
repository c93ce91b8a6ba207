"""The model in minimising form, as linear forms that must keep their signs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pwlapprox.certificate.checker.bernstein import Indices, Mask
from pwlapprox.certificate.checker.paths import Forms
from pwlapprox.evidence import LOWER, UPPER, Basis
from pwlapprox.model import Array, Family, Matrix
from pwlapprox.units import Units, balance

#: Of some forms: which must not be negative, and which must not be positive.
Signs: TypeAlias = tuple[Mask, Mask]


@dataclass(frozen=True, eq=False)
class Program:
    """A parametric LP on z = (x, row activities). Each field is a pair: (value at 0, rate in λ)."""

    matrix: tuple[Matrix, Matrix]
    cost: Array
    offset: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, family: Family) -> "Program":
        model = family.model
        sign = 1.0 if model.sense == "min" else -1.0
        return cls(
            (model.A, family.D),
            sign * np.array([model.c, family.dc]),
            sign * np.array([model.offset, family.doffset]),
            np.array([np.concatenate([model.col_lower, model.row_lower]), family.dlower]),
            np.array([np.concatenate([model.col_upper, model.row_upper]), family.dupper]),
        )

    @property
    def shape(self) -> tuple[int, int]:
        m, n = self.matrix[0].shape
        return m, n

    @cached_property
    def fixed(self) -> Mask:
        """The variables whose two bounds are the same for all λ."""
        fixed: Mask = (self.lower == self.upper).all(axis=0)
        return fixed

    @cached_property
    def sides(self) -> tuple[Indices, Indices]:
        """The variables with a lower bound, and those with an upper bound that differs from it."""
        return (
            np.flatnonzero(np.isfinite(self.lower[0])),
            np.flatnonzero(np.isfinite(self.upper[0]) & ~self.fixed),
        )

    @cached_property
    def primal(self) -> Forms:
        """Of (x, 1): z − lower and then z − upper, for ``sides``; last, the objective."""
        n, (below, above) = self.shape[1], self.sides

        def part(k: int) -> Matrix:
            z = _stack([[sparse.eye_array(n) * (1.0 - k)], [self.matrix[k]]])
            bounds = np.concatenate([self.lower[k, below], self.upper[k, above]])
            margins = [z[np.concatenate([below, above])], -bounds[:, None]]
            return _stack([margins, [self.cost[k, None], self.offset[k, None, None]]])

        return Forms(part(0), part(1))

    @cached_property
    def primal_signs(self) -> Signs:
        below, above = self.sides
        return (
            np.concatenate([np.ones(len(below), bool), np.zeros(len(above) + 1, bool)]),
            np.concatenate([self.fixed[below], np.ones(len(above), bool), [False]]),
        )

    @cached_property
    def dual(self) -> Forms:
        """Of (y, 1): the reduced cost of each variable; last, the offset."""
        m = self.shape[0]

        def part(k: int) -> Matrix:
            columns = [-self.matrix[k].T, self.cost[k, :, None]]
            rows = [sparse.eye_array(m) * (1.0 - k), np.zeros((m, 1))]
            return _stack([columns, rows, [np.zeros((1, m)), self.offset[k, None, None]]])

        return Forms(part(0), part(1))

    @staticmethod
    def dual_signs(lower: Mask, upper: Mask) -> Signs:
        """A reduced cost may be positive only where ``lower``, negative only where ``upper``."""
        offset = np.zeros((len(lower), 1), bool)
        return np.hstack([~upper, offset]), np.hstack([~lower, offset])

    def charges(self, places: Basis) -> tuple[Mask, Mask]:
        """Which reduced costs a basis charges to the lower bound, and which to the upper."""
        return (places == LOWER) | self.fixed, (places == UPPER) | self.fixed

    def bounds(self, lower: Mask, upper: Mask) -> Array:
        """The bounds that the masks choose, or 0: (piece, value and rate, variable)."""
        chosen = np.zeros((len(lower), *self.lower.shape))
        for k in range(2 if self.lower[1].any() or self.upper[1].any() else 1):
            chosen[:, k] = np.where(lower, self.lower[k], np.where(upper, self.upper[k], 0.0))
        return chosen

    def costless(self) -> "Program":
        """The LP whose duals are Farkas certificates."""
        return replace(self, cost=np.zeros_like(self.cost), offset=np.zeros(2))

    def cone(self) -> "Program":
        """The recession cone."""
        lower, upper = (np.where(np.isinf(side), side, 0.0) for side in (self.lower, self.upper))
        return replace(self, offset=np.zeros(2), lower=lower, upper=upper)

    def units(self, lo: float, hi: float) -> Units:
        """The units in which the model is judged on [lo, hi]."""
        pencil = sparse.csc_array(self.matrix[0] + 1j * self.matrix[1], dtype=np.complex128)
        pencil.sort_indices()
        entries = np.array([pencil.data.real, pencil.data.imag])
        return balance(pencil, (entries, self.cost, self.lower, self.upper), lo, hi)


def _stack(blocks: list[list[Any]]) -> Matrix:
    rows = [sparse.hstack([sparse.csr_array(b) for b in row], format="csr") for row in blocks]
    return sparse.csr_array(sparse.vstack(rows, format="csr"))
