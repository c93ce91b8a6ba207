"""Every number of a model, with the slope of the optimal value in it.

A number's *place* is (i, j) in the matrix bordered as in D's tables. After the model's own rows
come the costs, then the columns' lower bounds and their upper bounds. After its own columns come
the right-hand sides.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.inputs.names import Axis, axes
from pwlapprox.model import Array, Direction, Family, Model
from pwlapprox.problem import Problem
from pwlapprox.sensitivity.ratio_tests import Intervals, Steps
from pwlapprox.sensitivity.tableau import Tableau
from pwlapprox.support.sharing import exclusive

Places: TypeAlias = NDArray[np.intp]

_BORDER = ("objective", "lower", "upper")
#: A step that undoes a value to this share of it ends at 0.
_SAME = 1e-14


def unmoved(model: Model) -> Problem:
    return Problem.of(Family.of(model, Direction()), 0.0, 0.0)


@dataclass(frozen=True, repr=False)
class Sensitivity:
    """One number of a model: a matrix entry, a cost, a right-hand side or a column's bound.

    While that number alone stays in [lo, hi], the basis stays optimal. There o* is straight in a
    cost or a bound, and a hyperbola in a matrix entry.

    Attributes
    ----------
    row, column : str
        Where the number is.
    value : float
        The number. A row's right-hand side is its nearer bound, and moves both.
    slope : float
        The change in o* for each unit of the number, at ``value``.
    elasticity : float
        The change, in % of ``abs(o*)``, that making the number 1% larger in size would bring at
        that rate.
    """

    row: str
    column: str
    value: float
    slope: float
    elasticity: float = field(compare=False)
    _numbers: "Numbers" = field(compare=False)
    _place: tuple[int, int] = field(compare=False)

    @cached_property
    def _steps(self) -> Steps:
        return self._numbers.steps(*self._place)

    @property
    def lo(self) -> float:
        """The least value at which the basis is optimal."""
        return self._moved(self._steps[0])

    @property
    def hi(self) -> float:
        """The greatest value at which the basis is optimal."""
        return self._moved(self._steps[1])

    @property
    def side(self) -> Literal["both", "left", "right", "neither"]:
        """The sides of ``value`` on which the slope is sure. Degeneracy may take one, or both."""
        if self.lo < self.value:
            return "both" if self.value < self.hi else "left"
        return "right" if self.value < self.hi else "neither"

    @property
    def direction(self) -> Direction:
        """The D for which λ = 0.1 adds 10% to this number, or adds 0.1 if the number is 0."""
        return self._numbers.direction(*self._place, self.value or 1.0)

    def __repr__(self) -> str:
        return (
            f"<Sensitivity of {self.row}, {self.column} = {self.value:.8g}: slope {self.slope:.8g}"
            f"{'' if self.side == 'both' else f' (side: {self.side})'}, "
            f"same basis on [{self.lo:.8g}, {self.hi:.8g}]>"
        )

    def _moved(self, step: float) -> float:
        return 0.0 if math.isclose(step, -self.value, rel_tol=_SAME) else self.value + step


@exclusive
class Numbers:
    """A model and an optimal basis of it."""

    def __init__(self, model: Model, basis: Basis) -> None:
        self.model, self._basis = model, basis
        self._tableau = tableau = Tableau(unmoved(model), basis, 0.0)
        self.optimum = tableau.value
        self._rows, self._columns = axes(model)
        n, z, reduced = model.shape[1], tableau.z, tableau.reduced
        fixed = (tableau.lower == tableau.upper) & (basis != BASIC)
        self._binds = np.array(
            [
                np.where(fixed, reduced >= 0, basis == LOWER),
                np.where(fixed, reduced < 0, basis == UPPER),
            ]
        )
        # Of a row's two bounds, its right-hand side is the one that binds, or else the nearer.
        self._sides = np.where(z - tableau.lower < tableau.upper - z, tableau.lower, tableau.upper)[
            n:
        ]

    def __reduce__(self) -> tuple[type["Numbers"], tuple[Model, Basis]]:
        return Numbers, (self.model, self._basis)

    def ranked(self, rows: Any, columns: Any) -> Places:
        """The chosen places as pairs, by the size of their elasticity and then of their slope.

        Those are the nonzero matrix entries, all costs and right-hand sides, and the columns'
        bounds that are neither 0 nor infinite.
        """
        model, (m, n) = self.model, self.model.shape
        entries, sided = model.A.tocoo(), np.flatnonzero(np.isfinite(self._sides))
        bounds = np.array([model.col_lower, model.col_upper])
        side, bounded = np.nonzero(np.isfinite(bounds) & (bounds != 0))
        i = np.concatenate([np.full(n, m), sided, m + 1 + side, entries.row])
        j = np.concatenate([np.arange(n), np.full(sided.size, n), bounded, entries.col])
        in_rows, in_columns = self._chosen(self._rows, rows), self._chosen(self._columns, columns)
        kept = np.flatnonzero(in_rows[i] & in_columns[j])
        if not kept.size:
            raise InputError(
                f"rows {rows!r} and columns {columns!r} share no coefficient; widen the selection"
            )
        values, slopes = self._figures(i[kept], j[kept])
        order = kept[np.lexsort((-abs(slopes), -abs(values * slopes)))]
        return np.column_stack([i[order], j[order]])

    def find(self, row: Any, column: Any) -> Sensitivity:
        """Any one number, which may be 0."""
        m, n = self.model.shape
        i, j = self._border(self._rows, row) or self._rows.find(row), self._columns.find(column)
        if i >= m and j == n:
            raise InputError(f"{row!r} has no right-hand side; give one of the model's columns")
        if math.isinf((found := self.at(i, j)).value):
            raise InputError(f"the bound at {row!r}, {column!r} is infinite; choose a finite one")
        return found

    def at(self, i: int, j: int) -> Sensitivity:
        value, slope = map(float, self._figures(i, j))
        effect, (rows, columns) = value * slope, self._names
        elasticity = effect and (effect / abs(self.optimum) if self.optimum else effect * math.inf)
        return Sensitivity(rows[i], columns[j], value, slope, elasticity + 0.0, self, (i, j))

    def steps(self, i: int, j: int) -> Steps:
        (m, n), intervals = self.model.shape, self._intervals
        if i < m:
            return intervals.side(i) if j == n else intervals.entry(i, j)
        if i > m:
            return intervals.bound(j, i == m + 2, bool(self._binds[i - m - 1, j]))
        least, most = intervals.cost(j)
        return (least, most) if self.model.sense == "min" else (-most, -least)

    def direction(self, i: int, j: int, rate: float) -> Direction:
        m, n = self.model.shape
        if i < m and j < n:
            return Direction(sparse.csr_array(([rate], ([i], [j])), shape=(m, n)))
        if i < m:
            sides = rate * (np.arange(m) == i)
            return Direction(row_lower=sides, row_upper=sides)
        parts: dict[str, Any] = {("c", "col_lower", "col_upper")[i - m]: rate * (np.arange(n) == j)}
        return Direction(**parts)

    @cached_property
    def _intervals(self) -> Intervals:
        return Intervals(self._tableau)

    @cached_property
    def _names(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return (*self.model.row_names, *_BORDER), (*self.model.col_names, "rhs")

    @cached_property
    def _values(self) -> tuple[NDArray[np.int64], Array]:
        """The bordered matrix as flat places in order, and values; with one place past its end."""
        model = self.model
        border = sparse.csr_array(np.array([model.c, model.col_lower, model.col_upper]))
        blocks = [[model.A, sparse.csr_array(self._sides[:, None])], [border, None]]
        entries = sparse.block_array(blocks, format="coo")
        keys = entries.row.astype(np.int64) * entries.shape[1] + entries.col
        order = keys.argsort()
        return np.append(keys[order], math.prod(entries.shape)), np.append(entries.data[order], 0)

    @cached_property
    def _rates(self) -> tuple[Array, Places, Array]:
        """The slope at (i, j) is factors[i]·table[kinds[i], j].

        That is −yᵢ·xⱼ for an entry, xⱼ for a cost, and the dual for a bound that binds.
        """
        tableau, (m, n) = self._tableau, self.model.shape
        table = np.vstack([tableau.x, (self._binds * tableau.duals)[:, :n]])
        factors, kinds = (
            np.append(-tableau.duals[n:], np.ones(3)),
            np.append(np.zeros(m), [0, 1, 2]),
        )
        return factors, kinds.astype(np.intp), np.column_stack([table, -np.ones(3)])

    def _figures(self, i: Any, j: Any) -> tuple[Array, Array]:
        """(values, slopes) at one place, or at arrays of them."""
        (keys, values), (factors, kinds, table) = self._values, self._rates
        key = i * table.shape[1] + j
        found = keys.searchsorted(key)
        return np.where(keys[found] == key, values[found], 0.0), factors[i] * table[
            kinds[i], j
        ] + 0.0

    def _border(self, axis: Axis, key: Any) -> int | None:
        """The row that "lower" or "upper" names, unless the model has its own of that name."""
        if axis is self._rows and isinstance(key, str) and key in _BORDER[1:] and key not in axis:
            return axis.extra + _BORDER.index(key)
        return None

    def _chosen(self, axis: Axis, selection: Any) -> NDArray[np.bool_]:
        """A bare ``*`` takes the border too; no other pattern does."""
        mask = np.zeros(axis.extra + len(_BORDER), np.bool_)
        several = np.iterable(selection) and not isinstance(selection, str)
        for key in selection if several else [selection]:
            if isinstance(key, str) and key == "*":
                mask[:] = True
            else:
                mask[self._border(axis, key) or axis.select(key)] = True
        return mask
