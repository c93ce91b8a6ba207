"""A change to every number of a model, as one sparse matrix.

With m rows and n columns, a *table* has the shape (m + 3, n + 2):

    A            row_lower   row_upper
    c            offset
    col_lower
    col_upper
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.model import Direction, Family, Matrix, Model

VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")


def table_shape(m: int, n: int) -> tuple[int, int]:
    return m + 3, n + 2


def table_of(model: Model, direction: Direction) -> Matrix:
    """The direction's numbers, without those that would move an infinite bound."""
    full, n = Family.of(model, direction), model.shape[1]
    right = np.column_stack([full.dlower[n:], full.dupper[n:]])
    below = np.zeros((3, n + 2))
    below[:, :n], below[0, n] = (full.dc, full.dlower[:n], full.dupper[:n]), full.doffset
    above = sparse.hstack([full.D, sparse.csr_array(right)])
    return sparse.csr_array(sparse.vstack([above, sparse.csr_array(below)], format="csr"))


def direction_of(table: Matrix) -> Direction:
    m, n = table.shape[0] - 3, table.shape[1] - 2
    right, below = table[:m, n:].toarray().T, table[m:].toarray()
    costs, lower, upper = below[:, :n]
    return Direction(table[:m, :n], costs, right[0], right[1], lower, upper, below[0, n])


def shifted(model: Model, table: Matrix) -> Model:
    """The model with the table added to its numbers."""
    if not table.nnz:
        return model
    change = direction_of(table)
    vectors = {p: getattr(model, p) + getattr(change, p) for p in (*VECTORS, "offset")}
    return replace(model, A=model.A + change.A, **vectors)


def zeroed(model: Model, table: Matrix) -> Model:
    """The model with 0 for each number whose magnitude is at most the table's."""
    limit = direction_of(table)
    parts = {p: getattr(model, p) for p in (*VECTORS, "offset")}
    vectors: dict[str, Any] = {
        p: np.where(abs(numbers) > getattr(limit, p), numbers, 0.0) for p, numbers in parts.items()
    }
    return replace(model, A=model.A.multiply(abs(model.A) > limit.A), **vectors)


def describe(rows: tuple[str, ...], columns: tuple[str, ...], i: int, j: int) -> str:
    """What the number at this place of a table is, given the model's names."""
    m, n = len(rows), len(columns)
    if i < m and j < n:
        return f"the coefficient of column {columns[j]!r:.102} in row {rows[i]!r:.102}"
    if i < m:
        return f"the {('lower', 'upper')[j - n]} bound of row {rows[i]!r:.102}"
    if j < n:
        return f"the {('cost', 'lower bound', 'upper bound')[i - m]} of column {columns[j]!r:.102}"
    return "the objective's constant"
