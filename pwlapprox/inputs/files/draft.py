"""A model put together row by row, by a file reader or an adapter."""

from array import array
from collections.abc import Iterable
from math import inf

import numpy as np
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.inputs.names import quote
from pwlapprox.model import INFINITE, Model


class Draft:
    """Lists that grow into a Model. Coefficients given twice for one place are summed."""

    def __init__(self) -> None:
        self.sense = "min"
        self.offset = 0.0
        self.col_names: list[str] = []
        self.costs: list[float] = []
        self.col_lower: list[float] = []
        self.col_upper: list[float] = []
        self.integers: set[int] = set()
        self.row_names: list[str] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self._rows, self._columns, self._values = array("q"), array("q"), array("d")

    def add_column(
        self, name: str, lower: float | None = 0.0, upper: float | None = inf, integer: bool = False
    ) -> int:
        """Append a column with no cost, and return its index. None is no bound."""
        column = len(self.col_names)
        self.col_names.append(name)
        self.costs.append(0.0)
        self.col_lower.append(-inf if lower is None else lower)
        self.col_upper.append(inf if upper is None else upper)
        if integer:
            self.integers.add(column)
        return column

    def add_row(
        self,
        name: str,
        lower: float | None,
        upper: float | None,
        terms: Iterable[tuple[int, float]] = (),
        constant: float = 0.0,
    ) -> int:
        """Append ``lower ≤ Σ value·x[column] + constant ≤ upper``, and return its index."""
        row = len(self.row_names)
        self.row_names.append(name)
        self.row_lower.append(-inf if lower is None else lower - constant)
        self.row_upper.append(inf if upper is None else upper - constant)
        for column, value in terms:
            self.add_entry(row, column, value)
        return row

    def add_entry(self, row: int, column: int, value: float) -> None:
        self._rows.append(row)
        self._columns.append(column)
        self._values.append(value)

    def set_objective(self, terms: Iterable[tuple[int, float]], constant: float) -> None:
        for column, value in terms:
            self.costs[column] += value
        self.offset = constant

    def integer_names(self) -> list[str]:
        return [self.col_names[column] for column in sorted(self.integers)]

    def model(self) -> Model:
        if not self.col_names:
            raise InputError("the model has no variables; check that it was built in full")
        values = np.asarray(self._values)
        for k in np.flatnonzero(~(np.abs(values) < INFINITE))[:1]:
            row, column = self.row_names[self._rows[k]], self.col_names[self._columns[k]]
            raise InputError(
                f"the coefficient of column {quote(column)} in row {quote(row)} is {values[k]:g}; "
                f"use a finite value below {INFINITE:g}"
            )
        shape = len(self.row_names), len(self.col_names)
        matrix = sparse.coo_array((values, (self._rows, self._columns)), shape)
        return Model(
            *(self.costs, matrix, self.row_lower, self.row_upper, self.col_lower, self.col_upper),
            sense=self.sense,
            offset=self.offset,
            row_names=self.row_names,
            col_names=self.col_names,
        )
