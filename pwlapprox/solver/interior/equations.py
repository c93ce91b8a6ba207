"""The linear equations of an interior-point step, [−W, A'; A, V] with diagonal W and V."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.model import Array, Matrix
from pwlapprox.solver.interior.ldl import Factors, elimination_tree, postorder
from pwlapprox.solver.interior.ordering import minimum_degree
from pwlapprox.solver.tuning import TUNING


class Equations:
    """Their unknowns are dx, then dy."""

    def __init__(self, pattern: Matrix, order: NDArray[np.intp], work: float) -> None:
        #: The multiplications of one ``factor``, for each entry and unknown.
        self.work = work
        self._order = order
        self._factors = Factors(*_ordered(pattern, order))

    @classmethod
    def of(cls, A: Matrix) -> "Equations | None":
        """None if the factors would be too dense."""
        pattern = sparse.csr_array(sparse.bmat([[None, A.T], [A, None]]))
        size, degrees = A.nnz + pattern.shape[0], np.diff(pattern.indptr)
        # An unknown with very many entries goes last, since it would only slow the ordering down.
        dense = degrees > max(math.sqrt(degrees.size), TUNING.most_fill)
        rest = np.flatnonzero(~dense)
        if (order := minimum_degree(*_ordered(pattern, rest)[:2], TUNING.most_fill * size)) is None:
            return None
        order = np.append(rest[order], np.flatnonzero(dense))
        parents, counts = elimination_tree(*_ordered(pattern, order)[:2])
        work = np.square(counts, dtype=float).sum() / 2 / size
        # The second limit is on one factorization, which must take less than a usual solve does.
        if counts.sum() > TUNING.most_fill * size or TUNING.operation * work > TUNING.idle_steps:
            return None
        return cls(pattern, order[np.argsort(postorder(parents))], float(work))

    def factor(self, diagonal: Array) -> None:
        self._factors.factor(diagonal[self._order], TUNING.noise)

    def solve(self, side: Array) -> Array:
        ordered, solution = side[self._order], np.empty(side.size)
        self._factors.solve(ordered)
        solution[self._order] = ordered
        return solution


def _ordered(
    pattern: Matrix, order: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp], Array]:
    matrix = pattern[order][:, order]
    return matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp), matrix.data
