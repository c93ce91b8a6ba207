"""The outside of a .pwl file: a short header, then one compressed body. See docs/file-format.md."""

import os
import struct
import zlib
from pathlib import Path

import numpy as np

from pwlapprox.errors import InputError, UnreadableFileError
from pwlapprox.support.atomic import replacing

MAGIC = b"\x89PWL\r\n\x1a\n"
#: The newest version. An affine curve that version 1 can hold is written as that.
VERSION = 3

#: The most that a body may unpack to.
MAX_BYTES = 2**31

#: A file may ask for this much memory, and this much more for each byte of its packed body.
FREE_MEMORY, MEMORY_PER_BYTE = 2**28, 500

#: Magic, version, the body's size packed and unpacked, and the CRC-32 of the packed body.
_HEADER = struct.Struct("<8sIQQI")

#: Checkpoints are frequent, and higher levels take several times as long to gain a few percent.
_COMPRESSION_LEVEL = 3

#: Deflate cannot shrink anything by more than this factor.
_BEST_RATIO = 1032


class Body:
    """A packed body, which is unpacked only as far as it is read."""

    def __init__(
        self, packed: bytes, size: int, version: int, path: str | os.PathLike[str]
    ) -> None:
        self.remaining, self.version, self._promised = size, version, 0
        self._allowance = _allowance(packed)
        self._packed, self._path, self._unpacker = packed, path, zlib.decompressobj()

    def afford(self, memory: int) -> None:
        """Refuse a file whose contents would take ``memory`` bytes, if it is too small for that."""
        if (memory := memory + self._promised) > self._allowance:
            raise refusal(
                self._path,
                f"it would take some {memory:,} bytes of memory, past the limit of "
                f"{self._allowance:,} for a file of its size; ask for a copy that this release's "
                "curve.save wrote",
            )
        # Better a MemoryError now than midway, where numpy may crash. These pages are not touched.
        np.empty(memory - self._promised, np.uint8)

    def reserve(self, memory: int) -> None:
        """Afford ``memory``, and count it against all that is read later."""
        self.afford(memory)
        self._promised += memory

    def take(self, count: int) -> bytes:
        """The next ``count`` bytes."""
        part = self._unpack(count) if 0 < count <= self.remaining else b""
        self._require_size(len(part) == count)
        self.remaining -= count
        return part

    def finish(self) -> None:
        """Check that nothing follows what has been read."""
        unpacker = self._unpacker
        self._require_size(not self._unpack(1) and unpacker.eof and not unpacker.unused_data)

    def _unpack(self, most: int) -> bytes:
        try:
            part = self._unpacker.decompress(self._packed, most)
        except zlib.error:
            raise damaged(self._path, "its body does not unpack") from None
        self._packed = self._unpacker.unconsumed_tail
        return part

    def _require_size(self, right: bool) -> None:
        if not right:
            raise damaged(self._path, "its body is not of the size that it declares")


def seal(body: bytes, memory: int, version: int, path: str | os.PathLike[str]) -> None:
    """Compress ``body``, which takes ``memory`` bytes once read, into the file at ``path``."""
    if len(body) > MAX_BYTES:
        raise InputError(
            f"cannot write {path}: the curve takes {len(body):,} bytes and a file holds at most "
            f"{MAX_BYTES:,}; use a larger eps, or split the range"
        )
    packed = zlib.compress(body, _COMPRESSION_LEVEL)
    if memory > _allowance(packed):
        # Too regular for a reader to tell from a trap, so enough of it is left as it is.
        packed = _pack_after(body, memory // MEMORY_PER_BYTE)
    with replacing(path) as stream:
        stream.write(_HEADER.pack(MAGIC, version, len(packed), len(body), zlib.crc32(packed)))
        stream.write(packed)


def unseal(path: str | os.PathLike[str]) -> Body:
    """The body of the file at ``path``, once its header and its checksum have been checked."""
    try:
        source = Path(path).expanduser()
        # Opening a pipe could wait for ever.
        if not source.is_file():
            cause = "it is a folder or a device" if source.exists() else "there is no such file"
            raise refusal(path, f"{cause}; give the path of a saved curve")
        with source.open("rb") as stream:
            header = stream.read(_HEADER.size)
            length, size, checksum = _sizes(header, os.fstat(stream.fileno()).st_size, path)
            packed = stream.read(length)
    except OSError as error:
        raise refusal(path, f"{error.strerror}; check the path and its permissions") from None
    if zlib.crc32(packed) != checksum:
        raise damaged(path, "its checksum is wrong")
    return Body(packed, size, _HEADER.unpack(header)[1], path)


def refusal(path: str | os.PathLike[str], cause: str) -> UnreadableFileError:
    return UnreadableFileError(f"cannot read {path}: {cause}")


def damaged(path: str | os.PathLike[str], symptom: str) -> UnreadableFileError:
    return refusal(path, f"it is damaged ({symptom}); copy it again, or compute the curve anew")


def _allowance(packed: bytes) -> int:
    return FREE_MEMORY + MEMORY_PER_BYTE * len(packed)


def _pack_after(body: bytes, kept: int) -> bytes:
    """A zlib stream that stores the first ``kept`` bytes as they are, and compresses the rest."""
    plain, rest = zlib.compressobj(0), zlib.compressobj(_COMPRESSION_LEVEL, wbits=-zlib.MAX_WBITS)
    view = memoryview(body)
    head = plain.compress(view[:kept]) + plain.flush(zlib.Z_FULL_FLUSH)
    return head + rest.compress(view[kept:]) + rest.flush() + zlib.adler32(body).to_bytes(4, "big")


def _sizes(header: bytes, file_size: int, path: str | os.PathLike[str]) -> tuple[int, int, int]:
    """(packed size, unpacked size, checksum), if this release can read such a file."""
    if not MAGIC.startswith(header[: len(MAGIC)]):
        raise refusal(path, "it is not a .pwl file; give a file that curve.save wrote")
    version = int.from_bytes(header[len(MAGIC) :][:4], "little")
    if version > VERSION:
        raise refusal(
            path,
            f"it has format version {version}, and this release reads up to version {VERSION}; "
            "upgrade pwlapprox",
        )
    cut = f"it is cut short, at {file_size:,} bytes; copy it again, or compute the curve anew"
    if len(header) < _HEADER.size:
        raise refusal(path, cut)
    _, _, length, size, checksum = _HEADER.unpack(header)
    if size > MAX_BYTES:
        raise refusal(
            path,
            f"it would unpack to {size:,} bytes, past the limit of {MAX_BYTES:,}; "
            "curve.save writes no such file, so ask for another copy",
        )
    if file_size < _HEADER.size + length:
        raise refusal(path, cut)
    if file_size > _HEADER.size + length:
        raise damaged(path, "it goes on past its end")
    # Deflate adds only a few bytes in every thousand to what it cannot shrink.
    if version < 1 or not length // 2 - _HEADER.size <= size <= length * _BEST_RATIO:
        raise damaged(path, "its header is impossible")
    return length, size, checksum
