"""Local worker processes that start from any script, share the cores fairly, and never linger."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from types import ModuleType
from typing import Any, TypeVar

_Result = TypeVar("_Result")

#: Each worker has one core, so its linear algebra must not start a thread for every core.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
#: Windows can wait on 63 handles, and the pool needs two for itself.
_MOST_ON_WINDOWS = 61
#: In a worker, the flag that its parent raises to stop it.
_flags: list[Any] = []


class LocalProcesses(ProcessPoolExecutor):
    """Spawned, since forking after a threaded solve can hang."""

    def __init__(self, workers: int) -> None:
        context = multiprocessing.get_context("spawn")
        # A bare flag has no lock that a killed worker could be left holding.
        self._flag = context.RawValue("b", 0)
        self.workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        super().__init__(self.workers, context, _enlist, (self._flag,))

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        with _fresh_start():
            return super().submit(fn, *args, **kwargs)

    def halt(self) -> None:
        """Make ``halted()`` true in every worker."""
        self._flag.value = 1


def halted() -> bool:
    """Whether this process is a local worker whose parent has told it to stop."""
    return bool(_flags and _flags[0].value)


@contextmanager
def _fresh_start() -> Iterator[None]:
    """A worker needs nothing of the user's script, so hide it: it may lack a ``__main__`` guard."""
    main, environment = sys.modules["__main__"], {name: os.getenv(name) for name in _ONE_THREAD}
    sys.modules["__main__"] = ModuleType("__main__")
    os.environ.update(_ONE_THREAD)
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        for name, value in environment.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _enlist(flag: Any) -> None:
    # Ctrl-C reaches the whole process group, and is the parent's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _flags.append(flag)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
