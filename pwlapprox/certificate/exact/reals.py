"""Real algebraic numbers, intervals between them, and where a polynomial is positive."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, total_ordering
from itertools import pairwise
from typing import Any, TypeAlias

from flint import fmpq, fmpq_poly, fmpz_poly

#: python-flint's fmpq, and its fmpz_poly or fmpq_poly.
Rational: TypeAlias = Any
Polynomial: TypeAlias = Any

#: A hull overhangs its interval by a few parts in this many, which keeps its ends short.
_HULL_PARTS = 32

_SHIFT = fmpz_poly([1, 1])


def rational(number: float) -> Rational:
    """The number that a double is."""
    return fmpq(*float(number).as_integer_ratio())


@total_ordering
class Real:
    """The rational lo = hi, or else the only root of the squarefree ``p`` between lo and hi.

    ``p`` is not zero at lo or hi. They close in as comparisons require; the number never changes.
    """

    __slots__ = "hi", "lo", "p"

    def __init__(self, lo: Rational, hi: Rational = None, p: Polynomial = None) -> None:
        self.lo, self.hi = lo, lo if hi is None else hi
        self.p = p if p is None or p(lo) < 0 else -p

    def narrow(self, width: Rational) -> None:
        while self.hi - self.lo > width:
            self.halve()

    def halve(self) -> None:
        self._cut((self.lo + self.hi) / 2)

    def as_rational(self) -> Rational | None:
        """The number itself, or None if it is irrational."""
        if self.lo < self.hi:
            for root, _ in fmpq_poly(self.p).roots():
                self._cut(root)
        return self.lo if self.lo == self.hi else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Real) and self._compare(other) == 0

    def __lt__(self, other: "Real") -> bool:
        return self._compare(other) < 0

    def _cut(self, point: Rational) -> None:
        if self.lo < point < self.hi:
            value = self.p(point)
            self.lo, self.hi = point if value <= 0 else self.lo, point if value >= 0 else self.hi

    def _compare(self, other: "Real") -> int:
        distinct = False
        while self is not other and not self.lo == self.hi == other.lo == other.hi:
            if self.hi <= other.lo or other.hi <= self.lo:
                return -1 if self.hi <= other.lo else 1
            if self.lo == self.hi:
                other._cut(self.lo)
            elif other.lo == other.hi:
                self._cut(other.lo)
            elif distinct:
                max(self, other, key=lambda real: real.hi - real.lo).halve()
            else:
                # A common factor has at most one root in the overlap, and that would be both.
                common = self.p.gcd(other.p)
                if common(max(self.lo, other.lo)) * common(min(self.hi, other.hi)) < 0:
                    break
                distinct = True
        return 0


#: A cut of the line, just before or just after a number. Cuts are ordered as tuples are.
Cut: TypeAlias = tuple[Real, int]
BEFORE, AFTER = 0, 1


@dataclass(frozen=True)
class Interval:
    """The numbers between two cuts, so that each end is open or closed. It is false if empty."""

    start: Cut
    end: Cut

    @classmethod
    def closed(cls, lo: Rational, hi: Rational) -> "Interval":
        return cls((Real(lo), BEFORE), (Real(hi), AFTER))

    @property
    def lo(self) -> Real:
        return self.start[0]

    @property
    def hi(self) -> Real:
        return self.end[0]

    def __bool__(self) -> bool:
        return self.start < self.end

    def __contains__(self, number: Rational) -> bool:
        return self.start <= (Real(number), BEFORE) < self.end

    def __and__(self, other: "Interval") -> "Interval":
        return Interval(max(self.start, other.start), min(self.end, other.end))

    def without(self, part: "Interval") -> list["Interval"]:
        """What lies on each side of a part of this interval."""
        sides = Interval(self.start, part.start), Interval(part.end, self.end)
        return [side for side in sides if side]

    def core(self) -> tuple[Rational, Rational]:
        """Rationals with nearly all of the interval between them. It must not be a point."""
        lo, hi = self.lo, self.hi
        while (loose := max(lo, hi, key=lambda r: r.hi - r.lo)).hi - loose.lo > (
            hi.lo - lo.hi
        ) / _HULL_PARTS:
            loose.halve()
        return lo.hi, hi.lo

    @cached_property
    def hull(self) -> tuple[Rational, Rational]:
        """Short rationals, strictly outside the interval on each side."""
        lo, hi = (self.lo.lo, self.hi.hi) if self.lo == self.hi else self.core()
        step = _power_of_two((hi - lo) / _HULL_PARTS or fmpq(1, _HULL_PARTS))
        return ((self.lo.lo / step).ceil() - 1) * step, ((self.hi.hi / step).floor() + 1) * step

    def sample(self) -> Rational | None:
        """A short rational in the interval, or None if it is a single irrational point."""
        return self.lo.as_rational() if self.lo == self.hi else middle(*self.core())


def middle(lo: Rational, hi: Rational) -> Rational:
    """A short binary fraction in the middle half of [lo, hi]."""
    if lo == hi:
        return lo
    step = _power_of_two((hi - lo) / 4)
    return ((lo + hi) / 2 / step).floor() * step


def positive(p: Polynomial, within: Interval) -> list[Interval]:
    """The longest parts of ``within`` on which p > 0, in order."""
    return _parts(p, within, closed=False) if p else []


def nonnegative(p: Polynomial, within: Interval) -> list[Interval]:
    """The longest parts of ``within`` on which p ≥ 0, in order."""
    return _parts(p, within, closed=True) if p else [within]


def _parts(p: Polynomial, within: Interval, closed: bool) -> list[Interval]:
    p = fmpq_poly(p).numer()
    lo, hi = within.hull
    if len(signs := set(_descartes(p, lo, hi))) == 1:
        return [within] if True in signs else []
    roots = list(_roots(p // p.gcd(p.derivative()), lo, hi))
    parts: list[Interval] = []
    for left, right in pairwise([Real(lo), *roots, Real(hi)]):
        cell = Interval((left, AFTER), (right, BEFORE))
        if p(cell.sample()) > 0:
            parts.append(cell)
        if closed and right.lo < hi:
            parts.append(Interval((right, BEFORE), (right, AFTER)))
    return [common for part in joined(parts) if (common := part & within)]


def joined(intervals: list[Interval]) -> list[Interval]:
    """The union of intervals that are in order, as intervals that do not touch."""
    union: list[Interval] = []
    for interval in intervals:
        if union and interval.start <= union[-1].end:
            union[-1] = Interval(union[-1].start, max(union[-1].end, interval.end))
        else:
            union.append(interval)
    return union


def _roots(p: Polynomial, lo: Rational, hi: Rational) -> Iterator[Real]:
    """The roots of a squarefree p strictly between lo and hi, in order, by bisection."""
    waiting = [(p, lo, hi)]
    while waiting:
        p, lo, hi = waiting.pop()
        if lo == hi:
            yield Real(lo)
            continue
        changes = sum(a != b for a, b in pairwise(_descartes(p, lo, hi)))
        if changes == 1:
            for end in lo, hi:
                if p(end) == 0:
                    p = p // fmpz_poly([-end.p, end.q])
            yield Real(lo, hi, p)
        elif changes:
            half = (lo + hi) / 2
            waiting += [(p, half, hi), *[(p, half, half)] * (p(half) == 0), (p, lo, half)]


def _descartes(p: Polynomial, lo: Rational, hi: Rational) -> list[bool]:
    """Whether each nonzero Bernstein coefficient of p on [lo, hi] is positive.

    By Descartes' rule, the changes of sign exceed the roots strictly between lo and hi by an even
    number. With no change, p has the coefficients' sign there.
    """
    if p.degree() > 1:
        on_unit = fmpq_poly(p)(fmpq_poly([lo, hi - lo])).numer()
        coefficients = fmpz_poly(on_unit.coeffs()[::-1])(_SHIFT).coeffs()
    else:
        coefficients = [p(hi), p(lo)]
    return [c > 0 for c in coefficients if c]


def _power_of_two(limit: Rational) -> Rational:
    """A power of two from a quarter of ``limit`` up to it."""
    return fmpq(2) ** (limit.p.bit_length() - limit.q.bit_length() - 1)
