"""One run from start to certificate: reuse, cover, answer the anchors, draw the lines."""

import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Protocol
from weakref import WeakSet

import numpy as np

from pwlapprox.certificate.checker.check import proved
from pwlapprox.engine import reasons as why
from pwlapprox.engine.crossed import crossed_bounds
from pwlapprox.engine.intervals import Task
from pwlapprox.engine.lines.height import default_eps
from pwlapprox.engine.lines.linearise import linearise
from pwlapprox.engine.loop import Loop
from pwlapprox.engine.parallel.dispatcher import Dispatcher
from pwlapprox.engine.results import Hole, Results
from pwlapprox.engine.walking.probe import SolvedPoint
from pwlapprox.engine.walking.seams import anchors, covers, trimmed
from pwlapprox.evidence import Certificate, CrossedBounds, Expansion, Piece, Stats, Status, unpack
from pwlapprox.kernel.programs import Role
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.support.settings import SLIVER, Settings
from pwlapprox.support.stopping import INTERRUPTED, OUT_OF_TIME, Stop

_COUNTERS = ("solves", "pivots", "centres", "bridges", "retries")
_UNFINISHED = (INTERRUPTED, OUT_OF_TIME, why.OUT_OF_STEPS, why.OUT_OF_SEGMENTS)
#: A piece is reused if its slack leaves the line at least the rest of the allowed error.
_REUSABLE_SLACK = 0.85
#: From this many rows, a few solves fix the default eps up front, so that bridges can use it.
_LARGE = 5_000
_SCOUTS = (0.06, 0.47, 0.94)
#: Seconds between reports of progress; and between checkpoints, which also wait for so many
#: times their own cost.
_PROGRESS_PERIOD, _CHECKPOINT_PERIOD, _CHECKPOINT_PATIENCE = 0.1, 1.0, 20.0
#: The clock alone moves progress by at most this share, half of it in so many seconds.
_CREEP, _CREEP_SECONDS = 0.05, 60.0
#: With ``max_segments``, segments are counted after this many steps, and at each doubling.
_FIRST_COUNT = 4
#: Any other certificate, as from a file or an earlier release, is checked before it is built on.
_PROVED_HERE: WeakSet[Certificate] = WeakSet()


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
    checkpoint: Callable[[Certificate], None] | None = None


def certify(
    family: Family, settings: Settings, controls: Controls, earlier: Certificate | None = None
) -> Certificate:
    """Cover [lo, hi], reusing what ``earlier`` proved. A stopped run returns what it has."""
    run = _Run(family, settings, controls, earlier)
    if math.isinf(settings.eps):
        if family.model.shape[0] >= _LARGE:
            run.scout()
        if math.isinf(run.settings.eps):
            run.cover()
            run.settings = replace(run.settings, eps=default_eps(run.found.pieces))
    run.cover()
    certificate = run.certificate(run.found, [])
    if earlier is None or earlier in _PROVED_HERE or not controls.stop.reason:
        _PROVED_HERE.add(certificate)
    return certificate


