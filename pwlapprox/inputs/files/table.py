"""The CSV file of a direction: a row, a column and a value on each line."""

import os
import re
import sys
from array import array
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.headings import HEADER, Headings, heading_places, means_power
from pwlapprox.inputs.files.numerals import Numerals, is_numeral
from pwlapprox.inputs.files.records import (
    COMMENT,
    DELIMITERS,
    TABLE_FILE_LIMIT,
    Record,
    SplitNumbers,
    check_width,
    head,
    records,
    surplus,
)
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.names import quote

#: Twice as many cells as a line of a spreadsheet can have.
_MOST_CELLS = 2**15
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

    def repeats_header(self, cells: list[str]) -> bool:
        """As joined files do."""
        cells = _spaced_headings(cells) if self.delimiter == " " else cells
        powers = [
            [k for k, cell in enumerate(c) if means_power(cell)] for c in (cells, self.headings)
        ]
        return heading_places(cells) == self.places and powers[0] in ([], powers[1])


class Table:
    """The entries of a file, by columns, so that millions of them take little memory."""

    def __init__(self) -> None:
        self._rows: list[str] = []
        self._columns: list[str] = []
        self._powers: list[str] = []
        self._lines = array("q")
        self.values: Sequence[float] = ()

    def add(self, line: int, row: str, column: str, power: str) -> None:
        self._rows.append(sys.intern(row))
        self._columns.append(sys.intern(column))
        self._powers.append(sys.intern(power))
        self._lines.append(line)

    def __iter__(self) -> Iterator[Entry]:
        columns = self._rows, self._columns, self.values, self._lines, self._powers
        for row, column, value, line, power in zip(*columns, strict=True):
            yield Entry(row, column, value, f"line {line}", power or 1)


def read_table(path: str | os.PathLike[str], known: Callable[[str, str], bool]) -> Table:
    """The entries of the file. ``known(row, column)`` tells an entry from a title or a comment."""
    file = TextFile.read(path, "direction file", TABLE_FILE_LIMIT)
    check_width(file, _MOST_CELLS, "give one row, column and value on each line")
    layout = _find_layout(file)
    try:
        headings = Headings(layout.headings, layout.places)
    except InputError as error:
        raise file.error(layout.line, str(error)) from None
    table, numerals, split = Table(), Numerals(layout.delimiter, file.error), SplitNumbers()
    after, power = layout.places[-1] + 1, headings.power
    may_split = layout.delimiter == "," and after not in (*layout.places, power)
    for line, cells in _without_comments(file, layout, known):
        if fault := _fault(cells, layout, power):
            raise file.error(line, fault)
        row, column, value = layout.pick(cells)
        if value:
            numerals.read(line, value)
            table.add(line, row, column, "" if power is None else "".join(cells[power : power + 1]))
            headings.see(cells)
            if may_split:
                split.see(line, value, "".join(cells[after : after + 1]))
    table.values = numerals.settled()
    if not table.values:
        raise InputError(
            f"{file.name} has a header but no entries; add a line for each coefficient that moves"
        )
    split.warn(file)
    for doubt in headings.doubts():
        file.warn(layout.line, doubt)
    return table


def missing(picked: list[str]) -> str | None:
    """What is wrong with a row, a column and a value of which some, but not all, are empty."""
    if any(picked) and not all(picked):
        return f"the {HEADER[picked.index('')]} is missing; give a row, a column and a value"
    return None


def _entry_records(
    file: TextFile, layout: _Layout, known: Callable[[str, str], bool]
) -> Iterator[Record]:
    """All but titles, headers, and those comments that could not be entries."""
    for line, cells in records(file, layout.delimiter):
        cells = _rejoin_names(cells, layout)
        if layout.delimiter == " " and not cells[-1]:  # The line ends in a space.
            cells = cells[:-1]
        row, column, value = layout.pick(cells)
        if line <= layout.line or COMMENT.match(cells[0]):
            if is_numeral(value) and known(row, column):
                yield line, cells
        elif is_numeral(value) or not layout.repeats_header(cells):
            yield line, cells


def _without_comments(
    file: TextFile, layout: _Layout, known: Callable[[str, str], bool]
) -> Iterator[Record]:
    """A # switches a line off, unless it begins a name in the model, or a label on every line."""
    leads = (cells[0] for _, cells in _entry_records(file, layout, known))
    keep_all, warned = 0 in layout.places or all(map(_TAG.match, leads)), False
    for line, cells in _entry_records(file, layout, known):
        if keep_all or not COMMENT.match(cells[0]):
            yield line, cells
        elif _TAG.match(cells[0]) and not warned:
            warned = True
            file.warn(
                line,
                f"{quote(cells[0])} makes this line a comment, so its entry is left out; "
                "remove the # to use it, or put a space after the #",
            )


def _find_layout(file: TextFile) -> _Layout:
    """The first header under any delimiter; failing that, three cells that end in a number."""
    heads = {}
    for delimiter in DELIMITERS:
        heads[delimiter] = first = head(file, delimiter)
        for k, (line, cells) in enumerate(first):
            cells = _spaced_headings(cells) if delimiter == " " else cells
            if places := heading_places(cells):
                layout = _Layout(delimiter, line, cells, places)
                if delimiter != " " or _heads_entries(layout, first[k + 1 :]):
                    return layout
    for delimiter, first in heads.items():
        cells = next((cells for _, cells in first if not COMMENT.match(cells[0])), [])
        if len(cells) == len(HEADER) and is_numeral(cells[-1]):
            return _Layout(delimiter, 0, list(HEADER), (0, 1, 2))
    line, text = next((k, text.strip()) for k, text in file.lines() if text.strip())
    raise file.error(
        line, f"found {quote(text)} and no header; start the table with the line row,column,value"
    )


def _spaced_headings(cells: list[str]) -> list[str]:
    """Without the # that NumPy puts first, and with "lambda power" as one heading."""
    found: list[str] = []
    for cell in cells[cells[0] == "#" :]:
        if found and means_power(found[-1] + cell) and not means_power(found[-1]):
            cell = f"{found.pop()} {cell}"
        found.append(cell)
    return found if found[-1:] != [""] else found[:-1]


def _heads_entries(layout: _Layout, below: list[Record]) -> bool:
    """A title may well mention rows, columns and values among other words, but heads no entry."""
    lines = takewhile(lambda cells: not heading_places(cells), (cells for _, cells in below))
    return len(layout.headings) == len(HEADER) or any(
        is_numeral(layout.pick(cells)[-1]) for cells in lines
    )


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


def _fault(cells: list[str], layout: _Layout, power: int | None) -> str | None:
    width, after = len(layout.headings), layout.places[-1] + 1
    unheaded = len(cells) > width or not any(layout.headings[after : after + 1])
    split_number = (
        layout.delimiter == "," and unheaded and "".join(cells[after : after + 1]).isdigit()
    )
    if any(cells[width:]) or split_number:
        return surplus(layout.delimiter)
    # Between spaces an empty cell cannot be seen, and the cells after it would move up.
    used = max(*layout.places, power or 0) + 1
    if layout.delimiter == " " and used > len(HEADER) + bool(power) and len(cells) < used:
        return 'the line has fewer cells than the header; write "" for an empty one, or use commas'
    return missing(layout.pick(cells))
