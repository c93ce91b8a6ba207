"""The direction that scales some of a model's coefficients."""

from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.models import as_model
from pwlapprox.inputs.names import Axis, axes
from pwlapprox.model import Array, Direction


def scale(model: Any, rows: Any = "*", columns: Any = "*", *, relax: bool = False) -> Direction:
    """The direction in which λ = 0.1 adds 10% to the coefficients in ``rows`` and ``columns``.

    Each is a name, an index, a pattern in which ``*`` stands for any text, or a list of those.
    The row ``"objective"`` selects costs and the column ``"rhs"`` right-hand sides; no pattern
    matches either. A selection that holds no coefficient is an error.
    """
    checked = as_model(model, relax=relax)
    row_axis, column_axis = axes(checked)
    in_rows, costs = _chosen(row_axis, rows)
    in_columns, sides = _chosen(column_axis, columns)

    def side(bounds: Array) -> Array | None:
        return in_rows * np.where(np.isfinite(bounds), bounds, 0.0) if sides else None

    matrix = sparse.csr_array(checked.A, copy=True)
    matrix.data *= np.repeat(in_rows, np.diff(matrix.indptr)) * in_columns[matrix.indices]
    vectors = (
        in_columns * checked.c if costs else None,
        side(checked.row_lower),
        side(checked.row_upper),
    )
    if not any(part is not None and part.any() for part in (matrix.data, *vectors)):
        raise InputError(
            f"rows {rows!r} and columns {columns!r} share no nonzero coefficient, so scaling "
            "would move nothing; widen the selection"
        )
    return Direction(matrix, *vectors)


def _chosen(axis: Axis, selection: Any) -> tuple[Array, bool]:
    """1 for each selected row or column, and whether the keyword is selected."""
    mask = np.zeros(axis.extra + 1)
    mask[axis.select(selection)] = 1.0
    return mask[:-1], bool(mask[-1])
