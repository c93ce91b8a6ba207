"""The tolerance and the rounding allowance of each primal and dual quantity.

Quantities are numbered x, row activities, reduced costs of x, y: first z, then its duals.
"""

import numpy as np
from scipy import sparse

from pwlapprox.model import Array
from pwlapprox.problem import Problem, boost, largest

#: The unit roundoff of a double.
ROUNDOFF = 2.0**-53
#: Below this share of ``tol``, a margin may be noise from an ill-conditioned basis.
NOISE_SHARE = 1 / 100
#: Still, a walk first takes any fall past this share for real: a chain of ordinary rows can shrink
#: a margin that decides the answer far below the tolerance.
FAINT_SHARE = 1e-6
#: No accepted violation exceeds this share of ``tol``; nor does rounding. The rest is headroom for
#: a checker, whose own factorisation rounds differently.
LIMIT_SHARE = 1 / 8
#: A sum of k terms may be off by (k + 64)·2⁻⁴⁸ of their size beyond ``tol``. We use a quarter.
_GRANTED_TERMS, _GRANTED_UNIT = 64, 2.0**-50
#: Roundings that a term meets besides the k of its sum: the shift of λ, and the bound on the
#: polynomial, at any degree in use.
_EXTRA_ROUNDINGS = 48
#: A violation that is multiplied by an entry above this gets a tolerance smaller in proportion.
_ORDINARY_ENTRY = 1e3


def units(problem: Problem) -> Array:
    """The factor, at most 1, that fits each quantity's tolerance to the data's scale."""
    lifted = sparse.csr_array(sparse.diags_array(problem.row_boost) @ problem.magnitudes)
    columns, rows = largest(lifted, axis=0), largest(problem.magnitudes, axis=1)
    column_boost = boost(np.maximum(columns, problem.cost_boost * problem.cost_magnitudes))
    primal = [_ORDINARY_ENTRY / np.maximum(columns, _ORDINARY_ENTRY), 1 / problem.row_boost]
    dual = [1 / column_boost, _ORDINARY_ENTRY / np.maximum(rows, _ORDINARY_ENTRY)]
    return np.concatenate(
        [np.concatenate(primal) / problem.bound_boost, np.concatenate(dual) / problem.cost_boost]
    )


def rounding_rates(terms: Array) -> Array:
    """Rounding moves a bound on a sum of so many terms by at most this share of their size."""
    return (terms + _EXTRA_ROUNDINGS) * ROUNDOFF


def granted_rates(terms: Array) -> Array:
    """The share of their size that a sum of so many terms may spend beyond ``tol``."""
    return (terms + _GRANTED_TERMS) * _GRANTED_UNIT


def objective_rounding_rate(variables: int) -> float:
    """The share of its terms' size by which rounding can move either objective."""
    return (variables + _GRANTED_TERMS) * ROUNDOFF
