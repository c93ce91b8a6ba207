"""One run from start to certificate: reuse, cover, answer the anchors, draw the lines."""

import math
import time
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from weakref import WeakSet

import numpy as np

from pwlapprox.certificate.checker.check import proved
from pwlapprox.engine import reasons as why
from pwlapprox.engine.bridging.loose import with_loose
from pwlapprox.engine.bridging.planner import first_walk
from pwlapprox.engine.crossed import crossed_bounds
from pwlapprox.engine.intervals import Task
from pwlapprox.engine.lines.height import default_eps, scouted_eps
from pwlapprox.engine.lines.linearise import linearise
from pwlapprox.engine.loop import Loop
from pwlapprox.engine.parallel.dispatcher import Dispatcher
from pwlapprox.engine.results import Hole, Results
from pwlapprox.engine.scouting import scouted
from pwlapprox.engine.walking.nominal import confirmed
from pwlapprox.engine.walking.probe import Bases, Prober, SolvedPoint
from pwlapprox.engine.walking.seams import anchors, covers, trimmed
from pwlapprox.engine.walking.slivers import crossed, quiet_slivers
from pwlapprox.engine.watch import Controls, Coverer, Watch
from pwlapprox.evidence import (
    Basis,
    Certificate,
    Chord,
    CrossedBounds,
    Expansion,
    Piece,
    Stats,
    Status,
    unpack,
)
from pwlapprox.kernel.programs import Role
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.support.settings import SLIVER, Settings
from pwlapprox.support.stopping import INTERRUPTED, OUT_OF_TIME, Stop

_COUNTERS = ("solves", "pivots", "centres", "bridges", "retries")
_UNFINISHED = (INTERRUPTED, OUT_OF_TIME, why.OUT_OF_STEPS, why.OUT_OF_SEGMENTS)
#: A piece is reused if its slack leaves the line at least the rest of the allowed error.
_REUSABLE_SLACK = 0.85
#: From this many rows and entries, a few solves fix the default eps if a short walk does not end
#: the run, so that bridges can use it.
_LARGE = 20_000
#: Any other certificate, as from a file or a pickle, is checked before it is built on.
_PROVED_HERE: WeakSet[Certificate] = WeakSet()


