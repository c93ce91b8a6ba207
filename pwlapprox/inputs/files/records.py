"""Delimited text, as spreadsheets and scripts save it."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from pwlapprox.inputs.files.numerals import is_numeral
from pwlapprox.inputs.files.text import LineError, TextFile

#: In bytes, after decompression: room for several million records.
TABLE_FILE_LIMIT = 2**28
#: Names and numbers hold commas more often than semicolons or tabs, so those are tried first.
DELIMITERS = ";\t|, "
#: A line that starts with # is a comment, unless that is a spreadsheet's #REF! or #N/A.
COMMENT = re.compile(r"#(?!N/A$|[^\s#]+[!?]$)")
#: A header is looked for in this many records, or fewer if they hold this many cells.
_HEADER_DEPTH, _HEADER_CELLS = 1000, 2**17
_SPLIT = re.compile(r"[+\-−]?\d+,\d+(?:e[+-]?\d+)?|[+\-−]?\d+,\d{3}\.\d*", re.IGNORECASE)

Record = tuple[int, list[str]]


def check_width(file: TextFile, most: int, remedy: str) -> None:
    """Refuse a line of more than ``most`` cells, under any delimiter, before it is parsed."""
    for line, text in file.lines():
        if len(text) > most and max(map(text.count, DELIMITERS)) >= most:
            raise file.error(line, f"the line has more than {most:,} cells; {remedy}")


def records(file: TextFile, delimiter: str, gaps: bool = False) -> Iterator[Record]:
    """Each record that is neither blank nor a Markdown fence, with its first line, trimmed.

    With ``gaps``, a line of only "" is a record too: pandas writes a missing value so.
    """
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
            gap = gaps and len(cells) == 1 and '"' in consumed[0]
            if (gap or any(cells)) and not cells[0].startswith("```"):
                yield line, cells
            line += len(consumed)
            consumed.clear()
    except csv.Error:
        raise file.error(
            line, "a quote is not closed, or a cell is far too long; check the quotes on this line"
        ) from None


def head(file: TextFile, delimiter: str) -> list[Record]:
    """The first records, as far as they can be read with this delimiter."""
    found: list[Record] = []
    room = _HEADER_CELLS
    with suppress(LineError):
        for record in islice(records(file, delimiter), _HEADER_DEPTH):
            found.append(record)
            if (room := room - len(record[1])) < 0 and found[1:]:
                break
    return found


def surplus(delimiter: str) -> str:
    return (
        "the line has more cells than the header; "
        f"put quotes round a name or a number that holds {delimiter!r}"
    )


class SplitNumbers:
    """In a file of commas, an unquoted 0,5 fills the value's cell and the next.

    A column that is all numbers, beside values that show a decimal point, is a column of its own.
    """

    def __init__(self) -> None:
        self._first: tuple[int, str, str] | None = None
        self._pointed, self._numeric = False, True

    def see(self, line: int, value: str, after: str) -> None:
        """Take note of a line's value, and of the cell after it."""
        if after and not self._first and _SPLIT.fullmatch(f"{value},{after}"):
            self._first = line, value, after
        self._pointed = self._pointed or "." in value
        self._numeric = self._numeric and is_numeral(after)

    def warn(self, file: TextFile) -> None:
        if self._first and not (self._pointed and self._numeric):
            line, value, after = self._first
            file.warn(
                line,
                f"'{value},{after}' may be one number, but is read as {value} and another cell; "
                f"write the value with a decimal point, as {value}.0 if that is what you mean",
            )
