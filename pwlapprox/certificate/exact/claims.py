"""Set a segment's claim beside the truth."""

from decimal import Context, Decimal
from fractions import Fraction

from flint import fmpq_poly

from pwlapprox.certificate.checker.verification import Failure
from pwlapprox.certificate.exact.reals import (
    Interval,
    Polynomial,
    Rational,
    joined,
    positive,
    rational,
)
from pwlapprox.certificate.exact.witnesses import Theorem
from pwlapprox.evidence import Segment, Status

#: A message gives a λ whole if its numerator and its denominator each have at most this many bits.
_PRINTED_BITS = 200


def false_parts(
    segment: Segment, eps: float, rtol: float, truth: Theorem, within: Interval
) -> list[Interval]:
    """Where the segment's claim is false, in a part of it on which ``truth`` holds.

    An optimal segment claims that its line is within its error of o*, and within eps + rtol·|o*|.
    """
    if segment.status != truth.status:
        return [within]
    if truth.value is None:
        return []
    value, w = truth.value
    parts = []
    for line in _lines(segment):
        for miss in value - line * w, line * w - value:
            parts += positive(miss - rational(segment.error) * w, within)
            if segment.error > eps:
                excess, relative = miss - rational(eps) * w, rational(rtol) * value
                for part in positive(excess - relative, within):
                    parts += positive(excess + relative, part)
    return joined(sorted(parts, key=lambda part: part.start))


def refutation(index: int, segment: Segment, truth: Theorem, part: Interval) -> Failure:
    """The failure of a segment whose claim is false on ``part``."""
    if (lam := part.sample()) is None:
        at, where = None, f"at an irrational λ near {_digits(part.lo.lo)}"
    elif max(lam.p.bit_length(), lam.q.bit_length()) > _PRINTED_BITS:
        at, where = fraction(lam), f"at a rational λ near {_digits(lam)}"
    else:
        at, where = fraction(lam), f"at λ = {lam}" + f" ({_digits(lam)})" * (lam.q != 1)
    value = None if lam is None or not truth.value else truth.value[0](lam) / truth.value[1](lam)
    if truth.status != segment.status:
        fact = f"the model is exactly {truth.status}, not {segment.status}"
        fact += "" if value is None else f", and o* is {_digits(value)}"
    elif value is None:
        fact = "the line is further from o* than is allowed"
    else:
        miss = max(abs(line(lam) - value) for line in _lines(segment))
        allowed = "its error" if miss > rational(segment.error) else "eps + rtol·|o*|"
        fact = f"o* is {_digits(value)}, and the line misses it by {_digits(miss, 3)}"
        fact += f", which is more than {allowed}"
    exactly = None if value is None else fraction(value)
    return Failure(f"{where}, {fact}", index, at=at, status=truth.status, value=exactly)


def fraction(number: Rational) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _lines(segment: Segment) -> list[Polynomial]:
    """An optimal segment's line. A single point's two values are both put to the test."""
    assert segment.status == Status.OPTIMAL
    lo, hi, first, last = map(
        rational, (segment.lo, segment.hi, segment.value_lo, segment.value_hi)
    )
    if lo == hi:
        return [fmpq_poly([first]), fmpq_poly([last])]
    return [first + fmpq_poly([-lo, 1]) * ((last - first) / (hi - lo))]


def _digits(number: Rational, count: int = 17) -> str:
    """Rounded for a message. A float could overflow."""
    return f"{Context(count).divide(Decimal(int(number.p)), Decimal(int(number.q))):g}"
