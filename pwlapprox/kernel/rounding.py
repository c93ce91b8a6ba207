"""The kernel's rule for violations and rounding, for proofs that are made on whole arrays."""

import numpy as np
from numpy.typing import NDArray

from pwlapprox.conditions import (
    ALLOWED_TERMS,
    ALLOWED_UNIT,
    BACKWARD_ERROR,
    DUAL,
    PRIMAL,
    tolerances,
)
from pwlapprox.model import Array
from pwlapprox.problem import Problem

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
    """What docs/conditions.md admits, in the model's own units. Quantities are z, and then d."""

    def __init__(self, problem: Problem, tol: float) -> None:
        A, D, units, n = problem.A, problem.D, problem.units, problem.n
        terms = np.ones((2, n + problem.m))
        terms[PRIMAL, n:] = np.diff(A.indptr) + np.diff(D.indptr)
        terms[DUAL, :n] = np.bincount(np.concatenate([A.indices, D.indices]), minlength=n)
        self.unit = units.sides.ravel()
        self.tolerance = _TOLERANCE_SHARE * tolerances(units, tol).ravel() * self.unit
        self.rounding_rate = rounding_rates(terms.ravel())
        self._granted = _ALLOWANCE_SHARE * (terms.ravel() + ALLOWED_TERMS) * ALLOWED_UNIT

    def admits(self, spent: Array, sizes: Array, cap: float) -> NDArray[np.bool_]:
        """Which violations, rounding included, meet both conditions beside terms of these sizes.

        The quantities run along the last axis.
        """
        absolute = self.tolerance + self._granted * np.minimum(sizes + self.unit, cap * self.unit)
        relative = (_ALLOWANCE_SHARE * BACKWARD_ERROR + self._granted) * sizes
        return np.asarray(spent <= np.minimum(absolute, relative))
