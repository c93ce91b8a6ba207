"""CSV that a script reads exactly, and in which a spreadsheet finds no formula."""

import csv
import io
import os
from collections.abc import Iterable, Sequence

from pwlapprox.support.atomic import replacing

Row = Sequence[object]


def csv_text(rows: Iterable[Row]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def write_csv(rows: Iterable[Row], path: str | os.PathLike[str]) -> None:
    text = csv_text(rows)
    with replacing(path) as stream:
        # Excel reads UTF-8 only after a byte order mark, which plain ASCII is better without.
        stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return repr(float(value) + 0.0)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value
