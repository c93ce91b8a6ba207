"""Printing that survives any encoding and a closed pipe; and the exit codes."""

import codecs
import errno
import io
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from enum import IntEnum
from typing import TextIO

from pwlapprox.report.wording import printable

_SPELLINGS = {
    "λ": "lambda",
    "ε": "eps",
    "±": "+-",
    "−": "-",
    "·": "*",
    "×": "x",
    "≤": "<=",
    "≥": ">=",
    "…": "...",
    "€": "EUR",
}


class Exit(IntEnum):
    DONE = 0
    FALSE = 1
    BAD_INPUT = 2
    CRASHED = 70
    INTERRUPTED = 130


def tolerate_any_encoding() -> None:
    codecs.register_error("pwlapprox.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pwlapprox.spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(c) or ascii(c)[1:-1] for c in lacking), error.end


def show(text: object) -> None:
    """A result, for people."""
    emit(printable(text) + "\n")


def tell(text: object) -> None:
    """A note beside the result."""
    emit(printable(text) + "\n", sys.stderr)


def show_facts(facts: Iterable[tuple[str, str]]) -> None:
    show("\n".join(f"{heading:<11} {text}" for heading, text in facts))


def emit(text: str, stream: TextIO | None = None) -> None:
    """Write as it is. A reader that leaves early, as ``head`` does, must not cost the files."""
    stream = stream or sys.stdout
    try:
        print(text, end="", file=stream, flush=True)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise
        with open(os.devnull, "wb") as nowhere, suppress(io.UnsupportedOperation):
            os.dup2(nowhere.fileno(), stream.fileno())


def emit_data(text: str) -> None:
    """A result for programs, whose names must not be spelt another way: UTF-8 if need be."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        try:
            text.encode(sys.stdout.encoding)
        except UnicodeEncodeError:
            sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    emit(text)


def wants_progress() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
