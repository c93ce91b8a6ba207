"""The kernel's rule for violations and rounding, for proofs that are made on whole arrays."""

import numpy as np

from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.units import ALLOWED_TERMS, ALLOWED_UNIT, DUAL, PRIMAL

#: The unit roundoff of a double.
ROUNDOFF = 2.0**-53
#: Roundings that a term meets besides the k of its sum: the shift of λ, and the bound on the
#: polynomial, at any degree in use.
_EXTRA_ROUNDINGS = 48
#: The shares of the tolerance and of the allowance that a proof may use; the rest is a checker's.
_TOLERANCE_SHARE, _ALLOWANCE_SHARE = 1 / 4, 1 / 2


def rounding_rates(terms: Array | float) -> Array:
    """Rounding moves a bound on a sum of so many terms by at most this share of their size."""
    return np.asarray((terms + _EXTRA_ROUNDINGS) * ROUNDOFF)


class Tolerances:
    """What docs/certified.md admits, in the model's own units. Quantities are z, and then d."""

    def __init__(self, problem: Problem, tol: float) -> None:
        A, D, units, n = problem.A, problem.D, problem.units, problem.n
        terms = np.ones((2, n + problem.m))
        terms[PRIMAL, n:] = np.diff(A.indptr) + np.diff(D.indptr)
        terms[DUAL, :n] = np.bincount(np.concatenate([A.indices, D.indices]), minlength=n)
        self._inputs = slice(0, n), slice(2 * n + problem.m, None)
        self._levels = np.repeat(units.levels[:2], terms.shape[1])
        self.unit = units.sides.ravel()
        self.tolerance = _TOLERANCE_SHARE * units.tolerances(tol).ravel() * self.unit
        self.rounding_rate = rounding_rates(terms.ravel())
        self._price = units.price.ravel() * units.objective / self.unit
        self._granted = _ALLOWANCE_SHARE * (terms.ravel() + ALLOWED_TERMS) * ALLOWED_UNIT

    def levels(self, sizes: Array) -> Array:
        """The scale of noise in each quantity: its unit, times the largest input if below 1.

        Like the others here, ``sizes`` has the quantities along its last axis.
        """
        balanced = sizes / self.unit
        levels = [balanced[..., part].max(axis=-1, initial=0.0) for part in self._inputs]
        each = np.repeat(np.stack(levels, axis=-1), self.unit.size // 2, axis=-1)
        return np.asarray(np.minimum(each, 1.0) * self.unit)

    def charge(self, spent: Array, sizes: Array, cap: Array | float) -> Array:
        """What violations of ``spent``, rounding included, could cost; infinite past tolerance."""
        noise = np.minimum(self.levels(sizes), self._levels * self.unit)
        excess = spent - self._granted * np.minimum(sizes + noise, cap * self.unit)
        within = (excess <= self.tolerance).all(axis=-1)
        return np.where(within, np.maximum(excess, 0.0) @ self._price, np.inf)
