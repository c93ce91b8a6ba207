"""The direction that scales some of a model's coefficients."""

from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.models import as_model
from pwlapprox.inputs.names import Axis, axes
from pwlapprox.model import Array, Direction


def scale(model: Any, rows: Any = "*", columns: Any = "*", *, relax: bool = False) -> Direction:
    """The direction in which λ = 0.1 adds 10% to some of a model's coefficients.

    Parameters
    ----------
    model : Model, path or object
        Anything that ``as_model`` takes: an MPS, LP or SBML file, or a modelling library's object.
    rows, columns : str, int or list
        Names, indices, or patterns in which ``*`` stands for any text. The row "objective" selects
        costs, and the column "rhs" right-hand sides; no pattern matches either. A selection that
        holds no coefficient is an error.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.

    Returns
    -------
    Direction
        A copy of the selected coefficients.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> model = pw.Model([2, 3], [[1, 1]], 10, None, col_names=["coal", "gas"])
    >>> pw.scale(model, "objective", "coal").c.tolist()
    [2.0, 0.0]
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
