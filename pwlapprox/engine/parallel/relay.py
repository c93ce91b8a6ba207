"""Carry what a task logs in another process back to the caller's logger."""

import logging
import os
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from pwlapprox.support.log import LOG


@dataclass(frozen=True)
class _Relayed:
    value: Any
    records: list[logging.LogRecord]


class _Collector(logging.Handler):
    """Of this thread alone, since a cluster's worker may run several tasks at once."""

    def __init__(self) -> None:
        super().__init__()
        self.records: list[logging.LogRecord] = []
        self._thread = threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            record.msg, record.args = record.getMessage(), None
            self.records.append(record)


def relaying(task: Callable[..., Any]) -> Callable[..., Any]:
    """What to submit in place of ``task``. Its result goes through ``received``."""
    if not LOG.isEnabledFor(logging.INFO):
        return task
    return partial(_collecting, _here(), LOG.getEffectiveLevel(), task)


def received(result: Any) -> Any:
    """The task's own result, once its records have been logged here."""
    if not isinstance(result, _Relayed):
        return result
    for record in result.records:
        LOG.handle(record)
    return result.value


def _collecting(caller: tuple[str, int], level: int, task: Callable[..., Any], *given: Any) -> Any:
    if caller == _here():
        return task(*given)
    LOG.setLevel(level)
    LOG.propagate = False
    LOG.addHandler(collector := _Collector())
    try:
        return _Relayed(task(*given), collector.records)
    finally:
        LOG.removeHandler(collector)


def _here() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()
