"""The CSV file of a direction: a row, a column and a value on each line."""

import os
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.numerals import is_numeral, read_numerals
from pwlapprox.inputs.files.records import (
    COMMENT,
    DELIMITERS,
    TABLE_FILE_LIMIT,
    Record,
    head,
    records,
    surplus,
    warn_of_split_numbers,
)
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.names import quote

HEADER = ("row", "column", "value")
#: The heading of an optional column: the power of λ that multiplies the value.
POWER = "lambda_power"

_SYNONYMS = (
    ("row", "rows", "rowname", "constraint"),
    ("column", "columns", "columnname", "col", "colname", "variable"),
    ("value", "values", "val", "coefficient", "coef", "coeff"),
)
#: Headings are looked for among this many cells of a record.
_HEADER_WIDTH = 1000
#: A # with no space after it may begin a label, such as #12, as well as a comment.
_TAG = re.compile(r"#[^\s#]")


class Entry(NamedTuple):
    row: Any
    column: Any
    value: float
    where: str
    #: As it was given, and not yet checked.
    power: Any = 1


class _Layout(NamedTuple):
    delimiter: str
    #: The header's line, or 0 if there is none, and its cells.
    line: int
    headings: list[str]
    #: Where the row, the column and the value are among the cells.
    places: tuple[int, ...]

    def pick(self, cells: list[str]) -> list[str]:
        return [cells[k] if k < len(cells) else "" for k in self.places]

    @property
    def power(self) -> int | None:
        """Where the power of λ is among the cells."""
        words = list(map(_word, self.headings))
        return words.index(_word(POWER)) if _word(POWER) in words else None


def read_table(path: str | os.PathLike[str], known: Callable[[str, str], bool]) -> list[Entry]:
    """The entries of the file. ``known(row, column)`` tells an entry from a title or a comment."""
    file = TextFile.read(path, "direction file", TABLE_FILE_LIMIT)
    layout = _find_layout(file)
    found = _without_comments(file, layout, list(_entry_records(file, layout, known)))
    for line, cells in found:
        if fault := _fault(cells, layout):
            raise file.error(line, fault)
    found = [(line, cells) for line, cells in found if any(layout.pick(cells))]
    if not found:
        raise InputError(
            f"{file.name} has a header but no entries; add a line for each coefficient that moves"
        )
    at, power = layout.places[-1], layout.power
    values = read_numerals(file, [(line, cells[at]) for line, cells in found], layout.delimiter)
    if layout.delimiter == "," and at + 1 not in (*layout.places, power):
        beside = [(line, cells[at], "".join(cells[at + 1 : at + 2])) for line, cells in found]
        warn_of_split_numbers(file, beside)
    row, column, _ = layout.places
    powers = ("" if power is None else "".join(cells[power : power + 1]) for _, cells in found)
    return [
        Entry(cells[row], cells[column], value, f"line {line}", exponent or 1)
        for (line, cells), value, exponent in zip(found, values, powers, strict=True)
    ]


def _entry_records(
    file: TextFile, layout: _Layout, known: Callable[[str, str], bool]
) -> Iterator[Record]:
    """All but titles, headers, and those comments that could not be entries."""
    for line, cells in records(file, layout.delimiter):
        cells = _rejoin_names(cells, layout)
        row, column, value = layout.pick(cells)
        if line <= layout.line or COMMENT.match(cells[0]):
            if is_numeral(value) and known(row, column):
                yield line, cells
        elif is_numeral(value) or _places(cells) != layout.places:  # Joined files repeat a header.
            yield line, cells


def _without_comments(file: TextFile, layout: _Layout, found: list[Record]) -> list[Record]:
    """A # switches a line off, unless it begins a name in the model, or a label on every line."""
    if 0 in layout.places or all(_TAG.match(cells[0]) for _, cells in found):
        return found
    for line, cells in found:
        if COMMENT.match(cells[0]) and _TAG.match(cells[0]):
            file.warn(
                line,
                f"{quote(cells[0])} makes this line a comment, so its entry is left out; "
                "remove the # to use it, or put a space after the #",
            )
            break
    return [(line, cells) for line, cells in found if not COMMENT.match(cells[0])]


def _find_layout(file: TextFile) -> _Layout:
    """The first header under any delimiter; failing that, three cells that end in a number."""
    heads = {delimiter: head(file, delimiter) for delimiter in DELIMITERS}
    for delimiter, first in heads.items():
        for line, cells in first:
            places = _places(cells)
            # A title may well mention rows, columns and values among other words.
            if places and (delimiter != " " or sum(map(bool, cells)) == len(HEADER)):
                return _checked(file, _Layout(delimiter, line, cells, places))
    for delimiter, first in heads.items():
        cells = next((cells for _, cells in first if not COMMENT.match(cells[0])), [])
        if len(cells) == len(HEADER) and is_numeral(cells[-1]):
            return _Layout(delimiter, 0, list(HEADER), (0, 1, 2))
    line, text = next((k, text.strip()) for k, text in file.lines() if text.strip())
    raise file.error(
        line, f"found {quote(text)} and no header; start the table with the line row,column,value"
    )


def _checked(file: TextFile, layout: _Layout) -> _Layout:
    words = [heading.casefold() for heading in layout.headings]
    for place in (*layout.places, layout.power):
        if place is not None and words.count(words[place]) > 1:
            raise file.error(layout.line, f"the header has {quote(words[place])} twice; keep one")
    return layout


def _places(cells: list[str]) -> tuple[int, ...] | None:
    """Where the three headings are, if these cells are a header. Our own words come first."""
    words = list(map(_word, cells[:_HEADER_WIDTH]))
    headings = [next((word for word in group if word in words), None) for group in _SYNONYMS]
    return tuple(words.index(word) for word in headings if word) if all(headings) else None


def _word(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


def _rejoin_names(cells: list[str], layout: _Layout) -> list[str]:
    """Put back together a name such as ``x[1,2]`` that was written without quotes."""
    if layout.delimiter != "," or len(cells) <= len(layout.headings):
        return cells
    groups: list[list[str]] = []
    depth = 0
    for cell in cells:
        if depth <= 0:
            groups.append([])
            depth = 0
        groups[-1].append(cell)
        depth += sum(map(cell.count, "[(")) - sum(map(cell.count, "])"))
    return cells if depth > 0 else [",".join(group) for group in groups]


def _fault(cells: list[str], layout: _Layout) -> str | None:
    width, after = len(layout.headings), layout.places[-1] + 1
    unheaded = len(cells) > width or not any(layout.headings[after : after + 1])
    split_number = (
        layout.delimiter == "," and unheaded and "".join(cells[after : after + 1]).isdigit()
    )
    if any(cells[width:]) or split_number:
        return surplus(layout.delimiter)
    picked = layout.pick(cells)
    if any(picked) and not all(picked):
        return f"the {HEADER[picked.index('')]} is missing; give a row, a column and a value"
    return None
