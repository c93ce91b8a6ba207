"""The text of a file, however it was compressed and encoded."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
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
#: Files are read, and split into lines, in pieces of this size.
_CHUNK = 2**20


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
        data = _load(name, kind, limit)
        if data.startswith(_WORKBOOKS):
            raise InputError(
                f"{name} is a workbook or a zip archive; save or unpack the {kind} as plain text"
            )
        try:
            text = _decode(data)
        except UnicodeDecodeError as error:
            raise InputError(
                f"{name} is cut short or damaged at byte {error.start}; save it again, as UTF-8"
            ) from None
        # Joined files keep a byte-order mark each, and old DOS tools end a file with Ctrl-Z.
        text = text.replace("\ufeff", "").rstrip("\0\x1a")
        if "\0" in text:
            raise InputError(f"{name} is not a text file; save the {kind} as plain text")
        if not text or text.isspace():
            raise InputError(f"{name} is empty; check that the {kind} was saved")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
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


def _load(name: str, kind: str, limit: int) -> bytes:
    too_large = InputError(
        f"{name} holds more than {limit / 2**20:g} MiB, the limit for a {kind}; "
        "check that it is the right file, or pass the data as arrays"
    )
    try:
        with open(os.path.expanduser(name), "rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise too_large
            data = _at_most(file, limit)
    except FileNotFoundError:
        raise InputError(f"the {kind} {name!r} does not exist; check the path") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder; give the path of the {kind} itself") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"the {kind} {name!r} cannot be opened ({error}); check the path"
        ) from None
    for magic, module in _COMPRESSIONS.items():
        if data is not None and data.startswith(magic):
            try:
                with module.open(io.BytesIO(data)) as unpacked:
                    data = _at_most(unpacked, limit)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"{name} is compressed, but cut short or damaged ({error}); copy it again"
                ) from None
    if data is None:
        raise too_large
    return data


def _at_most(stream: Any, limit: int) -> bytes | None:
    """All of a stream, or None if it is longer than ``limit``."""
    chunks = []
    while chunk := stream.read(_CHUNK):
        limit -= len(chunk)
        if limit < 0:
            return None
        chunks.append(chunk)
    return b"".join(chunks)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = data[0:_CHUNK:2].count(0), data[1:_CHUNK:2].count(0)
    if 4 * abs(even - odd) > min(len(data), _CHUNK):
        return data.decode("utf-16-le" if odd > even else "utf-16-be")
    data = data.removeprefix(codecs.BOM_UTF8)
    # A wrong guess of code page changes only names, and a name that matches nothing is an error.
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")
