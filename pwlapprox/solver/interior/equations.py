"""The linear equations of an interior-point step, [−W, A'; A, V] with diagonal W and V."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.model import Array, Matrix
from pwlapprox.solver.interior.ldl import Factors, elimination_tree, postorder
from pwlapprox.solver.interior.ordering import minimum_degree

#: An unknown with more entries than the square root of their number, and than this, goes last.
_NEVER_DENSE = 50
#: For each entry and unknown, the factors may have so many entries, and take so many
#: multiplications. Beyond that, HiGHS's iterative solves are the better bet.
_MOST_FILL, _MOST_WORK = 40, 5_000
#: A pivot below this share of its terms is rounding error.
_NOISE = 1e-15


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
        dense = degrees > max(math.sqrt(degrees.size), _NEVER_DENSE)
        rest = np.flatnonzero(~dense)
        if (order := minimum_degree(*_ordered(pattern, rest)[:2], _MOST_FILL * size)) is None:
            return None
        order = np.append(rest[order], np.flatnonzero(dense))
        parents, counts = elimination_tree(*_ordered(pattern, order)[:2])
        work = np.square(counts, dtype=float).sum() / 2 / size
        if counts.sum() > _MOST_FILL * size or work > _MOST_WORK:
            return None
        return cls(pattern, order[np.argsort(postorder(parents))], float(work))

    def factor(self, diagonal: Array) -> None:
        self._factors.factor(diagonal[self._order], _NOISE)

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
