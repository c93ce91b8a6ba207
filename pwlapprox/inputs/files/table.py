"""The CSV file of a direction: a row, a column and a value on each line."""

import csv
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.numerals import Numerals, is_numeral
from pwlapprox.inputs.files.text import LineError, TextFile
from pwlapprox.inputs.names import quote

#: In bytes, after decompression: room for several million entries.
TABLE_FILE_LIMIT = 2**28
HEADER = ("row", "column", "value")

_SYNONYMS = (
    ("row", "rows", "rowname", "constraint"),
    ("column", "columns", "columnname", "col", "colname", "variable"),
    ("value", "values", "val", "coefficient", "coef", "coeff"),
)
#: Names and numbers hold commas more often than semicolons or tabs, so those are tried first.
_DELIMITERS = ";\t|, "
#: The header is looked for in this many records, each of at most this many cells.
_HEADER_DEPTH = 1000
_HEADER_WIDTH = 1000
#: A line that starts with # is a comment, unless that is a spreadsheet's #REF! or #N/A.
_COMMENT = re.compile(r"#(?!N/A$|[^\s#]+[!?]$)")


class Entry(NamedTuple):
    row: Any
    column: Any
    value: float
    where: str


class _Layout(NamedTuple):
    delimiter: str
    #: The header's line, or 0 if there is none, and its cells.
    line: int
    headings: list[str]
    #: Where the row, the column and the value are among the cells.
    places: tuple[int, ...]

    def pick(self, cells: list[str]) -> list[str]:
        return [cells[k] if k < len(cells) else "" for k in self.places]


def read_table(path: str | os.PathLike[str], known: Callable[[str, str], bool]) -> list[Entry]:
    """The entries of the file. ``known(row, column)`` tells an entry from a title or a comment."""
    file = TextFile.read(path, "direction file", TABLE_FILE_LIMIT)
    layout = _find_layout(file)
    found = []
    for line, cells in _records(file, layout.delimiter):
        cells = _rejoin_names(cells, layout)
        row, column, value = picked = layout.pick(cells)
        if line <= layout.line or _COMMENT.match(cells[0]):
            if not (is_numeral(value) and known(row, column)):
                continue
        elif not is_numeral(value) and _places(cells) == layout.places:
            continue  # Joined files repeat their header.
        if fault := _fault(cells, layout):
            raise file.error(line, fault)
        if any(picked):
            found.append((line, row, column, value))
    if not found:
        raise InputError(
            f"{file.name} has a header but no entries; add a line for each coefficient that moves"
        )
    numerals = Numerals((value for *_, value in found), layout.delimiter)
    entries = []
    for line, row, column, value in found:
        try:
            entries.append(Entry(row, column, numerals.value(value), f"line {line}"))
        except InputError as error:
            raise file.error(line, str(error)) from None
    return entries


def _records(file: TextFile, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record that is not blank, with its first line's number and its cells trimmed."""
    consumed: list[str] = []

    def lines() -> Iterator[str]:
        for _, text in file.lines():
            consumed.append(text + "\n")
            yield consumed[-1]

    line = 1
    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(consumed) > 1:
                # Read leniently, a stray quote would swallow the entries below it.
                list(csv.reader(consumed, delimiter=delimiter, skipinitialspace=True, strict=True))
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield line, cells
            line += len(consumed)
            consumed.clear()
    except csv.Error:
        raise file.error(
            line, "a quote is not closed, or a cell is far too long; check the quotes on this line"
        ) from None


def _find_layout(file: TextFile) -> _Layout:
    """The first header under any delimiter; failing that, three cells that end in a number."""
    heads = {delimiter: _head(file, delimiter) for delimiter in _DELIMITERS}
    for delimiter, records in heads.items():
        for line, cells in records:
            places = _places(cells)
            # A title may well mention rows, columns and values among other words.
            if places and (delimiter != " " or sum(map(bool, cells)) == len(HEADER)):
                return _checked(file, _Layout(delimiter, line, cells, places))
    for delimiter, records in heads.items():
        cells = next((cells for _, cells in records if not _COMMENT.match(cells[0])), [])
        if len(cells) == len(HEADER) and is_numeral(cells[-1]):
            return _Layout(delimiter, 0, list(HEADER), (0, 1, 2))
    line, text = next((k, text.strip()) for k, text in file.lines() if text.strip())
    raise file.error(
        line, f"found {quote(text)} and no header; start the table with the line row,column,value"
    )


def _head(file: TextFile, delimiter: str) -> list[tuple[int, list[str]]]:
    """The first records, as far as they can be read with this delimiter."""
    records: list[tuple[int, list[str]]] = []
    with suppress(LineError):
        records.extend(islice(_records(file, delimiter), _HEADER_DEPTH))
    return records


def _checked(file: TextFile, layout: _Layout) -> _Layout:
    words = [heading.casefold() for heading in layout.headings]
    for place in layout.places:
        if words.count(words[place]) > 1:
            raise file.error(layout.line, f"the header has {quote(words[place])} twice; keep one")
    return layout


def _places(cells: list[str]) -> tuple[int, ...] | None:
    """Where the three headings are, if these cells are a header. Our own words come first."""
    words = [re.sub(r"[\W_]", "", cell).casefold() for cell in cells[:_HEADER_WIDTH]]
    headings = [next((word for word in group if word in words), None) for group in _SYNONYMS]
    return tuple(words.index(word) for word in headings if word) if all(headings) else None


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
        return (
            "the line has more cells than the header; "
            f"put quotes round a name or a number that holds {layout.delimiter!r}"
        )
    picked = layout.pick(cells)
    if any(picked) and not all(picked):
        return f"the {HEADER[picked.index('')]} is missing; give a row, a column and a value"
    return None
