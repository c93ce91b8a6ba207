"""The package's logger, and the account of where a run's time went. No decision reads it."""

import logging
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LOG = logging.getLogger("pwlapprox")
LOG.addHandler(logging.NullHandler())


class Account:
    """Seconds by activity. One that is inside another is not counted in that too."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._activity, self._since = "other", time.monotonic()

    def switch(self, activity: str) -> str:
        """Charge the time from now on to this activity. Returns the one before."""
        before, now = self._activity, time.monotonic()
        self.seconds[before] += now - self._since
        self._activity, self._since = activity, now
        return before


_account: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def accounting() -> Iterator[Account]:
    """Keep an account of this thread's time."""
    token = _account.set(account := Account())
    try:
        yield account
    finally:
        account.switch("other")
        _account.reset(token)


@contextmanager
def timed(activity: str) -> Iterator[None]:
    """Charge a block or a function to this activity, if an account is being kept."""
    if (account := _account.get()) is None:
        yield
        return
    before = account.switch(activity)
    try:
        yield
    finally:
        account.switch(before)
