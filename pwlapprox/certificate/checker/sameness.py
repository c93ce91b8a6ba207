"""Whether the problem that a curve stores is the caller's own."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from pwlapprox.certificate.checker.verification import Failure
from pwlapprox.model import Array, Family

#: Numbers this close are the same one, written to a text file and read again.
_SAME = 2.0**-44


def difference(stored: Family, given: Family, rtol: float = _SAME) -> Failure | None:
    """The first difference between two families of one shape, or None."""
    for what, there, here, row, column in _differences(stored, given, rtol):
        where = " in ".join(
            f"{noun} {name!r}" for noun, name in (("column", column), ("row", row)) if name
        )
        message = (
            f"the curve is of another problem: {what}{' of ' * bool(where)}{where} is {there!r} "
            f"there, and {here!r} here; compute the curve for this model and direction"
        )
        return Failure(message, None, row, column)
    return None


def identical(first: Family, second: Family) -> bool:
    """Whether the two have the same shape and, to the last bit, the same numbers."""
    return first.model.shape == second.model.shape and not difference(first, second, rtol=0.0)


def _differences(
    stored: Family, given: Family, rtol: float
) -> Iterator[tuple[str, object, object, str | None, str | None]]:
    rows, columns = given.model.row_names, given.model.col_names
    if stored.model.sense != given.model.sense:
        yield "the sense", stored.model.sense, given.model.sense, None, None
    for (what, there), here in zip(_numbers(stored).items(), _numbers(given).values(), strict=True):
        for j in np.flatnonzero(~np.isclose(there, here, rtol=rtol, atol=0.0))[:1].tolist():
            column = columns[j] if j < len(columns) and "constant" not in what else None
            row = rows[j - len(columns)] if j >= len(columns) else None
            yield what, float(there[j]), float(here[j]), row, column
    matrices = (stored.model.A, given.model.A), (stored.D, given.D)
    for what, (first, second) in zip(("the entry", "D's entry"), matrices, strict=True):
        apart = sparse.coo_array(abs(first - second) - rtol * abs(second))
        for k in np.flatnonzero(apart.data > 0)[:1].tolist():
            i, j = int(apart.row[k]), int(apart.col[k])
            yield what, float(first[i, j]), float(second[i, j]), rows[i], columns[j]
    # Names may be missing on either side, but one name must not mean two things.
    names = (stored.model.row_names, rows), (stored.model.col_names, columns)
    for is_row, (theirs, ours) in zip((True, False), names, strict=True):
        places = {} if theirs == ours else {name: i for i, name in enumerate(theirs)}
        for i, name in enumerate(ours if places else ()):
            if places.get(name, i) != i:
                row, column = (name, None) if is_row else (None, name)
                yield "the position", places[name], i, row, column


def _numbers(family: Family) -> dict[str, Array]:
    model = family.model
    return {
        "the cost": model.c,
        "the lower bound": np.concatenate([model.col_lower, model.row_lower]),
        "the upper bound": np.concatenate([model.col_upper, model.row_upper]),
        "the constant": np.array([model.offset]),
        "the rate of the cost": family.dc,
        "the rate of the lower bound": family.dlower,
        "the rate of the upper bound": family.dupper,
        "the rate of the constant": np.array([family.doffset]),
    }
