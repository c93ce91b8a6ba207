"""D from a matrix, a dict, a data frame or a CSV file, or from a sum of those."""

import os
from collections import defaultdict
from collections.abc import Iterable
from inspect import isroutine
from typing import Any

import numpy as np
from scipy import sparse

from pwlapprox.dependence.polynomials import MAX_DEGREE
from pwlapprox.dependence.terms import AnyFamily, Dependence, Nonlinear
from pwlapprox.errors import InputError
from pwlapprox.inputs.combining import Ratio, power, ratio, stated
from pwlapprox.inputs.files.frames import read_frame
from pwlapprox.inputs.files.headings import POWER, whole_power
from pwlapprox.inputs.files.table import Entry, Table, read_table
from pwlapprox.inputs.integers import refuse_moving_plan
from pwlapprox.inputs.models import as_model
from pwlapprox.inputs.names import Axis, axes, quote
from pwlapprox.libraries import library_of_parameter
from pwlapprox.model import INFINITE, Direction, Family, Model, finite_number

#: Words for a bound. As the row they mean a variable's, and as the column a constraint's.
_SIDES = {
    **dict.fromkeys(("lower", "lower bound", "lower_bound", "lb"), "lower"),
    **dict.fromkeys(("upper", "upper bound", "upper_bound", "ub"), "upper"),
}
#: Words for the objective's constant, as the column.
_CONSTANT = ("constant", "offset")

#: A part of a Direction, and an index into it. The matrix is counted row by row.
_Place = tuple[str, int]


def coerce(model: Any, D: Any, *, relax: bool = False) -> AnyFamily:
    """The checked family of LPs behind a model and a direction of any kind."""
    checked = as_model(model, relax=relax)
    found = as_direction(checked, D)
    family = (
        Family.of(checked, found) if isinstance(found, Direction) else Nonlinear(checked, found)
    )
    refuse_moving_plan(family)
    return family


def combine(model: Any, *terms: tuple[Any, ...], relax: bool = False) -> Dependence:
    """The dependence that adds to a model a sum of directions, each times a function of λ.

    Nothing is sampled or fitted: a certificate is about exactly this sum.

    Parameters
    ----------
    model : Model, path or object
        Anything that ``as_model`` takes: an MPS, LP or SBML file, or a modelling library's object.
    *terms : (D, numerator) or (D, numerator, denominator)
        D is a direction of any kind, and a polynomial is its coefficients of 1, λ, λ², and so on.
        So ``(D, [0, 0, 1])`` adds λ²·D, and ``(D, [1], [0, 1])`` adds D/λ.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.

    Returns
    -------
    Dependence
        It goes wherever a direction does.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> model = pw.Model([0], [[1]], 10, None)
    >>> D = pw.combine(model, (pw.Direction(c=[30]), [1], [0, 1]))
    >>> D.at(model, 0.5).c.tolist()
    [60.0]
    """
    checked = as_model(model, relax=relax)
    if not terms:
        raise InputError("there are no terms; give one or more, such as (D, [0, 0, 1]) for λ²·D")
    found = []
    for k, term in enumerate(terms, start=1):
        try:
            found.append(_term(checked, term))
        except InputError as error:
            raise InputError(f"term {k}: {error}") from None
    return stated(checked, found)


def _term(model: Model, term: Any) -> tuple[Direction, Ratio]:
    if not isinstance(term, tuple | list) or len(term) not in (2, 3):
        raise InputError("give (D, numerator) or (D, numerator, denominator)")
    direction = as_direction(model, term[0])
    if not isinstance(direction, Direction):
        raise InputError("its D already depends on λ; give a plain direction")
    Family.of(model, direction)
    return direction, ratio(term[1], term[2] if term[2:] else 1)


def as_direction(model: Model, D: Any) -> Direction | Dependence:
    """What a matrix, ``{(row, column): value}``, a data frame or a CSV path states."""
    if isinstance(D, Direction | Dependence):
        return D
    if D is None:
        raise InputError("D is None; give a matrix, {(row, column): value} or a CSV file's path")
    if library_of_parameter(D):
        raise InputError(
            "D is a library's parameter, which cannot serve here; give parametrize a function that "
            "sets its value and returns the model, and pass on the model and D that it finds"
        )
    if callable(D):
        raise InputError(
            f"D is a {'function' if isroutine(D) else type(D).__name__}, and no table of changes; "
            "for a function that builds the model at λ, use model, D = parametrize(build, lo, hi)"
        )
    if isinstance(D, str | os.PathLike):
        entries = read_table(D, _Places(model).known)
        return _from_entries(model, entries, f"{os.fspath(D)}, ")
    if hasattr(D, "columns") and hasattr(D, "to_numpy"):
        return _from_frame(model, D)
    if hasattr(D, "items") and not sparse.issparse(D):
        return _from_entries(model, _keyed(D.items()))
    return Direction(D)


def _keyed(items: Iterable[tuple[Any, Any]]) -> list[Entry]:
    entries = []
    for key, value in items:
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"D has the key {key!r}; each key must be a pair (row, column)")
        where = f"D[{key[0]!r}, {key[1]!r}]"
        entries.append(Entry(key[0], key[1], finite_number(value, where), where))
    return entries


