"""Every output arrives whole, or its failure is reported and the result is kept elsewhere.

A failure raises nothing, so the other outputs are still made. ``terminal.fail`` records it for
the exit code.
"""

import json
import os
import shutil
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pwlapprox.cli import terminal
from pwlapprox.cli.sources import given
from pwlapprox.errors import InputError
from pwlapprox.report.summary import finite
from pwlapprox.support import spreadsheets
from pwlapprox.support.atomic import replacing, unused_path

#: The options that name an output.
OPTIONS = ("save", "plot", "report", "csv", "json")
#: Writes one output to the path that it is given, whole or not at all. It may be called again.
Writer = Callable[[Path], object]

_FAILURES = (OSError, InputError, MemoryError)
#: An array is turned into text in blocks of this many numbers.
_BLOCK = 2**16


@dataclass(frozen=True)
class Printable:
    """A Writer whose output can be printed instead, if ``-`` stands for its file."""

    text: Callable[[], Iterable[str]]
    write: Writer

    def __call__(self, path: Path) -> None:
        self.write(path)


def as_json(data: Callable[[], Any]) -> Printable:
    """``data()`` as JSON, in which NaN and the infinities are null."""

    def text() -> Iterator[str]:
        yield from _json_parts(data())
        yield "\n"

    def write(path: Path) -> None:
        with replacing(path) as stream:
            stream.writelines(part.encode() for part in text())

    return Printable(text, write)


def as_csv(rows: Callable[[], Iterable[spreadsheets.Row]]) -> Printable:
    """``rows()`` as CSV."""
    return Printable(
        lambda: spreadsheets.csv_blocks(rows(), "\n"),
        lambda path: spreadsheets.write_csv(rows(), path),
    )


def deliver(args: Namespace, *written: str | None, **writers: Writer) -> None:
    """Make those outputs that the options ask for, in order, and list them after ``written``."""
    files = [*written, *(deliver_one(args, *output) for output in writers.items())]
    if any(files) and "-" not in given(args, *OPTIONS).values():
        terminal.show_facts([("Wrote", ", ".join(filter(None, files)))])


def deliver_one(args: Namespace, option: str, writer: Writer) -> str | None:
    """Make the output of one option, if it was given, and return the file that holds it."""
    if (path := getattr(args, option, None)) is None:
        return None
    printed = path == "-"
    try:
        if printed and isinstance(writer, Printable):
            terminal.emit_data(writer.text())
            return None
        writer(Path(path))
        return str(path)
    except _FAILURES as error:
        reason = terminal.reason(error)
    if printed:
        problem = f"cannot print all of the {option.upper()}: {reason}"
        places = []
    else:
        problem = reason if reason.startswith("cannot") else f"cannot write {path}: {reason}"
        places = [Path(path).expanduser(), Path(Path(path).name)]
    others = {os.path.realpath(other) for other in given(args, *OPTIONS).values()}
    kept = _keep(writer, places, others, f"{args.command}.{option}" if printed else Path(path).name)
    terminal.fail(problem + (f"; the result is in {kept} instead" if kept else ""))
    return kept


def _keep(writer: Writer, places: list[Path], others: set[str], name: str) -> str | None:
    """Write beside the first of ``places`` that allows it, or else into a new temporary folder."""
    for place in places:
        with suppress(*_FAILURES):
            writer(spare := unused_path(place, others))
            return str(spare)
    with suppress(OSError):
        spare = Path(tempfile.mkdtemp(prefix="pwlapprox-"), name)
        with suppress(*_FAILURES):
            writer(spare)
            return str(spare)
        shutil.rmtree(spare.parent)
    return None


def _json_parts(data: Any) -> Iterator[str]:
    """In parts, so that an array of millions of numbers is never held as text or as a list."""
    if isinstance(data, dict):
        yield "{"
        for k, (key, value) in enumerate(data.items()):
            yield f"{', ' * bool(k)}{json.dumps(key)}: "
            yield from _json_parts(value)
        yield "}"
    elif isinstance(data, np.ndarray):
        yield "["
        for k in range(0, len(data), _BLOCK):
            yield ", " * bool(k) + json.dumps(finite(data[k : k + _BLOCK].tolist()))[1:-1]
        yield "]"
    else:
        yield json.dumps(finite(data), allow_nan=False)
