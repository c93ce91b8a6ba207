"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Container, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import BinaryIO

from pwlapprox.errors import InputError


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


def unused_path(path: Path, reserved: Container[str] = ()) -> Path:
    """``path``, or the first of name-2, name-3, … beside it that is neither there nor reserved."""
    paths = (path.with_stem(f"{path.stem}-{k}") if k > 1 else path for k in count(1))
    return next(p for p in paths if not os.path.lexists(p) and os.path.realpath(p) not in reserved)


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
    try:
        draft.replace(target)
    except PermissionError as error:
        # Windows lets no one replace a file that is open in a program such as Excel.
        reason = "the file is locked; close it in any other program, or choose another"
        raise PermissionError(error.errno, reason, os.fspath(target)) from None
