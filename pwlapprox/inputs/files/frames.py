"""A table of changes in a data frame, read by the same rules as one in a file."""

import warnings
from typing import Any

from pwlapprox.errors import InputError
from pwlapprox.inputs.files.headings import HEADER, Headings, heading_places
from pwlapprox.inputs.files.numerals import Numerals
from pwlapprox.inputs.files.table import Entry, missing
from pwlapprox.model import finite_number


def read_frame(frame: Any) -> list[Entry] | None:
    """The entries, if the frame's columns, or else those with its index, have the headings."""
    labels = list(getattr(frame, "index", range(len(frame))))
    columns = [
        (str(name), frame.iloc[:, k] if hasattr(frame, "iloc") else frame[name])
        for k, name in enumerate(frame.columns)
    ]
    if not heading_places([name for name, _ in columns]):
        levels = enumerate(getattr(getattr(frame, "index", None), "names", ()))
        columns += [(str(name), frame.index.get_level_values(k)) for k, name in levels if name]
    names = [name for name, _ in columns]
    if not (places := heading_places(names)):
        return None

    def where(k: int) -> str:
        return f"D, at index {labels[k]!r}"

    headings, found = Headings(names, places), []
    values = Numerals(",", lambda k, message: InputError(f"{where(k)}: {message}"))
    for k, cells in enumerate(zip(*(column for _, column in columns), strict=True)):
        texts = list(map(_text, cells))
        if fault := missing([texts[place] for place in places]):
            raise InputError(f"{where(k)}: {fault}")
        row, column, value = (cells[place] for place in places)
        if not _text(value):
            continue
        headings.see(texts)
        if isinstance(value, str):
            values.read(k, value.strip())
        else:
            values.add(finite_number(value, f"{where(k)}: the {HEADER[-1]}"))
        power = "" if headings.power is None else texts[headings.power]
        found.append((row, column, where(k), power or 1))
    for doubt in headings.doubts():
        warnings.warn(f"D: {doubt}", stacklevel=2)
    return [
        Entry(row, column, value, place, power)
        for (row, column, place, power), value in zip(found, values.settled(), strict=True)
    ]


def _text(cell: Any) -> str:
    """A cell as a file would hold it, where a missing one is empty."""
    text = str(cell).strip()
    return "" if text in ("nan", "None", "<NA>") and not isinstance(cell, str) else text
