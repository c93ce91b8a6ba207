"""The shapes that a fit may take. Each is a + b·λ + Σ cₖ·gₖ(λ), with its own functions gₖ."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import NDArray

from pwlapprox.dependence.polynomials import Window, basis
from pwlapprox.dependence.terms import Term
from pwlapprox.model import Array, Matrix


class Ratio(NamedTuple):
    """gₖ = φₖ/q. A polynomial has q = 1 and k ≥ 2; otherwise k is below q's degree."""

    denominator: Array
    window: Window

    @property
    def in_powers(self) -> bool:
        return self.window is None

    def functions(self, points: Array) -> Array:
        """A column for a, for b and for each cₖ."""
        values = basis(points, self.denominator.size - 1, self.window)
        ratios = values[:, self._orders] / (values @ self.denominator)[:, None]
        return np.column_stack([np.ones_like(points), points, ratios])

    def poles(self, lo: float, hi: float) -> NDArray[np.complex128]:
        """The roots of q, found from its values on [lo, hi]."""
        degree = self.denominator.size - 1
        if not self.denominator[1:].any():
            return np.zeros(0, complex)
        series = Chebyshev.interpolate(
            lambda lam: basis(lam, degree, self.window) @ self.denominator, degree, [lo, hi]
        )
        return np.asarray(series.roots(), complex)

    def terms(self, tables: list[Matrix]) -> Iterator[Term]:
        """Σ gₖ·tables[k]."""
        if used := [k for k, table in enumerate(tables) if table.nnz]:
            numerators = np.eye(self.denominator.size)[self._orders][used]
            yield Term(tuple(tables[k] for k in used), numerators, self.denominator, self.window)

    @property
    def _orders(self) -> range:
        size = self.denominator.size
        return range(size - 1) if self.denominator[1:].any() else range(2, size)


class PartialFractions(NamedTuple):
    """gₖ = 1/(λ − rootₖ). Lifted, these do not feed each other, so a basis stays sparse."""

    roots: Array

    @property
    def in_powers(self) -> bool:
        return False

    def functions(self, points: Array) -> Array:
        return np.column_stack([np.ones_like(points), points, 1 / (points[:, None] - self.roots)])

    def poles(self, lo: float, hi: float) -> NDArray[np.complex128]:
        return self.roots.astype(complex)

    def terms(self, tables: list[Matrix]) -> Iterator[Term]:
        for root, table in zip(self.roots, tables, strict=True):
            yield Term((table,), np.array([[1.0, 0.0]]), np.array([-root, 1.0]))


Form: TypeAlias = Ratio | PartialFractions


def nearness(form: Form, lo: float, hi: float) -> list[tuple[float, float]]:
    """For each pole, the nearest λ in [lo, hi] and the distance to it."""
    poles = form.poles(lo, hi)
    nearest = poles.real.clip(lo, hi)
    return list(zip(nearest.tolist(), abs(poles - nearest).tolist(), strict=True))
