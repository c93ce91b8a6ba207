"""A Direction from a matrix, a dict, a data frame or a CSV file."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.table import HEADER, Entry, read_table
from pwlapprox.inputs.models import as_model
from pwlapprox.inputs.names import axes
from pwlapprox.model import INFINITE, Direction, Family, Model, finite_number


def coerce(model: Any, D: Any, *, relax: bool = False) -> Family:
    """The checked family of LPs behind a model and a direction of any kind."""
    checked = as_model(model, relax=relax)
    return Family.of(checked, as_direction(checked, D))


def as_direction(model: Model, D: Any) -> Direction:
    """The Direction in a matrix, ``{(row, column): value}``, a CSV path or a Direction."""
    if isinstance(D, Direction):
        return D
    if D is None:
        raise InputError("D is None; give a matrix, {(row, column): value} or a CSV file's path")
    if isinstance(D, str | os.PathLike):
        rows, columns = axes(model)
        entries = read_table(D, lambda row, column: row in rows and column in columns)
        return _from_entries(model, entries, f"{os.fspath(D)}, ")
    if hasattr(D, "columns") and hasattr(D, "to_numpy"):
        return _from_frame(model, D)
    if hasattr(D, "items") and not sparse.issparse(D):
        return _from_entries(model, _keyed(D.items()))
    return Direction(D)


def _keyed(items: Iterable[tuple[Any, Any]]) -> Iterator[Entry]:
    for key, value in items:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"D has the key {key!r}; each key must be a pair (row, column)")
        where = f"D[{key[0]!r}, {key[1]!r}]"
        yield Entry(key[0], key[1], finite_number(value, where), where)


def _from_frame(model: Model, frame: Any) -> Direction:
    """Read as a bare array, a frame would lose its labels, and with them its order."""
    headings = {str(heading).strip().casefold(): heading for heading in frame.columns}
    if headings.keys() >= set(HEADER):
        rows, columns, values = (frame[headings[word]] for word in HEADER)
        items = zip(zip(rows, columns, strict=True), values, strict=True)
        return _from_entries(model, _keyed(items))
    cells = frame.to_numpy()
    rows, columns = list(getattr(frame, "index", range(len(cells)))), list(frame.columns)
    if (rows, columns) == (list(range(len(rows))), list(range(len(columns)))):
        return Direction(cells)
    filled = np.argwhere(cells != 0)
    return _from_entries(model, _keyed(((rows[i], columns[j]), cells[i, j]) for i, j in filled))


def _from_entries(model: Model, entries: Iterable[Entry], prefix: str = "") -> Direction:
    rows, columns = axes(model)
    seen: dict[tuple[int, int], str] = {}
    values = []
    for row, column, value, where in entries:
        try:
            i, j = place = rows.find(row), columns.find(column)
            if place in seen:
                raise InputError(
                    f"row {rows.label(i)}, column {columns.label(j)} repeats {seen[place]}; "
                    "keep one entry, with the sum if that is what you mean"
                )
            if place == (rows.extra, columns.extra):
                raise InputError(
                    "the objective has no right-hand side; "
                    "to move its constant, use Direction(offset=…)"
                )
            if not abs(value) < INFINITE:
                raise InputError(f"the value is {value:g}; use a finite value below {INFINITE:g}")
        except InputError as error:
            raise InputError(f"{prefix}{where}: {error}") from None
        seen[place] = where
        values.append(value)

    m, n = model.shape
    places = np.array(list(seen), dtype=np.int64).reshape(-1, 2)
    bordered = sparse.csr_array((np.array(values), (places[:, 0], places[:, 1])), (m + 1, n + 1))
    costs, sides = bordered[[m], :n].toarray().ravel(), bordered[:m, [n]].toarray().ravel()
    moved = sides if sides.any() else None
    return Direction(bordered[:m, :n], costs if costs.any() else None, moved, moved)
