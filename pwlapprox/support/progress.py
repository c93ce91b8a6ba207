"""Tell the user how far a run has come."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

from pwlapprox.support.sharing import restoring_warnings

Progress: TypeAlias = bool | Callable[[float], None]

_LAYOUT = "{desc} {percentage:5.1f}%|{bar}| {elapsed} spent, {remaining} left"


@contextmanager
def reporter(progress: Progress) -> Iterator[Callable[[float], None] | None]:
    """The user's own function, nothing, or a bar with a time estimate that is wiped at the end.

    The bar is a widget in a notebook that has them, and otherwise text on standard error.
    """
    if callable(progress):
        yield progress
        with suppress(KeyboardInterrupt):  # The run is over, and must not be lost now.
            progress(1.0)
    elif not progress or sys.stderr is None:
        yield None
    else:
        with restoring_warnings():
            warnings.filterwarnings("ignore", "IProgress not found")
            from tqdm.auto import tqdm

        # With miniters=0 the clock moves while the share does not, as in a long first solve.
        with tqdm(
            total=1.0, desc="proving", bar_format=_LAYOUT, leave=False, miniters=0, smoothing=0
        ) as bar:

            def advance(share: float) -> None:
                bar.update(max(min(share, 1.0) - bar.n, 0.0))

            yield advance
