"""CSV that a script reads exactly, and in which a spreadsheet finds no formula."""

import os
import re
from collections.abc import Iterable, Sequence

from pwlapprox.support.atomic import replacing

Row = Sequence[object]

#: A spreadsheet that splits at semicolons or tabs heeds no quote in mid-cell, so for it a cell
#: may also start inside a name.
_INNER_FORMULA = re.compile(r"""[;\t](?=(?:[^\S\t]|")*+[=+\-@])""")
_NEEDS_QUOTES = re.compile(r'[,;\t\r\n"]')


def csv_text(rows: Iterable[Row]) -> str:
    return "".join(",".join(map(_cell, row)) + "\r\n" for row in rows)


def write_csv(rows: Iterable[Row], path: str | os.PathLike[str]) -> None:
    text = csv_text(rows)
    with replacing(path) as stream:
        # Excel reads UTF-8 only after a byte order mark, which plain ASCII is better without.
        stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value) + 0.0)
    if not isinstance(value, str):
        return "" if value is None else str(value)
    name = value.lstrip()
    lead = "'" * name.startswith(("=", "+", "-", "@")) + value.removesuffix(name)
    text = lead + _INNER_FORMULA.sub(r"\g<0>'", name)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