def certify(
    family: Family, settings: Settings, controls: Controls, earlier: Certificate | None = None
) -> Certificate:
    """Cover [lo, hi], reusing what ``earlier`` proved. A stopped run returns what it has."""
    run = _Run(family, settings, controls, earlier)
    run.start_from_shared()
    if math.isinf(settings.eps):
        if family.model.shape[0] + family.model.A.nnz >= _LARGE and not run.cover(briefly=True):
            run.scout()
        if math.isinf(run.settings.eps):
            run.cover()
            run.settings = replace(run.settings, eps=default_eps(run.found.pieces))
        run.provisional = controls.stop.reason is not None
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
        #: Whether the default eps is still to be chosen, or was chosen after a stop.
        self.provisional = math.isinf(settings.eps)
        self._family = family
        self._controls = controls
        self._problem = Problem.of(family, settings.lo, settings.hi)
        self._started = time.monotonic() - (earlier.stats.seconds if earlier else 0.0)
        infeasible, self._consistent = crossed_bounds(self._problem)
        self.found = Results(infeasible)
        if earlier:
            self.found += _inherited(earlier, settings, controls.stop)
        self._loop: Loop | None = None
        self._watch = Watch(settings, controls, self._draft)

    def start_from_shared(self) -> None:
        """Prove λ = 0 with the basis that other runs on this model found there, or find it."""
        shared, consistent = self._controls.shared, self._consistent
        if shared is None or consistent is None or self._controls.stop.requested():
            return
        if consistent[0] <= 0 <= consistent[1]:
            (found,) = self._probe([0.0], shared, trusting=True)
            if isinstance(found, SolvedPoint) and found.piece.value:
                shared.update(found.bases)
                self.found.pieces.append(found.piece)

    def scout(self) -> None:
        """Choose eps from a few solves, if several find an optimum. The walks start from them."""
        walked = next((piece for piece in reversed(self.found.pieces) if piece.value), None)
        if self._consistent is None or self._loop is None or walked is None:
            return
        start = self._loop.prober.latest

        def optimum(lam: float) -> Piece | None:
            (found,) = self._probe([lam], start, distance=abs(lam - walked.lo))
            return found.piece if isinstance(found, SolvedPoint) and found.piece.value else None

        points = scouted(optimum, walked, self.found.pieces, *self._consistent)
        if len(points) > 1:
            self.settings = replace(self.settings, eps=scouted_eps(points))
        self.found.pieces += [point for point in points if not covers(self.found.pieces, point.lo)]

    def cover(self, briefly: bool = False) -> bool:
        """Prove what is not yet proved to the present settings. False if ``briefly`` cut it off."""
        settings, stop = self.settings, self._controls.stop
        self.found.loose += [piece for piece in self.found.pieces if _loose(piece, settings)]
        self.found.pieces = [piece for piece in self.found.pieces if _reusable(piece, settings)]
        if self._consistent is None:
            return True
        loop = self._new_loop()
        self._watch.coverer = coverer = loop if briefly else self._dispatcher() or loop
        starts = (self._controls.shared or {}) | loop.prober.latest
        coverer.add(self._tasks(starts, *self._consistent))
        steps = first_walk(self._problem) if briefly else math.inf

        def pause() -> bool:
            self._watch.turn(coverer)
            # Only optimal stretches need an eps, so a brief walk goes on until it is in one.
            long = loop.results.work["centres"] >= steps
            return long and any(piece.value for piece in loop.results.pieces[-1:])

        coverer.run(pause)
        self.found = found = self.found + coverer.snapshot()
        found.pieces += _within(found.points, coverer.open_intervals())
        found.pieces = trimmed(found.pieces, found.brackets, settings)
        with np.errstate(all="ignore"):
            found.pieces = confirmed(found.pieces, loop.prober, settings)
        found.brackets, found.points = [], []
        if self._controls.shared == {}:
            self._controls.shared.update(loop.prober.latest)
        if coverer.open_intervals() and not stop.reason:
            return False
        if stop.reason:
            found.holes += [Hole(lo, hi, stop.reason) for lo, hi in coverer.open_intervals()]
        self._answer_anchors(*self._consistent)
        self._close_quiet_slivers(loop.prober)
        # What was cut from beside a jump is settled too: a second pass must not reopen it.
        cut = self.found.unsettled(*self._consistent)
        self.found.holes += [Hole(lo, hi, why.BORDERLINE) for lo, hi in cut]
        return True

    def _tasks(self, starts: dict[Role, Basis], lo: float, hi: float) -> list[Task]:
        """The open intervals, each with any proved basis at an end or inside to start from."""
        unsettled, m, n = self.found.unsettled(lo, hi), self._problem.m, self._problem.n
        ends = {end for interval in unsettled for end in interval}
        lps = {Status.INFEASIBLE: (Role.ELASTIC, n + 3 * m), Status.OPTIMAL: (Role.MODEL, n + m)}
        bases = {
            end: {role: unpack(piece.proof.basis, size)}
            for status, (role, size) in lps.items()
            for piece in self.found.pieces
            if piece.status == status and isinstance(piece.proof, Expansion)
            for end in ends & {piece.lo, piece.hi}
        }
        chords = [
            p.proof for p in self.found.pieces + self.found.loose if isinstance(p.proof, Chord)
        ]
        piers = {end.lam: end.basis for chord in chords for end in (chord.left, chord.right)}
        tasks = []
        for first, last in unsettled:
            cuts = [first, *sorted(lam for lam in piers if first < lam < last), last]
            bases |= {lam: {Role.MODEL: unpack(piers[lam], n + m)} for lam in cuts if lam in piers}
            tasks += [Task(a, b, bases.get(a), bases.get(b), starts) for a, b in pairwise(cuts)]
        return tasks

    def _draft(self, coverer: Coverer) -> Certificate:
        return self.certificate(self.found + coverer.snapshot(), coverer.open_intervals())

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
        certificate = Certificate(
            self._family,
            *promise,
            settings.method,
            tuple(segments),
            tuple(pieces),
            stats,
            self.provisional,
        )
        return with_loose(certificate, found.loose, settings)

    def _answer_anchors(self, lo: float, hi: float) -> None:
        wanted = sorted(lam for lam in {lo, hi, *anchors(self.settings)} if lo <= lam <= hi)
        missing = [lam for lam in wanted if not covers(self.found.pieces, lam)]
        for lam, answer in zip(missing, self._probe(missing), strict=True):
            if isinstance(answer, SolvedPoint):
                self.found.pieces.append(answer.piece)
            else:
                self.found.holes.append(Hole(lam, lam, self._controls.stop.reason or answer))

    def _close_quiet_slivers(self, prober: Prober) -> None:
        found = self.found
        for left, right in list(quiet_slivers(found.pieces, self.settings)):
            points = [piece for piece in (left, right) if piece.lo == piece.hi]
            with np.errstate(all="ignore"):
                walked = crossed(left, right, prober, self.settings)
            if walked:
                found.pieces = [piece for piece in found.pieces if piece not in points] + walked
                continue
            inside = [hole for hole in found.holes if left.hi <= hole.lo <= hole.hi <= right.lo]
            if all(hole.reason == why.BORDERLINE for hole in inside):
                found.holes.append(Hole(left.hi, right.lo, why.UNSEEN))
                found.holes = [hole for hole in found.holes if hole not in inside]

    def _probe(
        self,
        lambdas: list[float],
        start: Bases | None = None,
        trusting: bool = False,
        distance: float = 0.0,
    ) -> list[SolvedPoint | str]:
        loop = self._new_loop()
        with np.errstate(all="ignore"):
            answers = [
                loop.prober.probe(lam, start, trusting=trusting, distance=distance)
                for lam in lambdas
            ]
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


def _loose(piece: Piece, settings: Settings) -> bool:
    return piece.bridged and not _reusable(piece, settings)


def _reusable(piece: Piece, settings: Settings) -> bool:
    if piece.value is None:
        return True
    least = min(abs(piece.value(piece.lo)), abs(piece.value(piece.hi)))
    return piece.value.slack <= _REUSABLE_SLACK * settings.allowed_error(least)
