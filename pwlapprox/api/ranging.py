"""Classic ranging, for the matrix as well as for costs and right-hand sides."""

import os
from collections.abc import Iterator
from itertools import starmap
from numbers import Integral
from typing import Any, overload

from pwlapprox.errors import InputError
from pwlapprox.evidence import Status
from pwlapprox.inputs import as_model
from pwlapprox.model import Direction, finite_number
from pwlapprox.report import page, sensitivities
from pwlapprox.report.wording import aligned
from pwlapprox.sensitivity.numbers import Numbers, Places, Sensitivity, unmoved
from pwlapprox.sensitivity.point_solves import PointSolver
from pwlapprox.solver.backends import checked_solver
from pwlapprox.support import spreadsheets
from pwlapprox.support.settings import LOOSEST_TOL

#: A table prints this many of its rows.
SHOWN = 20


class Ranging:
    """A Sensitivity for each chosen number of a model, the most influential first.

    ``table[row, column]`` gives any number of the model, chosen or not. ``table[0]`` gives the
    first, and ``table[:10]`` a shorter table. An interval is computed when it is first read.
    """

    def __init__(self, numbers: Numbers, places: Places) -> None:
        self._numbers, self._places = numbers, places

    @property
    def objective(self) -> float:
        """The model's optimal value."""
        return self._numbers.optimum

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Sensitivity]:
        return starmap(self._numbers.at, self._places.tolist())

    @overload
    def __getitem__(self, key: slice) -> "Ranging": ...
    @overload
    def __getitem__(self, key: int | tuple[str | int, str | int]) -> Sensitivity: ...
    def __getitem__(self, key: Any) -> "Sensitivity | Ranging":
        """One number's sensitivity, or a part of the table.

        Parameters
        ----------
        key : (row, column), int or slice
            Any number of the model by names or indices, or a position in the table.

        Returns
        -------
        Sensitivity or Ranging
            A slice gives a shorter table.
        """
        if isinstance(key, slice):
            return Ranging(self._numbers, self._places[key])
        if isinstance(key, Integral):
            return self._numbers.at(*self._places[int(key)].tolist())
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"{key!r} is no place in the table; use table[row, column]")
        return self._numbers.find(*key)

    def parameters(self, share: float = 0.1) -> dict[str, tuple[Direction, float, float]]:
        """What ``profiles`` needs to move each number of the table. Slice a long table first.

        Parameters
        ----------
        share : float
            How far each number moves either way, as a share of itself.

        Returns
        -------
        dict
            ``{name: (D, -share, share)}``.
        """
        if (share := finite_number(share, "share")) <= 0:
            raise InputError(f"share is {share:g}; give a positive share, such as 0.1 for ±10%")
        return {f"{one.row}, {one.column}": (one.direction, -share, share) for one in self}

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the columns row, column, value, slope, elasticity, lo, hi and side, in order.

        Parameters
        ----------
        path : path
            The file. An older one is replaced only once the new one is whole.
        """
        spreadsheets.write_csv(sensitivities.data_rows(self), path)

    def __repr__(self) -> str:
        return self._text(SHOWN)

    def _repr_html_(self) -> str:
        rows, notes = self._shown(SHOWN)
        return page.table(sensitivities.FIELDS, rows) + page.note(" ".join(notes))

    def _text(self, count: int) -> str:
        rows, notes = self._shown(count)
        return "\n".join([aligned([sensitivities.FIELDS, *rows]), *notes])

    def _shown(self, count: int) -> tuple[list[tuple[str, ...]], list[str]]:
        shown = list(self[:count])
        return sensitivities.text_rows(shown), sensitivities.notes(self.objective, shown, len(self))


def ranging(
    model: Any, rows: Any = "*", columns: Any = "*", *, solver: str = "highs", relax: bool = False
) -> Ranging:
    """From one solve: the slope of o* in each number, and how far it may move on the same basis.

    The basis is proved optimal. The slopes and intervals are computed from it in floating point.

    Parameters
    ----------
    model : Model, path or object
        Anything that ``as_model`` takes. It must have an optimum.
    rows, columns : str, int or list
        Names, indices or ``*`` patterns. The row "objective" holds the costs, the rows "lower" and
        "upper" the columns' bounds, and the column "rhs" the right-hand sides. A bare ``"*"``
        takes those too. Matrix entries and column bounds of 0 are not listed.
    solver : {"highs", "gurobi"}
        The LP solver that proposes bases. No proof depends on it.
    relax : bool
        Treat integer variables as continuous, rather than refuse them.

    Returns
    -------
    Ranging
        A Sensitivity for each chosen number, by falling size of elasticity.

    Examples
    --------
    >>> import pwlapprox as pw
    >>> model = pw.Model([2, 3], [[1, 1]], 10, None, col_names=["coal", "gas"])
    >>> price = pw.ranging(model)["objective", "coal"]
    >>> price.slope, price.lo, price.hi
    (10.0, 0.0, 3.0)
    """
    solver, checked = checked_solver(solver), as_model(model, relax=relax)
    found = PointSolver(unmoved(checked), LOOSEST_TOL, solver).solve(0.0)
    if isinstance(found, Status):
        raise InputError(
            f"the model is {found}, so it has no optimal basis to range; "
            "approximate() finds the values of a parameter at which it has one"
        )
    numbers = Numbers(checked, found)
    return Ranging(numbers, numbers.ranked(rows, columns))
