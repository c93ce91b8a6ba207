"""What every call of HiGHS needs: a way to end it early, and to leave the process as it was."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy

from pwlapprox.support.stopping import Stop


class Alarm:
    """Ends a run when the user stops it, or the thread's processor time passes ``deadline``."""

    def __init__(self, stop: Stop) -> None:
        self.deadline = math.inf
        self._stop = stop
        self._raised: list[BaseException] = []

    def watch(self, highs: Any) -> None:
        for callback in highs.cbSimplexInterrupt, highs.cbIpmInterrupt:
            callback.subscribe(self._poll)

    def rings(self) -> bool:
        return bool(self._raised) or self._stop.requested() or time.thread_time() > self.deadline

    def reraise(self) -> None:
        """Raise what a poll caught. An exception that passes through HiGHS crashes it later."""
        if self._raised:
            raise self._raised.pop()

    def _poll(self, event: Any) -> None:
        try:
            event.interrupt(self.rings())
        except BaseException as error:
            self._raised.append(error)


@contextmanager
def alone() -> Iterator[None]:
    """Find no scheduler, and leave none behind.

    HiGHS keeps one for each calling thread, and refuses a run that asks for another size.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)
