"""The model in minimising form, and the two LPs derived from it in docs/certified.md."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pwlapprox.certificate.checker.bernstein import Indices, Mask
from pwlapprox.certificate.checker.paths import Forms
from pwlapprox.evidence import LOWER, UPPER, Basis
from pwlapprox.model import Array, Family, Matrix

#: Of some forms: which must not be negative, and which must not be positive.
Signs: TypeAlias = tuple[Mask, Mask]

#: No boost is above 2¹⁰⁰.
_MAX_BOOST_EXPONENT = 100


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

    def largest(self, lo: float, hi: float) -> Array:
        """The largest magnitude in each row, at λ = lo or hi."""
        largest, (A, D) = np.zeros(self.shape[0]), self.matrix
        for lam in (lo, hi):
            entries = sparse.coo_array(A + lam * D)
            np.maximum.at(largest, entries.row, np.abs(entries.data))
        return largest

    def elastic(self, lo: float, hi: float) -> "Program":
        (m, n), (A, D) = self.shape, self.matrix
        cost = np.zeros((2, n + 2 * m))
        cost[0, n:] = np.tile(_boost(self.largest(lo, hi)), 2)
        identity, added = sparse.eye_array(m), np.full(2 * m, n)
        return Program(
            (_stack([[A, identity, -identity]]), _stack([[D, sparse.csr_array((m, 2 * m))]])),
            cost,
            np.zeros(2),
            np.insert(self.lower, added, 0.0, axis=1),
            np.insert(self.upper, added, [[np.inf], [0.0]], axis=1),
        )

    def cone(self, lo: float, hi: float) -> "Program":
        """The recession cone, with the boosted costs."""
        largest = np.abs(self.cost[0] + np.array([[lo], [hi]]) * self.cost[1]).max()
        lower, upper = (np.where(np.isinf(side), side, 0.0) for side in (self.lower, self.upper))
        return Program(self.matrix, _boost(largest) * self.cost, np.zeros(2), lower, upper)

    def boxed(self) -> "Program":
        """With every column within ±1, which makes the cone into the ray LP."""
        n, lower, upper = self.shape[1], self.lower.copy(), self.upper.copy()
        lower[0, :n], upper[0, :n] = lower[0, :n].clip(min=-1), upper[0, :n].clip(max=1)
        return replace(self, lower=lower, upper=upper)


def _boost(largest: Array) -> Array:
    # frexp writes a size as f·2ᵉ with ½ ≤ f < 1, and 2¹⁻ᵉ lifts that into [1, 2).
    exponent = (1 - np.frexp(largest)[1]).clip(0, _MAX_BOOST_EXPONENT)
    return np.where(largest > 0, 2.0**exponent, 1.0)


def _stack(blocks: list[list[Any]]) -> Matrix:
    rows = [sparse.hstack([sparse.csr_array(b) for b in row], format="csr") for row in blocks]
    return sparse.csr_array(sparse.vstack(rows, format="csr"))
