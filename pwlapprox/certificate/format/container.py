"""The outside of a .pwl file: a short header, then one compressed body. See docs/file-format.md."""

import os
import struct
import zlib
from pathlib import Path

from pwlapprox.errors import InputError, UnreadableFileError
from pwlapprox.support.atomic import replacing

MAGIC = b"\x89PWL\r\n\x1a\n"
VERSION = 1

#: The most that a body may unpack to, so that a small file cannot ask for all of the memory.
MAX_BYTES = 2**31

#: Magic, version, the body's size packed and unpacked, and the CRC-32 of the packed body.
_HEADER = struct.Struct("<8sIQQI")

#: Checkpoints are frequent, and higher levels take several times as long to gain a few percent.
_COMPRESSION_LEVEL = 3

#: Deflate cannot shrink anything by more than this factor.
_BEST_RATIO = 1032


def seal(body: bytes, path: str | os.PathLike[str]) -> None:
    """Compress ``body`` into the file at ``path``, whole or not at all."""
    if len(body) > MAX_BYTES:
        raise InputError(
            f"cannot write {path}: the curve takes {len(body):,} bytes and a file holds at most "
            f"{MAX_BYTES:,}; use a larger eps, or split the range"
        )
    packed = zlib.compress(body, _COMPRESSION_LEVEL)
    with replacing(path) as stream:
        stream.write(_HEADER.pack(MAGIC, VERSION, len(packed), len(body), zlib.crc32(packed)))
        stream.write(packed)


def unseal(path: str | os.PathLike[str]) -> bytes:
    """The body of the file at ``path``. Every size is checked before memory is spent on it."""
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
    unpacker = zlib.decompressobj()
    try:
        body = unpacker.decompress(packed, size + 1)
    except zlib.error:
        raise damaged(path, "its body does not unpack") from None
    if len(body) != size or not unpacker.eof or unpacker.unused_data:
        raise damaged(path, "its body is not of the size that it declares")
    return body


def refusal(path: str | os.PathLike[str], cause: str) -> UnreadableFileError:
    return UnreadableFileError(f"cannot read {path}: {cause}")


def damaged(path: str | os.PathLike[str], symptom: str) -> UnreadableFileError:
    return refusal(path, f"it is damaged ({symptom}); copy it again, or compute the curve anew")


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