def _from_frame(model: Model, frame: Any) -> Direction | Dependence:
    """Read as a bare array, a frame would lose its labels, and with them its order."""
    if (entries := read_frame(frame)) is not None:
        return _from_entries(model, entries)
    cells = frame.to_numpy()
    rows, columns = list(getattr(frame, "index", range(len(cells)))), list(frame.columns)
    if (rows, columns) == (list(range(len(rows))), list(range(len(columns)))):
        return Direction(cells)
    filled = np.argwhere(cells != 0)
    return _from_entries(model, _keyed(((rows[i], columns[j]), cells[i, j]) for i, j in filled))


def _from_entries(
    model: Model, entries: Table | list[Entry], prefix: str = ""
) -> Direction | Dependence:
    places = _Places(model)
    by_power: dict[int, dict[str, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))

    def first_at(exponent: int, place: _Place) -> str:
        alike = (entry for entry in entries if _exponent(entry) == exponent)
        return next(each.where for each in alike if place in places.find(each.row, each.column))

    for entry in entries:
        row, column, value, where, _ = entry
        try:
            parts = by_power[exponent := _exponent(entry)]
            for part, index in places.find(row, column):
                if index in parts[part]:
                    raise InputError(
                        f"row {row!r}, column {column!r} repeats "
                        f"{first_at(exponent, (part, index))}; "
                        "keep one entry, with the sum if that is what you mean"
                    )
                parts[part][index] = value
            if not abs(value) < INFINITE:
                raise InputError(f"the value is {value:g}; use a finite value below {INFINITE:g}")
        except InputError as error:
            raise InputError(f"{prefix}{where}: {error}") from None
    found = {k: _direction(model, by_power[k]) for k in sorted({1, *by_power})}
    if len(found) == 1:
        return found[1]
    return stated(model, [(direction, power(k)) for k, direction in found.items()])


def _exponent(entry: Entry) -> int:
    if (exponent := 1 if entry.power == 1 else whole_power(entry.power)) is None:
        raise InputError(
            f"{POWER} is {quote(str(entry.power))}; give a whole number from "
            f"-{MAX_DEGREE} to {MAX_DEGREE}, or use parametrize for any other dependence"
        )
    return exponent


def _direction(model: Model, parts: dict[str, dict[int, float]]) -> Direction:
    cells, offset = parts.pop("A", {}), parts.pop("offset", {}).get(0, 0.0)
    indices = np.divmod(np.fromiter(cells, np.int64), model.shape[1] or 1)
    matrix = sparse.csr_array((np.fromiter(cells.values(), np.float64), indices), model.shape)
    vectors = {}
    for part, rates in parts.items():
        if any(rates.values()):
            vectors[part] = np.zeros_like(getattr(model, part))
            vectors[part][list(rates)] = list(rates.values())
    return Direction(matrix, **vectors, offset=offset)


class _Places:
    """What a (row, column) moves. The model's own names win over the keywords."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._rows, self._columns = axes(model)

    def known(self, row: str, column: str) -> bool:
        """Whether both are names or keywords."""
        row_word, column_word = _word(self._rows, row), _word(self._columns, column)
        return row_word in (None, *_SIDES) and column_word in (None, *_SIDES, *_CONSTANT)

    def find(self, row: Any, column: Any) -> list[_Place]:
        rows, columns = self._rows, self._columns
        row_word, column_word = _word(rows, row), _word(columns, column)
        if row_word in _SIDES:
            return [self._bound(f"col_{_SIDES[row_word]}", columns, column)]
        if column_word in _SIDES:
            if row_word is not None and row in columns:
                raise InputError(
                    f"{row!r} is a variable; to move its bound, give {column!r} as the row "
                    f"and {row!r} as the column"
                )
            return [self._bound(f"row_{_SIDES[column_word]}", rows, row)]
        i = rows.find(row)
        if i == rows.extra and column_word in _CONSTANT:
            return [("offset", 0)]
        j = columns.find(column)
        if i < rows.extra and j < columns.extra:
            return [("A", i * columns.extra + j)]
        if i < rows.extra:
            return [("row_lower", i), ("row_upper", i)]
        if j < columns.extra:
            return [("c", j)]
        raise InputError(
            "the objective has no right-hand side, and tools disagree on the sign of one; "
            "to move its constant, give the column 'constant', or use Direction(offset=…)"
        )

    def _bound(self, part: str, axis: Axis, key: Any) -> _Place:
        k, side = axis.find(key), part.partition("_")[2]
        if k == axis.extra or not np.isfinite(getattr(self._model, part)[k]):
            raise InputError(
                f"{axis.noun} {axis.label(k)} has no {side} bound to move; "
                "give it a finite one in the model"
            )
        return part, k


def _word(axis: Axis, key: Any) -> str | None:
    """The text of a key that names nothing on the axis, and so may be a keyword."""
    return key.strip().casefold() if isinstance(key, str) and key not in axis else None
