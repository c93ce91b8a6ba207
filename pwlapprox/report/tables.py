"""A curve as rows of a table."""

from collections.abc import Iterator
from dataclasses import fields
from operator import attrgetter

from pwlapprox.evidence import Segment
from pwlapprox.model import Array
from pwlapprox.queries.answers import Answers
from pwlapprox.support.spreadsheets import Row


def segment_rows(answers: Answers) -> Iterator[Row]:
    yield (names := [field.name for field in fields(Segment)])
    yield from map(attrgetter(*names), answers.certificate.segments)


def point_rows(
    answers: Answers, points: Array, variables: dict[str, int], rows: dict[str, int]
) -> Iterator[Row]:
    lookup = answers.lookup
    columns = [points, lookup.statuses(points), lookup.values(points), *lookup.bounds(points)]
    if variables:
        columns += list(answers.plan(points, list(variables.values())).T)
    if rows:
        columns += list(answers.plan(points, list(rows.values()), dual=True).T)
    yield ["lambda", "status", "value", "lower", "upper", *variables, *map(dual_heading, rows)]
    yield from zip(*columns, strict=True)


def dual_heading(row: str) -> str:
    """A row may have the name of a variable, so its column needs a prefix."""
    return f"dual:{row}"
