"""One flag for everything that ends a run early: a time limit, Ctrl-C, a budget."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

INTERRUPTED = "the run was interrupted; refine() or --resume carries on"
OUT_OF_TIME = "the time limit was reached; refine() or --resume carries on"


class Stop:
    """Polled between steps and from inside a solver. Once it has a reason, it keeps it."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self.reason: str | None = None
        #: Called at each poll, so that progress is heard of during a long solve.
        self.heartbeat: Callable[[], None] | None = None

    def request(self, reason: str) -> None:
        self.reason = self.reason or reason

    def requested(self) -> bool:
        if self.heartbeat:
            self.heartbeat()
        if self.remaining() <= 0:
            self.request(OUT_OF_TIME)
        return self.reason is not None

    def remaining(self) -> float:
        """Seconds until the time limit."""
        return self._deadline - time.monotonic()

    @contextmanager
    def absorbing_interrupt(self) -> Iterator[None]:
        """Turn a KeyboardInterrupt raised in the block into a request to stop."""
        try:
            yield
        except KeyboardInterrupt:
            self.reason = INTERRUPTED

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn Ctrl-C into a request: an exception raised inside a HiGHS callback crashes it.

        A program's own handler still runs, and decides whether the run is interrupted.
        """
        handler = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or not callable(handler):
            yield
            return

        def absorbed(number: int, frame: FrameType | None) -> None:
            with self.absorbing_interrupt():
                handler(number, frame)

        signal.signal(signal.SIGINT, absorbed)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, handler)
