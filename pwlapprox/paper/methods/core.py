"""The k×k core of E = K⁻¹·D_K, which is all that has to be decomposed.

If k rows, or k columns, of K move, then D_K = U·V' with k columns in each, and Woodbury's identity
gives, with the core C = V'·K⁻¹·U,

    (K + t·D_K)⁻¹ = K⁻¹ − t·K⁻¹·U·(I + t·C)⁻¹·V'·K⁻¹.

C has the nonzero eigenvalues of E. It is the only dense matrix that is kept.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import matrix_balance

from pwlapprox.errors import InputError
from pwlapprox.kernel.rounding import ROUNDOFF
from pwlapprox.model import Array, Matrix
from pwlapprox.paper.system import System

#: A core of this order takes 64 MB in complex numbers, and many seconds to decompose.
LARGEST_CORE = 2_000
#: K⁻¹·U is formed in blocks of about this many entries.
_BLOCK = 1 << 20


class Untrusted(ArithmeticError):
    """A method cannot be relied on for this basis, so the next one takes over."""


def core_order(D: "Matrix | sparse.csc_array[np.float64]") -> int:
    """The number of moving rows, or of moving columns if that is less."""
    return min(np.unique(indices).size for indices in D.nonzero())


def require_small_core(D: "Matrix | sparse.csc_array[np.float64]", what: str, remedy: str) -> None:
    """Refuse ``what`` if it would make a dense matrix of a large model."""
    if (k := core_order(D)) > LARGEST_CORE:
        raise InputError(
            f"{what} would decompose a dense {k}×{k} matrix, since D moves at least {k} rows and "
            f"{k} columns, and the limit is {LARGEST_CORE}; {remedy}"
        )


class Core:
    """C, U and V at the system's centre. Raises Untrusted if K is singular there."""

    def __init__(self, system: System) -> None:
        factors = system.factors(system.centre)
        if factors is None:
            raise Untrusted
        self.system, self.factors = system, factors
        rows, columns = (np.unique(indices) for indices in system.drift.nonzero())
        by_rows = rows.size <= columns.size
        chosen = rows if by_rows else columns
        self.order = k = chosen.size
        picks = sparse.csc_array((np.ones(k), chosen, np.arange(k + 1)), shape=(system.size, k))
        U, V = (picks, system.drift.T @ picks) if by_rows else (system.drift @ picks, picks)
        U, V = sparse.csc_array(U), sparse.csc_array(V)

        matrix = np.empty((k, k))
        width = max(_BLOCK // max(system.size, 1), 1)
        for start in range(0, k, width):
            block = slice(start, start + width)
            matrix[:, block] = np.asarray(V.T @ factors(U[:, block].toarray(), False))
        if not np.isfinite(matrix).all():
            raise Untrusted
        # Rows in different units make C look far worse conditioned than it is.
        scale = matrix_balance(matrix, permute=False, separate=True)[1][0] if k else np.ones(0)
        U.data = U.data * scale.repeat(np.diff(U.indptr))
        V.data = V.data / scale.repeat(np.diff(V.indptr))
        self.U, self.V = U, V
        self.matrix: Array = matrix * scale / scale[:, None]
        self.norm = float(np.abs(self.matrix).sum(axis=1).max(initial=0.0))

    def noise(self) -> float:
        """The relative error of a solve with K, measured on a system whose solution is known."""
        system = self.system
        known = np.random.default_rng(0).uniform(1.0, 2.0, (system.size, 1))
        found = self.factors(system.times(np.array([system.centre]), known, False), False)
        return float(np.abs(found - known).max(initial=0.0)) + (self.order + 1) * ROUNDOFF
