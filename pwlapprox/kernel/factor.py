"""One sparse LU of a basis at a centre, and the Neumann series that it generates.

Basic row activities need no elimination, so only K = (A + centre·D)[active rows, basic columns]
is factored. Nothing here is trusted: the radius theorem multiplies the results out.
"""

from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu

from pwlapprox.evidence import BASIC
from pwlapprox.kernel.frame import Indices
from pwlapprox.kernel.vertex import SingularBasis, Vertex
from pwlapprox.model import Array

#: Shortest column first is as good an order as COLAMD's on most bases, and costs nothing. COLAMD
#: takes over above this size, or once the factors have been this many times as dense as K.
_LARGEST_PLAIN, _TOLERATED_FILL = 2_500, 20


def complete_lu(matrix: sparse.csc_array, column_order: str = "COLAMD") -> Any:
    """SuperLU's factors of a square matrix. Raises SingularBasis if there are none.

    ``splu`` can crash the process after an exactly zero pivot. The incomplete driver, told to drop
    nothing, gives the same factors and raises an error instead, unless the pattern is singular.
    """
    try:
        return spilu(
            matrix,
            drop_tol=0.0,
            drop_rule="basic",
            permc_spec=column_order,
            diag_pivot_thresh=1.0,
            relax=1,
            panel_size=1,
        )
    except RuntimeError:
        raise SingularBasis from None


class Factor:
    """The LU factors of ``vertex`` at ``centre``. Raises SingularBasis if there are none.

    A proposed basis may have a singular pattern, on which SuperLU can crash for want of any row to
    pivot on. So K gets a last row of stored zeros, and a last unknown that is never read.
    """

    def __init__(self, vertex: Vertex, centre: float, careful: bool = False) -> None:
        frame = vertex.frame
        self.vertex = vertex
        self.centre = centre
        self._careful = careful
        by_length = frame.columns_by_length
        self.columns = columns = by_length[(vertex.basis[by_length] == BASIC).nonzero()[0]]
        self.rows = rows = (vertex.basis[frame.n :] != BASIC).nonzero()[0]
        columns, rows = np.concatenate((columns, (frame.n,))), np.concatenate((rows, (frame.m,)))
        k = columns.size

        # Where each row and column of the model stands in K, or −1.
        places = frame.no_slots.copy()
        column_slot, row_slot = places[: frame.n + 1], places[frame.n + 1 :]
        column_slot[columns] = row_slot[rows] = frame.count[:k]
        lengths = frame.column_lengths[columns]
        ends = lengths.cumsum()
        entries = (frame.column_ends[columns] - ends).repeat(lengths) + frame.count[: ends[-1]]
        slots = row_slot[frame.entry_rows[entries]]
        kept = (slots >= 0).nonzero()[0]
        entries, slots = entries[kept], slots[kept]
        starts = np.zeros(k + 1, dtype=np.int32)
        starts[1:] = kept.searchsorted(ends)
        # Partial pivoting favours large entries. Weighing rows down by their length makes it favour
        # short rows too, which halves the fill.
        self._weights = weights = frame.row_weights[rows] / (np.bincount(slots, None, k) + 1)
        values = frame.entry_fixed[entries] + centre * frame.entry_moving[entries]
        self._matrix = frame.square(k, values * weights.take(slots), slots, starts)
        if careful:
            self._matrix = self._matrix.copy()
        self._factorise()

        drift_rows, drift_columns, drift = frame.drift
        at_row, at_column = row_slot[drift_rows], column_slot[drift_columns]
        inside = ((at_row | at_column) >= 0).nonzero()[0]
        at_row, at_column = at_row[inside].astype(np.intp), at_column[inside].astype(np.intp)
        #: The entries of −D that fall inside K, weighed like K's.
        self._drift = (at_row, at_column, drift[inside] * weights[at_row])

    def _factorise(self) -> None:
        frame, matrix = self.vertex.frame, self._matrix
        plain = self.columns.size <= _LARGEST_PLAIN and not frame.fills_in
        self._lu = complete_lu(matrix, "NATURAL" if plain else "COLAMD")
        if self._lu.nnz > _TOLERATED_FILL * matrix.data.size:
            frame.fills_in = True

    def primal(self, sides: list[Array], order: int) -> Array:
        """Taylor terms of the basic columns, if they must add Σ sides[j]·tʲ to the rows.

        Row j of the result is the term in tʲ.
        """
        rows, weights = self.rows, self._weights
        return self._terms([_pick(side, rows) * weights for side in sides], order, "N")[:, :-1]

    def dual(self, sides: list[Array], order: int) -> Array:
        """Taylor terms of the active rows' duals, if the columns cost Σ sides[j]·tʲ."""
        terms = self._terms([_pick(side, self.columns) for side in sides], order, "T")
        terms *= self._weights
        return terms[:, :-1]

    def _terms(self, sides: list[Array], order: int, trans: Literal["N", "T"]) -> Array:
        """Solve K·uⱼ = sides[j] − D·uⱼ₋₁, or its transpose, for j up to ``order``."""
        k = self._weights.size
        target, source, drift = self._drift
        if trans == "T":
            target, source = source, target
        solve: Any = self._solve_and_refine if self._careful else self._lu.solve
        terms = [solve(sides[0], trans)]
        for side in sides[1 : order + 1]:
            terms.append(solve(side + np.bincount(target, drift * terms[-1][source], k), trans))
        for _ in range(len(terms), order + 1):
            terms.append(solve(np.bincount(target, drift * terms[-1][source], k), trans))
        return np.array(terms)

    def _solve_and_refine(self, side: Array, trans: Literal["N", "T"]) -> Array:
        matrix = self._matrix if trans == "N" else self._matrix.T
        solution: Array = self._lu.solve(side, trans)
        for _ in range(2):
            solution += self._lu.solve(side - matrix @ solution, trans)
        return solution


def _pick(values: Array, places: Indices) -> Array:
    """``values`` at these places, then a 0 for the border."""
    picked = np.zeros(places.size + 1)
    picked[:-1] = values[places]
    return picked
