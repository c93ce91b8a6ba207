"""Spread the loop over an executor in short turns, splitting tasks for idle workers."""

import os
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import replace

from sortedcontainers import SortedKeyList

from pwlapprox.engine import reasons as why
from pwlapprox.engine.intervals import OFF_CENTRE, Task
from pwlapprox.engine.parallel.processes import LocalProcesses
from pwlapprox.engine.parallel.worker import Job, Report, work
from pwlapprox.engine.results import Hole, Results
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
        self._workers = workers or max(os.cpu_count() or 1, 2)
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
                for future in wait(self._running, _POLL, FIRST_COMPLETED).done:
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
        idle = self._workers - len(self._running)
        while 0 < len(waiting) < idle:
            lo, hi = waiting[-1].lo, waiting[-1].hi
            # A task that has failed stays whole, so that its failures are counted.
            narrowest = max(_NARROWEST * (settings.hi - settings.lo), settings.resolution(lo))
            if hi - lo <= narrowest or self._failures[lo, hi]:
                break
            waiting.update(_halves(waiting.pop()))
        for _ in range(min(idle, len(waiting))):
            task = waiting.pop()
            self._running[self._submit(task)] = task

    def _submit(self, task: Task) -> Future[Report]:
        """Start a turn. An executor that takes no more work is replaced by local processes."""
        if self._executor is not None:
            try:
                return self._executor.submit(
                    work, self._job, task, _TASK_SECONDS, self._stop.remaining()
                )
            except (RuntimeError, OSError):
                self._dismiss()
        self._executor = self._own = LocalProcesses(self._workers)
        return self._own.submit(work, self._job, task, _TASK_SECONDS, self._stop.remaining())

    def _collect(self, future: Future[Report]) -> None:
        task = self._running.pop(future)
        try:
            report = future.result()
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


def _halves(task: Task) -> list[Task]:
    middle = task.lo + OFF_CENTRE * (task.hi - task.lo)
    return [replace(task, hi=middle, right=None), replace(task, lo=middle, left=None)]
