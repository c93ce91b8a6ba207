"""How a run is carried out and watched: progress, checkpoints, and the budget of segments."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Protocol

from pwlapprox.engine import journal
from pwlapprox.engine import reasons as why
from pwlapprox.engine.intervals import Task
from pwlapprox.engine.results import Results
from pwlapprox.evidence import AnyCertificate, Basis, Certificate
from pwlapprox.kernel.programs import Role
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

#: Seconds between reports of progress; and between checkpoints, which also wait for so many
#: times their own cost.
_PROGRESS_PERIOD, _CHECKPOINT_PERIOD, _CHECKPOINT_PATIENCE = 0.1, 1.0, 20.0
#: After so many seconds, a run counts as a long one.
_PATIENCE = 1.0
#: The clock alone moves progress by at most this share, half of it in so many seconds.
_CREEP, _CREEP_SECONDS = 0.05, 60.0
#: With ``max_segments``, segments are counted after this many turns, and at each doubling.
_FIRST_COUNT = 4


class Coverer(Protocol):
    """The loop, in this process or spread over many."""

    def add(self, tasks: list[Task]) -> None: ...
    def run(self, pause: Callable[[], bool]) -> None: ...
    def open_intervals(self) -> list[tuple[float, float]]: ...
    def snapshot(self) -> Results: ...


@dataclass(frozen=True)
class Controls:
    """How a run is carried out and watched. None of this changes what a certificate means."""

    stop: Stop
    workers: int | None = None
    executor: Executor | None = None
    #: Told the share of the range that is dealt with.
    progress: Callable[[float], None] | None = None
    #: Handed a valid, unfinished certificate from time to time.
    checkpoint: Callable[[AnyCertificate], None] | None = None
    #: What runs on one model share: its basis at λ = 0, once one of them has found it.
    shared: dict[Role, Basis] | None = None


class Watch:
    """Called between turns of the loop. ``draft`` makes a certificate of what a coverer has."""

    def __init__(
        self, settings: Settings, controls: Controls, draft: Callable[[Coverer], Certificate]
    ) -> None:
        #: What is covering the range just now, if anything.
        self.coverer: Coverer | None = None
        self._settings = settings
        self._controls = controls
        self._draft = draft
        self._started = self._report_due = self._checkpoint_due = time.monotonic()
        self._turns, self._count_due = 0, _FIRST_COUNT
        self._shown = 0.0
        self._lines = journal.ProgressLines() if journal.wanted() else None
        if controls.progress or self._lines:
            controls.stop.heartbeat = self.heartbeat

    def turn(self, coverer: Coverer) -> None:
        """Report progress, save a checkpoint, and count segments, each when due."""
        controls, now = self._controls, time.monotonic()
        self._report()
        if self._lines and self._lines.due(done := self._done()):
            self._lines.write(done, coverer.snapshot())
        save = controls.checkpoint if now >= self._checkpoint_due else None
        if save and self._worth_saving(draft := self._draft(coverer)):
            save(draft)
            cost = time.monotonic() - now
            self._checkpoint_due = now + max(_CHECKPOINT_PERIOD, _CHECKPOINT_PATIENCE * cost)
        self._turns += 1
        if self._settings.max_segments is not None and self._turns >= self._count_due:
            self._count_due *= 2
            if any(s.reason == why.OUT_OF_SEGMENTS for s in self._draft(coverer).segments):
                controls.stop.request(why.OUT_OF_SEGMENTS)

    def heartbeat(self) -> None:
        """Called inside a turn. Progress is told here only once the user has had to wait."""
        if self._long_under_way():
            self._report()
        if self._lines and self._lines.overdue():
            self._lines.write(self._done(), None)

    def _done(self) -> float:
        span = self._settings.hi - self._settings.lo
        if not (self.coverer and span):
            return 0.0
        return 1 - sum(hi - lo for lo, hi in self.coverer.open_intervals()) / span

    def _worth_saving(self, draft: Certificate) -> bool:
        """Whether the draft proves an interval, or single points that took a while to find."""
        return any(piece.lo < piece.hi or self._long_under_way() for piece in draft.pieces)

    def _long_under_way(self) -> bool:
        return time.monotonic() - self._started > _PATIENCE

    def _report(self) -> None:
        """Report the share that is done. During a long solve it grows slowly with the clock."""
        controls, now = self._controls, time.monotonic()
        if not controls.progress or now < self._report_due:
            return
        self._report_due, done = now + _PROGRESS_PERIOD, self._done()
        waited = now - self._started
        creep = _CREEP * waited / (waited + _CREEP_SECONDS)
        self._shown = max(self._shown, done + (1 - done) * creep)
        with controls.stop.absorbing_interrupt():
            controls.progress(self._shown)
