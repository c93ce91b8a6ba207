"""A sparse LU of the basis at each λ. It needs no dense matrix, and is the last resort."""

import numpy as np

from pwlapprox.model import Array
from pwlapprox.paper.methods.method import Method, Solve
from pwlapprox.paper.system import System


class Direct(Method):
    name = "direct"
    # The factors of a whole batch are held at once.
    batch = 32

    def __init__(self, system: System) -> None:
        self._system = system

    def at(self, lam: Array) -> Solve:
        all_factors = [self._system.factors(value) for value in lam.tolist()]

        def solve(terms: Array, weights: Array | None, transposed: bool) -> Array:
            sides = terms if weights is None else terms @ weights
            solutions = np.full(sides.shape, np.nan)
            for i, factors in enumerate(all_factors):
                if factors is not None:
                    solutions[:, i] = factors(sides[:, i], transposed)
            return solutions

        return solve

    def clearance(self, lam: Array) -> Array:
        return np.full(lam.size, np.nan)
