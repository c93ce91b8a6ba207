"""Spread the loop over an executor in short turns, splitting tasks for idle workers."""

import os
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import replace
from typing import Any

from sortedcontainers import SortedKeyList

from pwlapprox.engine import reasons as why
from pwlapprox.engine.intervals import OFF_CENTRE, Task
from pwlapprox.engine.parallel.processes import LocalProcesses
from pwlapprox.engine.parallel.relay import received, relaying
from pwlapprox.engine.parallel.worker import Job, Report, work
from pwlapprox.engine.results import Hole, Results
from pwlapprox.errors import InputError
from pwlapprox.problem import Problem
from pwlapprox.support.settings import MAX_PIECES, Settings
from pwlapprox.support.stopping import Stop

#: Seconds in a turn: the most that a lost worker costs, or that an idle one waits for work.
_TASK_SECONDS = 1.0
#: Seconds between looks at the stop flag, and that a stopped run waits for its last reports.
_POLL, _GRACE = 0.05, 1.5
#: A task is given up when this many turns on it have failed.
_ATTEMPTS = 4
#: A task below this share of the range is not split: its halves would cost more to start.
_NARROWEST = 1e-3
#: The states of a Dask client whose scheduler is gone, or that was closed.
_DASK_LOST = ("connecting", "closing", "closed")


class Dispatcher:
    """Covers intervals as ``Loop`` does, by keeping ``workers`` turns running in an executor."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        stop: Stop,
        workers: int | None,
        executor: Executor | None,
    ) -> None:
        # The copy leaves the problem's cached arrays out of every message.
        self._job = Job(uuid.uuid4().hex, replace(problem), settings)
        self._stop = stop
        self._workers = workers or cores()
        self._executor = executor
        self._own: LocalProcesses | None = None
        self._waiting = SortedKeyList[Task, float](key=lambda task: task.hi - task.lo)
        self._running: dict[Future[Report], Task] = {}
        self._failures: Counter[tuple[float, float]] = Counter()
        self._results = Results()

    def add(self, tasks: list[Task]) -> None:
        self._waiting.update(tasks)

    def run(self, pause: Callable[[], bool]) -> None:
        """Work until nothing is open or the run is stopped. ``pause`` only watches."""
        try:
            while (self._waiting or self._running) and not self._stop.requested():
                self._dispatch()
                done = wait(self._running, _POLL, FIRST_COMPLETED).done
                if fault := not self._own and executor_fault(self._executor, self._running):
                    self._go_local(fault)
                for future in done & self._running.keys():
                    self._collect(future)
                pause()
            if self._own:
                self._own.halt()
            for future in wait(self._running, _GRACE).done:
                self._collect(future)
        finally:
            for future in self._running:
                future.cancel()
            self._dismiss()

    def open_intervals(self) -> list[tuple[float, float]]:
        return [(task.lo, task.hi) for task in (*self._waiting, *self._running.values())]

    def snapshot(self) -> Results:
        return self._results

    def _dispatch(self) -> None:
        settings, waiting = self._job.settings, self._waiting
        if self._executor is None:
            self._executor = self._own = LocalProcesses(self._workers)
            self._workers = self._own.workers
        idle = self._workers - len(self._running)
        while 0 < len(waiting) < idle:
            lo, hi = waiting[-1].lo, waiting[-1].hi
            # A task that has failed stays whole, so that its failures are counted.
            narrowest = max(_NARROWEST * (settings.hi - settings.lo), settings.resolution(lo))
            if hi - lo <= narrowest or self._failures[lo, hi]:
                break
            waiting.update(_halves(waiting.pop()))
        for _ in range(min(idle, len(waiting))):
            if not self._submit(self._executor, waiting.pop()):
                break

    def _submit(self, executor: Executor, task: Task) -> bool:
        """Start a turn, or put the task back and drop an executor that takes no more work."""
        try:
            future = executor.submit(
                relaying(work), self._job, task, _TASK_SECONDS, self._stop.remaining()
            )
        except Exception as error:
            self._waiting.add(task)
            if executor is not self._own:
                self._go_local(f"takes no more work ({error!r})")
            elif isinstance(error, BrokenExecutor):
                self._dismiss()
                self._executor = None
            else:
                raise
            return False
        self._running[future] = task
        return True

    def _go_local(self, fault: str) -> None:
        """Keep what the caller's executor has finished, and take back the rest."""
        warnings.warn(
            f"the executor {fault}; the run goes on in local processes",
            RuntimeWarning,
            stacklevel=2,
        )
        for future in list(self._running):
            if future.done() and not future.cancelled() and future.exception() is None:
                self._collect(future)
            else:
                self._waiting.add(self._running.pop(future))
                self._results.work["retries"] += 1
                future.cancel()
        self._executor, self._workers = None, min(self._workers, cores())

    def _collect(self, future: Future[Report]) -> None:
        task = self._running.pop(future)
        try:
            report: Report = received(future.result())
        except InputError:
            raise  # Such as a solver's licence, which no further attempt would mend.
        except Exception as error:
            # Whatever went wrong, nothing of that turn is used, so nothing unproved can get in.
            self._results.work["retries"] += 1
            self._failures[task.lo, task.hi] += 1
            if self._failures[task.lo, task.hi] < _ATTEMPTS:
                self._waiting.add(task)
            else:
                reason = f"{why.WORKERS_FAILED} ({error!r})"
                self._results.holes.append(Hole(task.lo, task.hi, reason))
            return
        self._results += report.results
        self._waiting.update(report.rest)
        if report.stopped:
            self._stop.request(report.stopped)
        if len(self._results.pieces) >= MAX_PIECES:
            self._stop.request(why.OUT_OF_STEPS)

    def _dismiss(self) -> None:
        if self._own:
            self._own.halt()
            self._own.shutdown(wait=not self._running, cancel_futures=True)


def executor_fault(executor: Executor | None, running: Iterable[Future[Any]]) -> str | None:
    """Why the caller's executor will never finish its work. ``wait`` notices neither case."""
    if any(future.cancelled() for future in running):
        return "cancelled its work"
    if getattr(getattr(executor, "_client", None), "status", None) in _DASK_LOST:
        return "has lost its Dask scheduler or client"
    return None


def cores() -> int:
    return max(os.cpu_count() or 1, 2)


def _halves(task: Task) -> list[Task]:
    middle = task.lo + OFF_CENTRE * (task.hi - task.lo)
    return [replace(task, hi=middle, right=None), replace(task, lo=middle, left=None)]
