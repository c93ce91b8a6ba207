"""The text of a file, however it was compressed and encoded."""

import bz2
import codecs
import gzip
import lzma
import os
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from typing import Any

from pwlapprox.errors import InputError

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: If one encoding fails, the next is tried. A wrong guess of code page changes only names, and a
#: name that matches nothing is an error.
_NEXT_ENCODING = {"utf-8": "cp1252", "cp1252": "latin-1"}
#: Files are read, and split into lines, in pieces of this size.
_CHUNK = 2**20
#: The text that is read grows by at least one part in so many at a time.
_GROWTH = 32


class LineError(InputError):
    """A fault at a known line of a file."""

    line = 0


@dataclass(frozen=True)
class TextFile:
    """A file's name, and its text with every line ending turned into ``\\n``."""

    name: str
    text: str

    @classmethod
    def read(cls, path: Any, kind: str, limit: int) -> "TextFile":
        """Read at most ``limit`` bytes, counted after decompression. Errors say ``kind``."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the {kind}'s path is of type {type(path).__name__}; give a string")
        name = os.fsdecode(path)
        text = _text(_chunks(name, kind, limit), name, kind)
        # Old DOS tools end a file with Ctrl-Z.
        text = text.rstrip("\0\x1a")
        if "\0" in text:
            raise InputError(f"{name} is not a text file; save the {kind} as plain text")
        if not text or text.isspace():
            raise InputError(f"{name} is empty; check that the {kind} was saved")
        return cls(name, text)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number, without holding them all at once."""
        start, number = 0, 1
        while start < len(self.text):
            end = self.text.find("\n", start + _CHUNK)
            end = len(self.text) if end < 0 else end
            chunk = self.text[start:end].split("\n")
            yield from enumerate(chunk, number)
            start, number = end + 1, number + len(chunk)

    def error(self, line: int, message: str) -> LineError:
        error = LineError(f"{self.name}, line {line}: {message}")
        error.line = line
        return error

    def warn(self, line: int, message: str) -> None:
        """Say which of a line's two readings was taken."""
        warnings.warn(f"{self.name}, line {line}: {message}", stacklevel=2)


def _chunks(name: str, kind: str, limit: int) -> Iterator[bytes]:
    """The file's bytes, decompressed as they are read."""
    too_large = InputError(
        f"{name} holds more than {limit / 2**20:g} MiB, the limit for a {kind}; "
        "check that it is the right file, or pass the data as arrays"
    )
    compressed = False
    try:
        with ExitStack() as opened:
            stream = opened.enter_context(open(os.path.expanduser(name), "rb"))
            if os.fstat(stream.fileno()).st_size > limit:
                raise too_large
            for magic, module in _COMPRESSIONS.items():
                if stream.peek(len(magic)).startswith(magic):
                    stream, compressed = opened.enter_context(module.open(stream)), True
            while chunk := stream.read(_CHUNK):
                if (limit := limit - len(chunk)) < 0:
                    raise too_large
                yield chunk
    except FileNotFoundError:
        raise InputError(f"the {kind} {name!r} does not exist; check the path") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder; give the path of the {kind} itself") from None
    except InputError:
        raise
    except (OSError, ValueError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(
            f"{name} is compressed, but cut short or damaged ({error}); copy it again"
            if compressed
            else f"the {kind} {name!r} cannot be opened ({error}); check the path"
        ) from None


def _text(chunks: Iterator[bytes], name: str, kind: str) -> str:
    """Decode as the bytes arrive, so that the contents are in memory only once."""
    first = next(chunks, b"")
    if first.startswith(_WORKBOOKS):
        raise InputError(
            f"{name} is a workbook or a zip archive; save or unpack the {kind} as plain text"
        )
    encoding, size = _encoding(first), 0
    decoder = codecs.getincrementaldecoder(encoding)()
    text, held = "", ""
    for chunk in chain([first.removeprefix(codecs.BOM_UTF8)], chunks, [b""]):
        size, last = size + len(chunk), not chunk
        while True:
            try:
                # Joined files keep a byte-order mark each.
                held += decoder.decode(chunk, last).replace("\ufeff", "")
                break
            except UnicodeDecodeError as error:
                if encoding not in _NEXT_ENCODING:
                    raise InputError(
                        f"{name} is cut short or damaged at byte "
                        f"{size - len(error.object) + error.start}; save it again, as UTF-8"
                    ) from None
                chunk, text, held = (text + held).encode(encoding) + error.object, "", ""
                encoding = _NEXT_ENCODING[encoding]
                decoder = codecs.getincrementaldecoder(encoding)()
        # Python extends a string in place if it can. Growing steps keep the time linear if not.
        if last or len(held) * _GROWTH >= len(text):
            # A line ending may be split between two chunks.
            cut = len(held) if last else len(held) - len(held[-2:]) + len(held[-2:].rstrip("\r"))
            text += _with_plain_lines(held[:cut])
            held = held[cut:]
    return text


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if 4 * abs(even - odd) > len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _with_plain_lines(text: str) -> str:
    if "\r" not in text:
        return text
    parts = text.split("\r\r\n")
    return "\n".join(part.replace("\r\n", "\n").replace("\r", "\n") for part in parts)
