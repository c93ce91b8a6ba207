"""The CSV file of a direction: row, column, value."""

import csv
import os
from typing import Any, NamedTuple

HEADER = ("row", "column", "value")


class Entry(NamedTuple):
    row: Any
    column: Any
    value: float
    where: str


def read_table(path: str | os.PathLike[str]) -> list[Entry]:
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [
            Entry(r["row"], r["column"], float(r["value"]), f"line {k}")
            for k, r in enumerate(csv.DictReader(file), 2)
        ]
