"""Everything about a Problem that does not depend on the basis, worked out once."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO
from pwlapprox.kernel import tolerances
from pwlapprox.model import Array, Matrix
from pwlapprox.problem import Problem, largest

Indices: TypeAlias = NDArray[np.intp]

#: Stands for an infinite bound, so that bounds can be multiplied by polynomials.
FAR = 1e150
#: Rows of a table of limits: see ``Frame.limits``.
FLOOR, CEILING, PINNED, FLOOR_RATE, CEILING_RATE = range(5)


class Frame:
    """A Problem laid out for series arithmetic.

    There are N = n + m variables z, and 2N *quantities*: x, row activities, reduced costs of x,
    and y. Quantity N + j is the dual of quantity j. The *inputs* are x, y and the constant 1.
    One product with ``operator`` turns inputs into row activities, reduced costs and objective.
    """

    def __init__(self, problem: Problem, tol: float) -> None:
        self.problem = problem
        self.tol = tol
        self.n, self.m = n, m = problem.n, problem.m
        self.size = n + m
        self.bounds_move = bool(problem.dlower.any() or problem.dupper.any())
        self.costs_move = bool(problem.dc.any())

        fixed = _operator(problem.A, problem.c, problem.offset)
        moving = _operator(problem.D, problem.dc, problem.doffset)
        #: The inputs that λ multiplies. ``operator`` takes the inputs, then λ times these.
        self.movers = np.unique(moving.indices).astype(np.intp)
        self.operator = sparse.csr_array(sparse.hstack([fixed, moving[:, self.movers]]))
        self.magnitudes = abs(self.operator)
        #: The quantity behind each of the operator's columns, and the columns that are constants.
        inputs = np.concatenate([np.arange(n + m + 1), self.movers])
        self.sources = np.concatenate([np.arange(n), np.arange(m) + 2 * n + m, [0]])[inputs]
        self.constants = np.flatnonzero(inputs == n + m)
        #: A above D; A beside D; and A' beside D'.
        self.rows = sparse.csr_array(sparse.vstack([problem.A, problem.D]))
        self.forward = sparse.csr_array(sparse.hstack([problem.A, problem.D]))
        self.backward = sparse.csr_array(sparse.hstack([problem.A.T, problem.D.T]))

        # A + λD by columns, with a border: row m, of stored zeros, and column n, whose one entry
        # is in that row. ``Factor`` says why.
        pencil = problem.pencil
        ends = np.append(pencil.indptr[1:], pencil.nnz).astype(np.intp)
        self.entry_rows = np.insert(pencil.indices.astype(np.intp), ends, m)
        self.entry_fixed = np.insert(pencil.data.real, ends, np.arange(n + 1) == n)
        self.entry_moving = np.insert(pencil.data.imag, ends, 0.0)
        self.column_ends = ends + np.arange(1, n + 2)
        self.column_lengths = np.diff(self.column_ends, prepend=0)
        self.columns_by_length = self.column_lengths[:n].argsort(kind="stable")
        #: Set once a basis has filled in badly in that order.
        self.fills_in = False
        self.no_slots = np.full(n + m + 2, -1, dtype=np.int32)
        self.count = np.arange(self.entry_rows.size + m)
        drift = problem.D.tocoo()
        self.drift = (drift.row.astype(np.intp), drift.col.astype(np.intp), -drift.data)

        self.tolerance = tol * tolerances.units(problem)
        terms = np.concatenate([np.ones(n), np.diff(self.operator.indptr)[:-1], np.ones(m)])
        self.rounding_rate = tolerances.rounding_rates(terms)
        self.granted_rate = tolerances.granted_rates(terms)
        self.scale = _natural_scale(problem)
        self.row_weights = np.append(1 / self.scale[n:], 1.0)
        self._squares: dict[int, sparse.csc_array] = {}
        #: ``limits[place]`` holds, for each quantity whose variable has that place, its floor and
        #: ceiling at λ = 0, 1 if the basis equations pin it there, and the two limits' rates.
        self.limits = _limits(problem)[:, : None if self.bounds_move else FLOOR_RATE]

    def square(
        self, k: int, values: Array, rows: NDArray[np.int32], starts: NDArray[np.int32]
    ) -> sparse.csc_array:
        """A k×k matrix, valid until the next call. SciPy's checks cost a third of a small LU."""
        if (matrix := self._squares.get(k)) is None:
            matrix = self._squares[k] = sparse.csc_array((values, rows, starts), shape=(k, k))
            matrix.sum_duplicates()
        matrix.data, matrix.indices, matrix.indptr = values, rows, starts
        return matrix


def _operator(matrix: Matrix, costs: Array, offset: float) -> Matrix:
    """(x, y, 1) ↦ (matrix·x, costs − matrix'y, costs'x + offset)."""
    (m, n), entries = matrix.shape, matrix.tocoo()
    priced = np.flatnonzero(costs)
    last = np.full(priced.size, n + m)
    rows = np.concatenate([entries.row, m + entries.col, m + priced, last, [n + m]])
    columns = np.concatenate([entries.col, n + entries.row, last, priced, [n + m]])
    values = np.concatenate([entries.data, -entries.data, costs[priced], costs[priced], [offset]])
    operator = sparse.csr_array((values, (rows, columns)), shape=(n + m + 1, n + m + 1))
    operator.eliminate_zeros()
    return operator


def _natural_scale(problem: Problem) -> Array:
    """The unit of each variable once rows, then columns, have largest entry 1."""
    rows = largest(problem.magnitudes, axis=1)
    rows[rows == 0] = 1.0
    columns = largest(sparse.csr_array(sparse.diags_array(1 / rows) @ problem.magnitudes), axis=0)
    columns[columns == 0] = 1.0
    return np.concatenate([1 / columns, rows])


def _limits(problem: Problem) -> Array:
    lower, upper = np.maximum(problem.lower, -FAR), np.minimum(problem.upper, FAR)
    dlower, dupper = problem.dlower, problem.dupper
    table = np.zeros((4, 5, 2, lower.size))
    primal, dual = table[:, :, 0], table[:, :, 1]
    zero, one = np.zeros(lower.size), np.ones(lower.size)
    primal[LOWER] = lower, lower, one, dlower, dlower
    primal[UPPER] = upper, upper, one, dupper, dupper
    primal[BASIC] = lower, upper, zero, dlower, dupper
    primal[ZERO, PINNED] = dual[BASIC, PINNED] = 1.0
    dual[LOWER, CEILING], dual[UPPER, FLOOR] = FAR, -FAR
    fixed = (lower == upper) & (dlower == dupper)
    dual[LOWER, FLOOR, fixed], dual[UPPER, CEILING, fixed] = -FAR, FAR
    return table.reshape(4, 5, -1)
