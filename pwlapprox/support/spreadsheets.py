"""CSV that a script reads exactly, and in which a spreadsheet finds no formula."""

import codecs
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from tempfile import SpooledTemporaryFile

from pwlapprox.support.atomic import check_writable, replacing

Row = Sequence[object]

#: A spreadsheet that splits at semicolons or tabs heeds no quote in mid-cell, so for it a cell
#: may also start inside a name.
_INNER_FORMULA = re.compile(r"""[;\t](?=(?:[^\S\t]|")*+[=+\-@])""")
_NEEDS_QUOTES = re.compile(r'[,;\t\r\n"]')
#: Rows are turned into text so many at a time, and so much of it is held in memory.
_BLOCK_ROWS, _HELD_BYTES = 1024, 2**24


def csv_text(rows: Iterable[Row], newline: str = "\r\n") -> str:
    return "".join(",".join(map(_cell, row)) + newline for row in rows)


def csv_blocks(rows: Iterable[Row], newline: str = "\r\n") -> Iterator[str]:
    """``csv_text`` in parts, so that a long table is never held whole."""
    remaining = iter(rows)
    while block := csv_text(islice(remaining, _BLOCK_ROWS), newline):
        yield block


def write_csv(rows: Iterable[Row], path: str | os.PathLike[str]) -> None:
    folder, plain = os.fspath(check_writable(path).parent), True
    with SpooledTemporaryFile(_HELD_BYTES, dir=folder) as body:
        for block in csv_blocks(rows):
            plain &= block.isascii()
            body.write(block.encode("utf-8", "backslashreplace"))
        body.seek(0)
        with replacing(path) as stream:
            # Excel reads UTF-8 only after a byte order mark, which plain ASCII is better without.
            stream.write(b"" if plain else codecs.BOM_UTF8)
            shutil.copyfileobj(body, stream)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value) + 0.0)
    if not isinstance(value, str):
        return "" if value is None else str(value)
    name = value.lstrip()
    lead = "'" * name.startswith(("=", "+", "-", "@")) + value.removesuffix(name)
    text = lead + _INNER_FORMULA.sub(r"\g<0>'", name)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
