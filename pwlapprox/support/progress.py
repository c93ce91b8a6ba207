"""Tell the user how far a run has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

Progress: TypeAlias = bool | Callable[[float], None]

_BAR_WIDTH = 30


@contextmanager
def reporter(progress: Progress) -> Iterator[Callable[[float], None] | None]:
    """The user's own function, nothing, or a bar on standard error that is wiped at the end."""
    if callable(progress):
        yield progress
        with suppress(KeyboardInterrupt):  # The run is over, and must not be lost now.
            progress(1.0)
    elif not progress:
        yield None
    else:
        try:
            yield _draw_bar
        finally:
            print("\r" + " " * (_BAR_WIDTH + 20), end="\r", file=sys.stderr, flush=True)


def _draw_bar(share: float) -> None:
    bar = "#" * int(share * _BAR_WIDTH)
    print(f"\rproving [{bar:.<{_BAR_WIDTH}}] {share:6.1%}", end="", file=sys.stderr, flush=True)
