"""Printing that survives any encoding and notices every failure; and the exit codes."""

import codecs
import errno
import io
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from enum import IntEnum
from typing import TextIO

from pwlapprox.report.wording import printable
from pwlapprox.support.log import LOG

OUT_OF_MEMORY = "memory ran out; give a smaller problem, or use a machine with more"

_failures: ContextVar[list[str]] = ContextVar("failures")
#: Why standard output takes nothing more, once a write to it has failed.
_broken: ContextVar[OSError | None] = ContextVar("broken", default=None)
_SPELLINGS = {
    "λ": "lambda",
    "μ": "mu",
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


@contextmanager
def session() -> Iterator[list[str]]:
    """Prepare the streams for one command, and collect what ``fail`` is told."""
    codecs.register_error("pwlapprox.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pwlapprox.spell")
    _failures.set([])
    _broken.set(None)
    with ExitStack() as stack:
        out = sys.stdout
        # Without a buffer, as under python -u, what a short write leaves over is silently dropped.
        if isinstance(getattr(out, "buffer", None), io.FileIO):
            own = stack.enter_context(
                open(out.fileno(), "w", encoding=out.encoding, errors=out.errors, closefd=False)
            )
            stack.enter_context(redirect_stdout(own))
        yield _failures.get()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(c) or ascii(c)[1:-1] for c in lacking), error.end


def show(text: object) -> None:
    """A result, for people. A reader may leave early, as ``head`` does; any other loss fails."""
    if _broken.get() is None:
        try:
            _print(printable(text) + "\n")
        except BrokenPipeError:
            pass
        except OSError as error:
            fail(f"cannot print: {reason(error)}")


def show_facts(facts: Iterable[tuple[str, str]]) -> None:
    show("\n".join(f"{heading:<11} {text}" for heading, text in facts))


def emit_data(parts: Iterable[str]) -> None:
    """A result for programs, in UTF-8 if a name needs it. Raises OSError unless all is printed."""
    for text in parts:
        if isinstance(sys.stdout, io.TextIOWrapper):
            try:
                text.encode(sys.stdout.encoding)
            except UnicodeEncodeError:
                sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
        _print(text)


def tell(text: object) -> None:
    """A note beside the result. If it cannot be printed, there is nowhere left to say so."""
    with suppress(OSError):
        _write(printable(text) + "\n", sys.stderr)


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        # A progress bar is wiped before the line, and drawn again below it.
        with tqdm.external_write_mode(file=sys.stderr):
            tell(record.getMessage())


@contextmanager
def showing_log(verbosity: int | None) -> Iterator[None]:
    """Tell the log: from INFO for a verbosity of 1, and from DEBUG for more."""
    before, handler = LOG.level, _Teller()
    if verbosity:
        LOG.setLevel(logging.INFO if verbosity == 1 else logging.DEBUG)
        LOG.addHandler(handler)
    try:
        yield
    finally:
        LOG.removeHandler(handler)
        LOG.setLevel(before)


def fail(problem: str) -> None:
    """Report an error. The command goes on, but will not exit with 0."""
    _failures.get([]).append(problem)
    tell(f"pwlapprox: error: {problem}")


def reason(error: Exception) -> str:
    """What went wrong, without an error number or the name of a temporary file."""
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    return getattr(error, "strerror", None) or str(error)


def _print(text: str) -> None:
    if earlier := _broken.get():
        raise earlier
    try:
        _write(text, sys.stdout)
    except OSError as error:
        _broken.set(error)
        raise


def _write(text: str, stream: TextIO | None) -> None:
    if stream is None:
        raise BrokenPipeError(errno.EPIPE, "the stream is closed")
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # What is left in the buffer would fail again at exit, and change the exit code.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        # Windows reports a closed pipe as an invalid argument.
        if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, "the reader closed the pipe") from None
        raise


def wants_progress() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
