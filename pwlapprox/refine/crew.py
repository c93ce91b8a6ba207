"""Spread the loop over an executor in short shifts, splitting parcels for idle workers."""

import os
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import replace

from sortedcontainers import SortedKeyList

from pwlapprox.problem import Problem
from pwlapprox.refine import findings as why
from pwlapprox.refine.findings import Findings, Hole
from pwlapprox.refine.gaps import OFF_CENTRE, Parcel
from pwlapprox.refine.processes import LocalProcesses
from pwlapprox.refine.shift import Job, Report, work
from pwlapprox.settings import MAX_PIECES, Settings
from pwlapprox.stopping import Stop

#: Seconds in a shift: the most that a lost worker costs, or that an idle one waits for work.
_SHIFT = 1.0
#: Seconds between looks at the stop flag, and that a stopped run waits for its last reports.
_POLL, _GRACE = 0.05, 1.5
#: A parcel is given up when this many shifts on it have failed.
_ATTEMPTS = 4
#: A parcel below this share of the range is not split: its halves would cost more to start.
_NARROWEST = 1e-3


class Crew:
    """Covers intervals as ``Loop`` does, by keeping ``workers`` shifts running in an executor."""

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
        self._waiting = SortedKeyList[Parcel, float](key=lambda parcel: parcel.hi - parcel.lo)
        self._running: dict[Future[Report], Parcel] = {}
        self._failures: Counter[tuple[float, float]] = Counter()
        self._findings = Findings()

    def add(self, parcels: list[Parcel]) -> None:
        self._waiting.update(parcels)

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
        return [(parcel.lo, parcel.hi) for parcel in (*self._waiting, *self._running.values())]

    def snapshot(self) -> Findings:
        return self._findings

    def _dispatch(self) -> None:
        settings, waiting = self._job.settings, self._waiting
        idle = self._workers - len(self._running)
        while 0 < len(waiting) < idle:
            lo, hi = waiting[-1].lo, waiting[-1].hi
            # A parcel that has failed stays whole, so that its failures are counted.
            narrowest = max(_NARROWEST * (settings.hi - settings.lo), settings.resolution(lo))
            if hi - lo <= narrowest or self._failures[lo, hi]:
                break
            waiting.update(_halves(waiting.pop()))
        for _ in range(min(idle, len(waiting))):
            parcel = waiting.pop()
            self._running[self._submit(parcel)] = parcel

    def _submit(self, parcel: Parcel) -> Future[Report]:
        """Start a shift. An executor that takes no more work is replaced by local processes."""
        if self._executor is not None:
            try:
                return self._executor.submit(
                    work, self._job, parcel, _SHIFT, self._stop.remaining()
                )
            except (RuntimeError, OSError):
                self._dismiss()
        self._executor = self._own = LocalProcesses(self._workers)
        return self._own.submit(work, self._job, parcel, _SHIFT, self._stop.remaining())

    def _collect(self, future: Future[Report]) -> None:
        parcel = self._running.pop(future)
        try:
            report = future.result()
        except Exception as error:
            # Whatever went wrong, nothing of that shift is used, so nothing unproved can get in.
            self._findings.work["retries"] += 1
            self._failures[parcel.lo, parcel.hi] += 1
            if self._failures[parcel.lo, parcel.hi] < _ATTEMPTS:
                self._waiting.add(parcel)
            else:
                reason = f"{why.WORKERS_FAILED} ({error!r})"
                self._findings.holes.append(Hole(parcel.lo, parcel.hi, reason))
            return
        self._findings += report.findings
        self._waiting.update(report.rest)
        if report.stopped:
            self._stop.request(report.stopped)
        if len(self._findings.pieces) >= MAX_PIECES:
            self._stop.request(why.OUT_OF_STEPS)

    def _dismiss(self) -> None:
        if self._own:
            self._own.halt()
            self._own.shutdown(wait=not self._running, cancel_futures=True)


def _halves(parcel: Parcel) -> list[Parcel]:
    middle = parcel.lo + OFF_CENTRE * (parcel.hi - parcel.lo)
    return [replace(parcel, hi=middle, right=None), replace(parcel, lo=middle, left=None)]
