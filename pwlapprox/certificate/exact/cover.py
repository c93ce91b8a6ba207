"""Cover a part of the range with theorems, and judge the segments under each."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

from pwlapprox.certificate.checker.verification import Failure
from pwlapprox.certificate.exact.claims import false_parts, fraction, refutation
from pwlapprox.certificate.exact.elimination import TooLarge
from pwlapprox.certificate.exact.program import Program
from pwlapprox.certificate.exact.reals import (
    Interval,
    Rational,
    joined,
    middle,
    nonnegative,
    positive,
    rational,
)
from pwlapprox.certificate.exact.search import Search
from pwlapprox.certificate.exact.witnesses import Theorem, theorem
from pwlapprox.evidence import Piece, Segment
from pwlapprox.model import Family

REFUTED = "the curve's claim is false here"
IRRATIONAL = "this λ is irrational, and the proofs on both sides stop short of it"

#: An irrational end of what is left is moved outwards, by at most this share of the task.
_BLUR = 2.0**-70

#: With no stored basis to go to, the next λ is at least this share of the way into a gap.
_LEAST_STRIDE = 2.0**-10


@dataclass(frozen=True)
class Task:
    """To settle [lo, hi], as far as these segments, by their index in the curve, claim anything.

    The segments are in order and have finite numbers. The pieces are only hints.
    """

    family: Family
    eps: float
    rtol: float
    lo: float
    hi: float
    segments: list[tuple[int, Segment]]
    pieces: list[Piece]

    def part(self, lo: float, hi: float) -> "Task":
        segments = [(index, s) for index, s in self.segments if s.lo <= hi and lo <= s.hi]
        pieces = [piece for piece in self.pieces if piece.lo <= hi and lo <= piece.hi]
        return replace(self, lo=lo, hi=hi, segments=segments, pieces=pieces)


@dataclass
class Report:
    """Every claim of a task is proved, except on the intervals ``left``, each with its reason."""

    left: list[tuple[Fraction, Fraction, str]] = field(default_factory=list)
    #: One for each segment that is refuted, by its index.
    failures: dict[int, Failure] = field(default_factory=dict)


class _Stopped(Exception):
    """Carries the reason."""


def cover(
    task: Task, stopped: Callable[[], str | None], advance: Callable[[float, float], None]
) -> Report:
    """Work until ``stopped`` gives a reason. ``advance`` is told each interval that is settled."""
    return _Cover(task, stopped).run(advance)


class _Cover:
    def __init__(self, task: Task, stopped: Callable[[], str | None]) -> None:
        self._task, self._stopped, self._report = task, stopped, Report()
        self._whole = Interval.closed(rational(task.lo), rational(task.hi))
        self._spans = [Interval.closed(rational(s.lo), rational(s.hi)) for _, s in task.segments]
        self._seeds = sorted(self._planted(), key=lambda seed: seed[0])
        self._stride = rational(0)

    def run(self, advance: Callable[[float, float], None]) -> Report:
        """The gaps are a stack, so that each solve starts from the basis of a neighbour."""
        gaps = [gap for span in reversed(joined(self._spans)) if (gap := span & self._whole)]
        try:
            self._poll()
            lp = Program.of(self._task.family)
            search = Search(self._task.family, lp, self._poll)
            while gaps:
                self._poll()
                if (lam := self._aim(gaps[-1], search)) is None:
                    self._leave(gaps.pop(), IRRATIONAL)
                    continue
                truth = theorem(lp, search.witness(lam))
                region = self._region(truth, lam, gaps[-1])
                self._judge(truth, region)
                gaps[-1:] = reversed(gaps[-1].without(region))
                self._stride = max(region.hi.lo - region.lo.hi, rational(0))
                advance(float(fraction(region.lo.hi)), float(fraction(region.hi.lo)))
        except (_Stopped, TooLarge) as stop:
            for gap in gaps:
                self._leave(gap, str(stop))
        return self._report

    def _planted(self) -> Iterator[tuple[Rational, Piece]]:
        """For each piece, a λ at which its evidence should be nearly right."""
        for piece in self._task.pieces:
            lo, hi = rational(max(piece.lo, self._task.lo)), rational(min(piece.hi, self._task.hi))
            if piece.bridged:
                hi = lo + (hi - lo) * rational(_LEAST_STRIDE)
            yield middle(lo, hi), piece

    def _aim(self, gap: Interval, search: Search) -> Rational | None:
        """Where to solve next: at the first seed in the gap, or else a stride into it."""
        first = bisect_left(self._seeds, gap.lo.lo, key=lambda seed: seed[0])
        for lam, piece in self._seeds[first:]:
            if lam in gap:
                search.suggest(piece, lam)
                return lam
            if lam > gap.hi.hi:
                break
        if gap.lo == gap.hi:
            return gap.sample()
        lo, hi = gap.core()
        return middle(lo, min(hi, lo + max(self._stride, (hi - lo) * rational(_LEAST_STRIDE))))

    def _region(self, truth: Theorem, lam: Rational, region: Interval) -> Interval:
        """The longest part of ``region`` around λ on which the theorem's signs hold."""
        for where, signs in (nonnegative, truth.nonnegative), (positive, truth.positive):
            for p in signs:
                self._poll()
                parts = where(p, region)
                if not (parts := [part for part in parts if part is region or lam in part]):
                    raise _Stopped("the search gave a witness that does not hold; please report it")
                region = parts[0]
        return region

    def _judge(self, truth: Theorem, region: Interval) -> None:
        task = self._task
        first = bisect_left(self._spans, region.lo, key=lambda span: span.hi)
        for k in range(first, len(self._spans)):
            if region.hi < self._spans[k].lo:
                break
            self._poll()
            index, segment = task.segments[k]
            if within := self._spans[k] & region:
                for part in false_parts(segment, task.eps, task.rtol, truth, within):
                    self._leave(part, REFUTED)
                    known = self._report.failures.get(index)
                    if known is None or known.at is None:
                        self._report.failures[index] = refutation(index, segment, truth, part)

    def _leave(self, interval: Interval, reason: str) -> None:
        blur = (self._whole.hi.hi - self._whole.lo.lo) * rational(_BLUR)
        interval.lo.narrow(blur)
        interval.hi.narrow(blur)
        self._report.left.append((fraction(interval.lo.lo), fraction(interval.hi.hi), reason))

    def _poll(self) -> None:
        if (reason := self._stopped()) is not None:
            raise _Stopped(reason)
