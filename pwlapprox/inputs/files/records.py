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
#: A header is looked for in this many records.
_HEADER_DEPTH = 1000
_SPLIT = re.compile(r"[+\-−]?\d+,\d+(?:e[+-]?\d+)?|[+\-−]?\d+,\d{3}\.\d*", re.IGNORECASE)

Record = tuple[int, list[str]]


def records(file: TextFile, delimiter: str) -> Iterator[Record]:
    """Each record that is neither blank nor a Markdown fence, with its first line, trimmed."""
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
            if any(cells) and not cells[0].startswith("```"):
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
    with suppress(LineError):
        found.extend(islice(records(file, delimiter), _HEADER_DEPTH))
    return found


def surplus(delimiter: str) -> str:
    return (
        "the line has more cells than the header; "
        f"put quotes round a name or a number that holds {delimiter!r}"
    )


def warn_of_split_numbers(file: TextFile, neighbours: list[tuple[int, str, str]]) -> None:
    """In a file of commas, an unquoted 0,5 fills the value's cell and the next.

    ``neighbours`` holds each line with those two cells. A column that is all numbers, beside
    values that show a decimal point, is a column of its own.
    """
    split = [(k, a, b) for k, a, b in neighbours if _SPLIT.fullmatch(f"{a},{b}")]
    pointed = any("." in value for _, value, _ in neighbours)
    if split and not (pointed and all(is_numeral(after) for *_, after in neighbours)):
        line, value, after = split[0]
        file.warn(
            line,
            f"'{value},{after}' may be one number, but is read as {value} and another cell; "
            f"write the value with a decimal point, as {value}.0 if that is what you mean",
        )
