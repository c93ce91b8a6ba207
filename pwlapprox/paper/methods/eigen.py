"""Theorems 1 and 2: C = Q·Σ·Q⁻¹ with Σ diagonal, which gives each objective in O(k)."""

import numpy as np

from pwlapprox.kernel.rounding import ROUNDOFF
from pwlapprox.model import Array
from pwlapprox.paper.methods.core import Core, Untrusted
from pwlapprox.paper.methods.method import CoreMethod, Formula, Numbers

#: Rounding splits a 2×2 Jordan block into eigenvectors with a condition number near 1e8. Below
#: this limit, one step of refinement restores what the eigenvectors lose.
_WORST_CONDITION = 1e7


class Eigen(CoreMethod):
    name = "eigen"

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        self.eigenvalues, self._Q, self._inverse, self._condition = diagonalise(core.matrix)

    def resolve(self, t: Array, sides: Array, transposed: bool) -> Array:
        Q, inverse = (self._inverse.T, self._Q.T) if transposed else (self._Q, self._inverse)
        solutions: Array = (Q @ (inverse @ sides / (1 + np.outer(self.eigenvalues, t)))).real
        return solutions

    def form(self, left: Array, right: Array) -> Formula:
        residues = (left @ self._Q) * (self._inverse @ right)

        def formula(t: Array) -> tuple[Array, Array]:
            fractions = t / (1 + np.outer(self.eigenvalues, t))
            sizes = np.abs(fractions)
            sensitivity = 1 + self.core.norm * sizes.max(axis=0)
            errors = ROUNDOFF * self._condition * sensitivity * (np.abs(residues) @ sizes)
            return (residues @ fractions).real, errors

        return formula


def diagonalise(matrix: Array) -> tuple[Numbers, Numbers, Numbers, float]:
    """(eigenvalues, Q, Q⁻¹, Q's condition number). Raises Untrusted if nearly defective."""
    eigenvalues, Q = np.linalg.eig(matrix)
    inverse = np.linalg.inv(Q)
    condition = float(
        np.abs(Q).sum(axis=0).max(initial=0) * np.abs(inverse).sum(axis=0).max(initial=0)
    )
    if not condition <= _WORST_CONDITION:
        raise Untrusted
    return eigenvalues, Q, inverse, condition
