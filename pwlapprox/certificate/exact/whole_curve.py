"""The exact check of a whole certificate: share out the range, keep pace, and sum up."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwlapprox.certificate.checker.verification import Unproved, Verification
from pwlapprox.certificate.exact.cover import Report, Task, cover
from pwlapprox.certificate.form import flaw
from pwlapprox.evidence import Certificate, Segment, Status
from pwlapprox.model import Array, Family
from pwlapprox.support.stopping import INTERRUPTED, Stop

#: A model past either limit is not attempted. Its entries are its nonzeros and its columns.
MAX_ROWS, MAX_ENTRIES = 10_000, 300_000

#: With no time limit, a check must keep a pace that ends in this many seconds, after a head start.
PATIENCE, HEAD_START = 3600.0, 10.0

#: More tasks even out the load, and each costs one basis that is solved twice.
_TASKS_PER_WORKER = 8
#: Seconds between looks at the stop flag.
_POLL = 0.05

_NO_CLAIM = "the curve has no claim here to check"
_TOO_SLOW = (
    "the model is too large: at this pace the exact check would take over an hour; "
    "give a time limit to go on regardless"
)


class Workers(NamedTuple):
    """Processes to share the work. After ``halt()`` here, ``halted()`` is true in each of them."""

    executor: Executor
    size: int
    halt: Callable[[], None]
    halted: Callable[[], bool]


def check_exactly(
    certificate: Certificate,
    family: Family,
    found: Verification,
    stop: Stop,
    *,
    paced: bool,
    workers: Workers | None = None,
    progress: Callable[[float], None] | None = None,
) -> Verification:
    """``found``, with what exact arithmetic proves and refutes of the claims about ``family``.

    It does not rely on ``found``: a claim is judged even if its evidence is worthless.
    """
    lo, hi = certificate.lo, certificate.hi
    if obstacle := _obstacle(certificate, family):
        return replace(found, exact_coverage=0.0, unproved=(Unproved(lo, hi, obstacle),))
    pieces = [
        piece
        for piece in certificate.pieces
        if lo <= piece.lo <= piece.hi <= hi and not flaw(piece, *family.model.shape)
    ]
    segments = list(_claims(certificate, family))
    task = Task(family, certificate.eps, certificate.rtol, lo, hi, segments, pieces)
    gauge, patience = _Gauge.of(task), PATIENCE if paced else math.inf
    if workers:
        reports = list(_share(task, gauge, patience * workers.size, stop, workers, progress))
    else:
        reports = [_work(task, gauge, patience, stop.requested, progress)]

    left = [(a, b, why or _why(stop)) for report in reports for a, b, why in report.left]
    ends = [lo, *(end for _, s in segments for end in (s.lo, s.hi)), hi]
    between = zip(ends[::2], ends[1::2], strict=True)
    left += [(Fraction(a), Fraction(b), _NO_CLAIM) for a, b in between if a < b or not segments]
    refuted = {index: failure for report in reports for index, failure in report.failures.items()}
    failures = (*(refuted[index] for index in sorted(refuted)), *found.failures)
    return replace(
        found,
        failures=failures,
        coverage=0.0 if failures else found.coverage,
        exact_coverage=_proved_share(left, Fraction(hi) - Fraction(lo)),
        unproved=tuple(_listed(left)),
    )


def _obstacle(certificate: Certificate, family: Family) -> str | None:
    m, n = family.model.shape
    numbers = certificate.lo, certificate.hi, certificate.eps, certificate.rtol
    if (m, n) != certificate.family.model.shape:
        return "the curve is of a model of another shape"
    if not all(map(math.isfinite, numbers)) or certificate.lo > certificate.hi:
        return _NO_CLAIM
    if m > MAX_ROWS or n + family.model.A.nnz + family.D.nnz > MAX_ENTRIES:
        return (
            f"the model is too large: the exact check takes at most {MAX_ROWS:,} rows, and "
            f"{MAX_ENTRIES:,} nonzeros and columns together; check a smaller version of it"
        )
    return None


def _claims(certificate: Certificate, family: Family) -> Iterator[tuple[int, Segment]]:
    """The certified segments that are in order, and whose numbers suit their status."""
    worst = math.inf if family.model.sense == "min" else -math.inf
    infinite = {Status.INFEASIBLE: worst, Status.UNBOUNDED: -worst}
    reached = certificate.lo
    for index, s in enumerate(certificate.segments):
        if s.status == Status.OPTIMAL:
            sound = all(map(math.isfinite, (s.value_lo, s.value_hi, s.error)))
        else:
            sound = s.value_lo == s.value_hi == infinite.get(s.status)
        if sound and reached <= s.lo <= s.hi <= certificate.hi:
            reached = s.hi
            yield index, s


class _Gauge(NamedTuple):
    """The share of the work that lies below each λ: half goes by width, and half by pieces."""

    knots: Array
    shares: Array

    @classmethod
    def of(cls, task: Task) -> "_Gauge":
        knots = np.unique([task.lo, task.hi, *(piece.lo for piece in task.pieces)])
        # Halves keep the width of any finite range finite.
        widths = knots / 2 - knots[0] / 2
        return cls(knots, (widths / (widths[-1] or 1) + np.linspace(0, 1, len(knots))) / 2)

    def between(self, lo: float, hi: float) -> float:
        return float(np.ptp(np.interp([lo, hi], self.knots, self.shares)))

    def cuts(self, parts: int) -> list[float]:
        inner = np.interp(np.linspace(0, 1, parts + 1), self.shares, self.knots)
        ends = self.knots[0], self.knots[-1]
        return list(np.unique([*ends, *inner[np.isfinite(inner)].clip(*ends)]).tolist())


def _work(
    task: Task,
    gauge: _Gauge,
    patience: float,
    halted: Callable[[], bool],
    progress: Callable[[float], None] | None = None,
) -> Report:
    """Cover a task. What is left because of ``halted`` has no reason: the caller knows it."""
    started, done = time.monotonic(), 0.0

    def advance(lo: float, hi: float) -> None:
        nonlocal done
        done = min(done + gauge.between(lo, hi), 1.0)
        if progress:
            progress(done)

    def stopped() -> str | None:
        if halted():
            return ""
        return _TOO_SLOW if (time.monotonic() - started - HEAD_START) / patience > done else None

    return cover(task, stopped, advance)


def _share(
    whole: Task,
    gauge: _Gauge,
    patience: float,
    stop: Stop,
    workers: Workers,
    progress: Callable[[float], None] | None,
) -> Iterator[Report]:
    cuts = gauge.cuts(_TASKS_PER_WORKER * workers.size)
    waiting = [whole.part(lo, hi) for lo, hi in pairwise(cuts)][::-1] or [whole]
    running: dict[Future[Report], Task] = {}
    done = 0.0
    while waiting or running:
        if stop.requested():
            workers.halt()
            yield from (_work(task, gauge, patience, stop.requested) for task in waiting)
            waiting = []
        while waiting and len(running) < workers.size:
            task = waiting.pop()
            try:
                future = workers.executor.submit(_work, task, gauge, patience, workers.halted)
            except (RuntimeError, OSError) as error:
                (future := Future()).set_exception(error)
            running[future] = task
        for future in wait(running, _POLL, FIRST_COMPLETED).done:
            task = running.pop(future)
            if fault := future.exception():
                reason = f"a worker failed ({fault!r}); try again without workers"
                yield Report([(Fraction(task.lo), Fraction(task.hi), reason)])
                continue
            yield (report := future.result())
            if any(reason == _TOO_SLOW for _, _, reason in report.left):
                stop.request(_TOO_SLOW)
            done = min(done + gauge.between(task.lo, task.hi), 1.0)
            if progress and not stop.reason:
                progress(done)


def _why(stop: Stop) -> str:
    if stop.reason == INTERRUPTED:
        return "the exact check was interrupted"
    return _TOO_SLOW if stop.reason == _TOO_SLOW else "the time limit was reached"


def _proved_share(left: list[tuple[Fraction, Fraction, str]], width: Fraction) -> float:
    """Rounded down, and 1 only if not a single λ is left."""
    if not left or not width:
        return float(not left)
    lost, reached = Fraction(0), min(left)[0]
    for lo, hi, _ in sorted(left):
        lost, reached = lost + max(hi, reached) - max(lo, reached), max(hi, reached)
    return min(_outwards(max(1 - lost / width, Fraction(0)), -math.inf), math.nextafter(1, 0))


def _listed(left: list[tuple[Fraction, Fraction, str]]) -> list[Unproved]:
    listed: list[Unproved] = []
    for lo, hi, reason in sorted(left):
        part = Unproved(_outwards(lo, -math.inf), _outwards(hi, math.inf), reason)
        if listed and listed[-1].reason == reason and part.lo <= listed[-1].hi:
            listed[-1] = replace(listed[-1], hi=max(listed[-1].hi, part.hi))
        else:
            listed.append(part)
    return listed


def _outwards(number: Fraction, toward: float) -> float:
    nearest = float(number)
    inside = nearest < number if toward > 0 else nearest > number
    return math.nextafter(nearest, toward) if inside else nearest
