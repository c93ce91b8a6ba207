"""A file of values of λ: a column of numbers, alone or in a table, or one row of them."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.numerals import Numerals, is_numeral
from pwlapprox.inputs.files.records import (
    COMMENT,
    DELIMITERS,
    TABLE_FILE_LIMIT,
    SplitNumbers,
    check_width,
    head,
    records,
    surplus,
)
from pwlapprox.inputs.files.text import TextFile
from pwlapprox.inputs.names import quote
from pwlapprox.model import Array
from pwlapprox.support.points import LARGEST_LAMBDA

#: Headings of the column of λ, the surest first.
_HEADINGS = ("lambda", "λ", "lambdas", "lam", "value", "values")
#: What tools write for a value that they lack, or a number with a slip in it: never a title.
_FAILED_VALUE = re.compile(
    r"\W*(?:n\W?[ad]|nan|nat|null|none|nil|missing|tb[cd]|err(?:or)?|true|false|inf(?:inity)?)\W*"
    r"|#\S*[!?]|[^\w\s]*(?:[ol]?[.,]?\d\S*)?",
    re.IGNORECASE,
)
_TRAILING_COMMENT = re.compile(r"(?<=\d) ++#.*")
_FRACTION = re.compile(r"\d[.,]\d")
#: The most values that may stand in one row.
_MOST_CELLS = 1_000_000
_NAME_THE_COLUMN = "put the heading lambda above the values"


class _Layout(NamedTuple):
    delimiter: str
    #: The last line above the values, and the header's cells if there is one.
    line: int
    headings: list[str]
    #: The cell that holds λ. None if all do.
    place: int | None

    def repeats_heading(self, cells: list[str]) -> bool:
        """As joined files do."""
        k = self.place or 0
        heading = self.headings[k : k + 1]
        return any(heading) and cells[k : k + 1] == heading and not is_numeral(heading[0])


def read_values(path: str | os.PathLike[str]) -> Array:
    file = TextFile.read(path, "file of values", TABLE_FILE_LIMIT)
    check_width(file, _MOST_CELLS, "give one value on each line")
    if "#" in file.text:
        file = TextFile(file.name, _TRAILING_COMMENT.sub("", file.text))
    layout = _named_column(file) or _only_column(file)
    # A lone column says nothing of its locale, so there 1.234 has its usual meaning.
    numerals = Numerals(layout.delimiter if layout.delimiter in file.text else ",", file.error)
    split = SplitNumbers()
    for line, text in _texts(file, layout, split):
        if abs(numerals.read(line, text)) > LARGEST_LAMBDA:
            raise file.error(line, f"the value is {text}; give one within ±{LARGEST_LAMBDA:g}")
    if not (values := numerals.settled()):
        raise InputError(f"{file.name} holds no values; give one number on each line")
    split.warn(file)
    return np.frombuffer(values)


def _texts(file: TextFile, layout: _Layout, split: SplitNumbers) -> Iterator[tuple[int, str]]:
    """Each value with its line. One that is missing is empty."""
    place = layout.place
    for line, cells in records(file, layout.delimiter, gaps=True):
        if COMMENT.match(cells[0]):
            continue
        if line <= layout.line:
            _check_title(file, line, cells)
        elif place is None:
            filled = [k for k, cell in enumerate(cells) if cell] or [0]
            yield from ((line, cell) for cell in cells[filled[0] : filled[-1] + 1])
        elif not layout.repeats_heading(cells):
            _check_record(file, layout, line, cells)
            value, after = [*cells[place : place + 2], "", ""][:2]
            if layout.delimiter == ",":
                split.see(line, value, after)
            yield line, value


def _named_column(file: TextFile) -> _Layout | None:
    """The column under one of our own headings, which may stand in a comment."""
    for delimiter in DELIMITERS:
        first = head(file, delimiter)
        found: dict[str, _Layout] = {}
        for k, (line, cells) in enumerate(first):
            if is_numeral(cells[0]):
                break
            cells = cells[1:] if delimiter == " " and cells[0] == "#" else cells
            words = [cell.lstrip("# ").casefold() for cell in cells]
            heading = next((word for word in _HEADINGS if word in words), None)
            # A title may well mention lambda or values among other words.
            fits = delimiter != " " or [len(below) for _, below in first[k + 1 :][:1]] == [
                len(cells)
            ]
            if heading and fits:
                if words.count(heading) > 1:
                    raise file.error(line, f"the header has {quote(heading)} twice; keep one")
                found.setdefault(heading, _Layout(delimiter, line, cells, words.index(heading)))
        if found:
            return found[min(found, key=_HEADINGS.index)]
    return None


def _only_column(file: TextFile) -> _Layout:
    """The one column, or the one row, that holds numbers."""
    delimiter = _delimiter(file)
    first = [record for record in head(file, delimiter) if not COMMENT.match(record[1][0])]
    # pandas and R leave the heading of their index empty, and pandas may head a column with 0.
    indexed = bool(first[1:]) and not first[0][1][0] and bool(first[1][1][0])
    numeric = (k for k, (_, cells) in enumerate(first) if any(map(is_numeral, cells)))
    start = 1 if indexed else next(numeric, min(len(first), 1))
    above, headings = first[start - 1] if start else (0, [])
    line, cells = first[start] if first[start:] else (0, [])
    places = [k for k, cell in enumerate(cells) if is_numeral(cell) and (k or not indexed)]
    if len(places) <= 1:
        headings = headings if len(headings) >= len(cells) else []
        return _Layout(delimiter, above, headings, places[0] if places else 0)
    if len(first) == 1:
        return _Layout(delimiter, 0, [], None)
    raise file.error(line, f"the line holds {len(places)} numbers; {_NAME_THE_COLUMN}")


def _delimiter(file: TextFile) -> str:
    """The one in the last line looked at. A comma is a decimal mark if every line allows that."""
    lines = [(line, ";".join(cells)) for line, cells in head(file, ";")]
    lines = [(line, text) for line, text in lines if not COMMENT.match(text)]
    last = lines[-1][1] if lines else ""
    if not is_numeral(last):
        spaced = " " * all(map(is_numeral, last.split()))
        return next((mark for mark in DELIMITERS.strip(" ") + spaced if mark in last), ";")
    if not all(text.count(",") == 1 for _, text in lines):
        return ";"
    line, text = lines[0]
    if not is_numeral(text):
        return ","
    doubt = f"{quote(text)} may be one number or two"
    counts = [text.partition(",")[0] for _, text in lines]
    if any(counts == [str(start + k) for k in range(len(counts))] for start in (0, 1)):
        raise file.error(line, f"{doubt}; {_NAME_THE_COLUMN}")
    file.warn(line, f"{doubt}, and is read as one; {_NAME_THE_COLUMN}")
    return ";"


def _check_title(file: TextFile, line: int, cells: list[str]) -> None:
    if cells[0] and _FAILED_VALUE.fullmatch(cells[0]):
        raise file.error(
            line, f"the value {quote(cells[0])} is not a number; write one, or remove the line"
        )
    if _FRACTION.search(cells[0]):
        file.warn(line, f"{quote(cells[0])} is taken for a title; if it is one, start it with #")


def _check_record(file: TextFile, layout: _Layout, line: int, cells: list[str]) -> None:
    if layout.headings[:2] == ["row", "column"]:
        raise file.error(line, "this is a table of changes; give one value of λ on each line")
    if layout.headings:
        if any(cells[len(layout.headings) :]):
            raise file.error(line, surplus(layout.delimiter))
    elif cells[1:] and sum(map(is_numeral, cells)) > 1:
        raise file.error(line, f"the line holds several numbers; {_NAME_THE_COLUMN}")
