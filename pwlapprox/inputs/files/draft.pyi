from array import array
from collections.abc import Iterable

from pwlapprox.model import Model

class Draft:
    sense: str
    offset: float
    col_names: list[str]
    row_names: list[str]
    integers: set[int]
    costs: array[float]
    col_lower: array[float]
    col_upper: array[float]
    row_lower: array[float]
    row_upper: array[float]
    rows: array[int]
    columns: array[int]
    values: array[float]
    def add_column(
        self, name: str, lower: float | None, upper: float | None, integer: bool = False
    ) -> int: ...
    def add_row(
        self,
        name: str,
        lower: float | None,
        upper: float | None,
        terms: Iterable[tuple[int, float]],
        constant: float = 0.0,
    ) -> None: ...
    def set_objective(self, terms: Iterable[tuple[int, float]], constant: float) -> None: ...
    def integer_names(self) -> list[str]: ...
    def model(self) -> Model: ...
