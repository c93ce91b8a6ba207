"""A ranging table for people, and for scripts."""

from collections.abc import Iterable, Iterator

from pwlapprox.report.wording import number
from pwlapprox.sensitivity.numbers import Sensitivity
from pwlapprox.support.spreadsheets import Row

FIELDS = ("row", "column", "value", "slope", "elasticity", "lo", "hi", "side")

_DIGITS = 6


def data_rows(entries: Iterable[Sensitivity]) -> Iterator[Row]:
    yield FIELDS
    yield from ([getattr(entry, name) for name in FIELDS] for entry in entries)


def text_rows(entries: Iterable[Sensitivity]) -> list[tuple[str, ...]]:
    """The table for people, under FIELDS. Only a slope that degeneracy limits shows its side."""
    return [
        (
            *(entry.row, entry.column, number(entry.value, _DIGITS), number(entry.slope, _DIGITS)),
            *(number(entry.elasticity, 3), number(entry.lo, _DIGITS), number(entry.hi, _DIGITS)),
            "" if entry.side == "both" else entry.side,
        )
        for entry in entries
    ]


def notes(optimum: float, shown: list[Sensitivity], count: int) -> list[str]:
    """What a reader of those rows needs to know."""
    lines = [f"The optimal value is {number(optimum)}. The basis stays optimal from lo to hi."]
    if any(entry.side != "both" for entry in shown):
        lines.append(
            "Where a side is given, the basis is degenerate: the slope is sure only there."
        )
    if len(shown) < count:
        lines.append(f"These are the first {len(shown):,} of {count:,}, by the size of elasticity.")
    return lines
