"""Recognise the values of λ at which a model has far more ties than at those beside them."""

import numpy as np

from pwlapprox.problem import Problem
from pwlapprox.solver.tuning import TUNING


def degenerate_at(lp: Problem, lam: float) -> bool:
    """Whether most of the moving entries are 0 or ±1 at λ, as when a loss vanishes.

    It is judged in the modeller's own units.
    """
    if not lp.D.nnz:
        return False
    entries = lp.pencil.data[lp.pencil.data.imag != 0]
    sizes = np.abs(entries.real + lam * entries.imag)
    special = np.minimum(sizes, np.abs(sizes - 1)) <= TUNING.tolerance * np.abs(entries)
    return bool(2 * np.count_nonzero(special) > special.size)
