"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import BinaryIO

from pwlapprox.errors import InputError

_diverted: ContextVar[dict[Path, Path] | None] = ContextVar("diverted", default=None)


def check_writable(path: str | os.PathLike[str]) -> Path:
    """The real path to write to. Call it before long work, to fail while nothing can be lost."""
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device; give a file name")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}; create it")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: its folder is read-only; choose another")
    return target


def unused_path(path: Path) -> Path:
    """``path``, or the first of name-2, name-3, … beside it that does not exist yet."""
    paths = (path.with_stem(f"{path.stem}-{k}") if k > 1 else path for k in count(1))
    return next(other for other in paths if not os.path.lexists(other))


@contextmanager
def diverting() -> Iterator[dict[Path, Path]]:
    """In this block, what a locked file should hold goes to a new file beside it, as listed.

    Windows lets no one replace a file that is open in a program such as Excel.
    """
    diverted: dict[Path, Path] = {}
    token = _diverted.set(diverted)
    try:
        yield diverted
    finally:
        _diverted.reset(token)


def written_to(path: str | os.PathLike[str]) -> str:
    """``path``, or the file that it was diverted to."""
    return os.fspath((_diverted.get() or {}).get(Path(path).expanduser().resolve(), path))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary stream whose contents replace ``path`` only if the block ends normally."""
    target = check_writable(path)
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _move(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _move(draft: Path, target: Path) -> None:
    diverted = _diverted.get()
    if diverted and target in diverted:
        draft.replace(diverted[target])
        return
    try:
        draft.replace(target)
    except PermissionError as error:
        if diverted is None:
            reason = "the file is locked; close it in any other program, or choose another"
            raise PermissionError(error.errno, reason, os.fspath(target)) from None
        diverted[target] = draft.replace(unused_path(target))
