"""CSV that a script reads exactly, and in which a spreadsheet finds no formula."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from operator import attrgetter

from pwlapprox.atomic import replacing
from pwlapprox.evidence import Segment
from pwlapprox.model import Array
from pwlapprox.queries.answers import Answers

Row = Sequence[object]


def segment_rows(answers: Answers) -> Iterator[Row]:
    yield (names := [field.name for field in fields(Segment)])
    yield from map(attrgetter(*names), answers.certificate.segments)


def point_rows(answers: Answers, points: Array, variables: dict[str, int]) -> Iterator[Row]:
    lookup = answers.lookup
    columns = [points, lookup.statuses(points), lookup.values(points), *lookup.bounds(points)]
    if variables:
        columns += list(answers.plan(points, list(variables.values())).T)
    yield ["lambda", "status", "value", "lower", "upper", *variables]
    yield from zip(*columns, strict=True)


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
