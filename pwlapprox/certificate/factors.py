"""Sparse LU factors for the checker. Like ``rebuild``, this need not be trusted."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from pwlapprox.model import Array

#: Up to this size, taking the shortest rows first fills in about as little as COLAMD's order does,
#: and finding that order would take as long as the factorisation.
_SMALL = 1000

#: splu carries on past a zero pivot and can crash the interpreter. The incomplete factorisation
#: reports one safely, and with these options it drops nothing and so is complete.
_COMPLETE: dict[str, Any] = {"drop_tol": 0.0, "drop_rule": "basic", "diag_pivot_thresh": 1.0}


class Unusable(Exception):
    """An expansion defines no path."""


class Factors:
    """Solves with a block-diagonal K, whose largest block has ``block`` rows."""

    def __init__(self, K: Any, block: int) -> None:
        self.order = np.argsort(np.diff(K.indptr), kind="stable")
        transposed = sparse.csc_array(K[self.order].T, dtype=float)
        transposed.eliminate_zeros()
        if not np.isfinite(transposed.data).all():
            raise Unusable("the basis has entries that are not finite at its centre")
        ordering: Any = "NATURAL" if block <= _SMALL else "COLAMD"
        try:
            self.lu: Any = spilu(
                transposed, **_COMPLETE, permc_spec=ordering, relax=1, panel_size=1
            )
        except RuntimeError:
            raise Unusable("the basis is singular at its centre") from None

    def solve(self, right: Any) -> Array:
        """K⁻¹·right."""
        return np.asarray(self.lu.solve(np.asarray(right[self.order], float), "T"))

    def solve_transposed(self, right: Any) -> Array:
        """K⁻ᵀ·right."""
        solution = np.empty(len(self.order))
        solution[self.order] = self.lu.solve(np.asarray(right, float))
        return solution
