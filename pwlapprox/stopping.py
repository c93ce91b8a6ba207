"""One flag for everything that ends a run early: a time limit, Ctrl-C, a budget."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = "the run was interrupted; refine() or --resume carries on"
OUT_OF_TIME = "the time limit was reached; refine() or --resume carries on"


class Stop:
    """Polled between steps and from inside HiGHS. Once it has a reason, it keeps it."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self.reason: str | None = None

    def request(self, reason: str) -> None:
        self.reason = self.reason or reason

    def requested(self) -> bool:
        if self.remaining() <= 0:
            self.request(OUT_OF_TIME)
        return self.reason is not None

    def remaining(self) -> float:
        """Seconds until the time limit."""
        return self._deadline - time.monotonic()

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn Ctrl-C into a request: an exception raised inside a HiGHS callback crashes it.

        A program that installed its own handler keeps it.
        """
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: setattr(self, "reason", INTERRUPTED))
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
