"""Theorems 3 and 4: C = Q·T·Qᴴ with T triangular, and one back-substitution for each λ.

Q is unitary, so this works for every core, defective or not.
"""

import numpy as np
from scipy.linalg import rsf2csf, schur

from pwlapprox.model import Array
from pwlapprox.paper.methods.core import Core
from pwlapprox.paper.methods.method import CoreMethod, Numbers


class Schur(CoreMethod):
    name = "schur"

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        self._T, self._Q = triangularise(core.matrix)
        self.eigenvalues = self._T.diagonal()

    def resolve(self, t: Array, sides: Array, transposed: bool) -> Array:
        T, Q = self._T, self._Q
        if transposed:
            # C' = conj(Q)·T'·Q', and T' is upper triangular again when read backwards.
            T, Q = T.T[::-1, ::-1].copy(), Q.conj()[:, ::-1].copy()
        return (Q @ back_substitute(T, 1.0, t, Q.conj().T @ sides)).real


def triangularise(matrix: Array) -> tuple[Numbers, Numbers]:
    """(T, Q), kept real unless there are complex eigenvalues."""
    if not matrix.size:
        return matrix, matrix
    T, Q = schur(matrix, output="real")
    return rsf2csf(T, Q) if T.diagonal(-1).any() else (T, Q)


def back_substitute(T: Numbers, shift: Array | float, t: Array | float, sides: Numbers) -> Numbers:
    """Solve (shift·I + t·T)·w = side for every column at once, each with its own shift and t."""
    w = np.empty(sides.shape, dtype=T.dtype)
    for i in reversed(range(len(T))):
        w[i] = (sides[i] - t * (T[i, i + 1 :] @ w[i + 1 :])) / (shift + t * T[i, i])
    return w