class _Run:
    def __init__(
        self, family: Family, settings: Settings, controls: Controls, earlier: Certificate | None
    ) -> None:
        self.settings = settings
        self._family = family
        self._controls = controls
        self._problem = Problem.of(family, settings.lo, settings.hi)
        self._started = time.monotonic() - (earlier.stats.seconds if earlier else 0.0)
        self._report_due = self._checkpoint_due = time.monotonic()
        self._steps, self._count_due = 0, _FIRST_COUNT
        crossed, self._consistent = crossed_bounds(self._problem)
        self.found = Results(crossed)
        if earlier:
            self.found += _inherited(earlier, settings, controls.stop)
        self._loop: Loop | None = None
        self._coverer: Coverer | None = None
        self._shown = 0.0
        if controls.progress:
            controls.stop.heartbeat = self._report

    def scout(self) -> None:
        """Choose eps from a few solves, if several find an optimum. The walks start from them."""
        if self._consistent is None:
            return
        lo, hi = self._consistent
        answers = self._probe([lo + share * (hi - lo) for share in _SCOUTS])
        points = [a.piece for a in answers if isinstance(a, SolvedPoint) and a.piece.value]
        self.found.pieces += points
        if len(points) > 1:
            self.settings = replace(self.settings, eps=default_eps(points))

    def cover(self) -> None:
        """Prove what is not yet proved to the present settings."""
        settings, stop = self.settings, self._controls.stop
        self.found.pieces = [piece for piece in self.found.pieces if _reusable(piece, settings)]
        if self._consistent is None:
            return
        loop = self._new_loop()
        coverer = self._dispatcher() or loop
        solved = {
            piece.lo: {Role.MODEL: unpack(piece.proof.basis, sum(self._problem.A.shape))}
            for piece in self.found.pieces
            if piece.value and piece.lo == piece.hi and isinstance(piece.proof, Expansion)
            if piece.lo not in anchors(settings)
        }
        coverer.add(
            [
                Task(lo, hi, solved.get(lo), solved.get(hi), loop.prober.starts)
                for lo, hi in self.found.unsettled(*self._consistent)
            ]
        )
        self._coverer = coverer
        coverer.run(lambda: self._watch(coverer))

        self.found = found = self.found + coverer.snapshot()
        found.pieces += _within(found.points, coverer.open_intervals())
        found.pieces = trimmed(found.pieces, found.brackets, settings)
        found.brackets, found.points = [], []
        if stop.reason:
            found.holes += [Hole(lo, hi, stop.reason) for lo, hi in coverer.open_intervals()]
        self._answer_anchors(*self._consistent)
        # What was cut from beside a jump is settled too: a second pass must not reopen it.
        cut = self.found.unsettled(*self._consistent)
        self.found.holes += [Hole(lo, hi, why.BORDERLINE) for lo, hi in cut]

    def certificate(self, found: Results, unfinished: list[tuple[float, float]]) -> Certificate:
        settings = self.settings
        pieces = found.pieces
        if unfinished or found.brackets:
            pieces = trimmed(pieces + _within(found.points, unfinished), found.brackets, settings)
        pieces = sorted(pieces, key=lambda piece: (piece.lo, piece.hi))
        if math.isinf(settings.eps):
            settings = replace(settings, eps=default_eps(pieces))
        holes = found.holes + [Hole(lo, hi, INTERRUPTED) for lo, hi in unfinished]
        segments = linearise(pieces, holes, settings, self._problem.sign)
        knots = sum(a.status is b.status is Status.OPTIMAL for a, b in pairwise(segments))
        stats = Stats(
            **{name: found.work[name] for name in _COUNTERS},
            seconds=time.monotonic() - self._started,
            limits={**found.limits, "eps": knots},
        )
        promise = (settings.lo, settings.hi, settings.eps, settings.rtol, settings.tol)
        return Certificate(
            self._family, *promise, settings.method, tuple(segments), tuple(pieces), stats
        )

    def _answer_anchors(self, lo: float, hi: float) -> None:
        wanted = sorted(lam for lam in {lo, hi, *anchors(self.settings)} if lo <= lam <= hi)
        missing = [lam for lam in wanted if not covers(self.found.pieces, lam)]
        for lam, answer in zip(missing, self._probe(missing), strict=True):
            if isinstance(answer, SolvedPoint):
                self.found.pieces.append(answer.piece)
            else:
                self.found.holes.append(Hole(lam, lam, self._controls.stop.reason or answer))

    def _probe(self, lambdas: list[float]) -> list[SolvedPoint | str]:
        loop = self._new_loop()
        with np.errstate(all="ignore"):
            answers = [loop.prober.probe(lam) for lam in lambdas]
        self.found += loop.results
        return answers

    def _dispatcher(self) -> Coverer | None:
        controls = self._controls
        if controls.executor is None and controls.workers in (None, 1):
            return None
        return Dispatcher(
            self._problem, self.settings, controls.stop, controls.workers, controls.executor
        )

    def _new_loop(self) -> Loop:
        loop = Loop(self._problem, self.settings, self._controls.stop)
        if self._loop is not None:
            loop.prober.inherit(self._loop.prober)
        self._loop = loop
        return loop

    def _report(self) -> None:
        """Tell the share that is dealt with. It creeps while solves have not yet covered any."""
        controls, settings, now = self._controls, self.settings, time.monotonic()
        if not controls.progress or now < self._report_due:
            return
        self._report_due, done = now + _PROGRESS_PERIOD, 0.0
        if self._coverer and settings.lo < settings.hi:
            left = sum(hi - lo for lo, hi in self._coverer.open_intervals())
            done = 1 - left / (settings.hi - settings.lo)
        waited = now - self._started
        creep = _CREEP * waited / (waited + _CREEP_SECONDS)
        self._shown = max(self._shown, done + (1 - done) * creep)
        with controls.stop.absorbing_interrupt():
            controls.progress(self._shown)

    def _watch(self, coverer: Coverer) -> bool:
        """Between steps: report progress, save a checkpoint, and count segments, each when due."""
        controls, settings, now = self._controls, self.settings, time.monotonic()
        self._report()
        if controls.checkpoint and now >= self._checkpoint_due:
            found = self.found + coverer.snapshot()
            if found.pieces or found.points:
                controls.checkpoint(self.certificate(found, coverer.open_intervals()))
                cost = time.monotonic() - now
                self._checkpoint_due = now + max(_CHECKPOINT_PERIOD, _CHECKPOINT_PATIENCE * cost)
        self._steps += 1
        if settings.max_segments is not None and self._steps >= self._count_due:
            self._count_due *= 2
            draft = self.certificate(self.found + coverer.snapshot(), coverer.open_intervals())
            if sum(s.hi - s.lo for s in draft.segments if s.reason == why.OUT_OF_SEGMENTS):
                controls.stop.request(why.OUT_OF_SEGMENTS)
        return False


def _inherited(earlier: Certificate, settings: Settings, stop: Stop) -> Results:
    """An earlier run's pieces and counts, and the slivers that it had rightly given up."""
    sound = earlier.pieces if earlier in _PROVED_HERE else proved(earlier, stop.requested)
    pieces = [piece for piece in sound if not isinstance(piece.proof, CrossedBounds)]
    slivers = [
        Hole(s.lo, s.hi, s.reason)
        for s in earlier.segments
        if s.reason and s.reason not in _UNFINISHED
        if s.hi - s.lo <= SLIVER * settings.resolution(s.lo)
    ]
    work = Counter({name: getattr(earlier.stats, name) for name in _COUNTERS})
    return Results(pieces, slivers, [], work, Counter(earlier.stats.limits))


def _within(points: list[Piece], intervals: list[tuple[float, float]]) -> list[Piece]:
    return [point for point in points if any(lo <= point.lo <= hi for lo, hi in intervals)]


def _reusable(piece: Piece, settings: Settings) -> bool:
    if piece.value is None:
        return True
    least = min(abs(piece.value(piece.lo)), abs(piece.value(piece.hi)))
    return piece.value.slack <= _REUSABLE_SLACK * settings.allowed_error(least)
