"""Lemma 1 and Theorem 5: diagonalise C with a random border, and take the border out again.

With F = [[C, α], [β, 0]] = Q·Σ·Q⁻¹, (I + t·C)⁻¹ is the leading block of the inverse of
I + t·F + t²·[α; 0]·[β, 0], which is diagonal plus rank one in the eigenvectors' coordinates.
A border mends one Jordan block of an eigenvalue, but not several.
"""

import numpy as np

from pwlapprox.model import Array
from pwlapprox.paper.methods.core import Core
from pwlapprox.paper.methods.eigen import diagonalise
from pwlapprox.paper.methods.method import CoreMethod

#: The border is seeded, so the same input always gives the same output.
_SEED = 0


class Bordered(CoreMethod):
    name = "bordered"

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        k = core.order
        # A border far smaller than C would hardly split its eigenvalues.
        size = (core.norm or 1.0) / max(k, 1)
        alpha, beta = size * np.random.default_rng(_SEED).standard_normal((2, k))
        F = np.zeros((k + 1, k + 1))
        F[:k, :k], F[:k, k], F[k, :k] = core.matrix, alpha, beta
        self._sigma, Q, inverse, _ = diagonalise(F)
        self._Q, self._inverse = Q[:k], inverse[:, :k]
        self._u, self._v = self._inverse @ alpha, beta @ self._Q
        self.eigenvalues = np.linalg.eigvals(core.matrix)

    def resolve(self, t: Array, sides: Array, transposed: bool) -> Array:
        Q, inverse, u, v = self._Q, self._inverse, self._u, self._v
        if transposed:
            Q, inverse, u, v = inverse.T, Q.T, v, u
        diagonal = 1 + np.outer(self._sigma, t)
        plain, spike = inverse @ sides / diagonal, u[:, None] / diagonal
        sherman_morrison = plain - spike * (t**2 * (v @ plain) / (1 + t**2 * (v @ spike)))
        solutions: Array = (Q @ sherman_morrison).real
        return solutions
