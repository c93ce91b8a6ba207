"""What a valid certificate says stays true on its way through the queries."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.evidence import Enclosure, Segment, Status
from tests.queries.known import curve_of

NAN = float("nan")


def altered(name, **changes):
    return pw.Curve(replace(curve_of(name)._certificate, **changes))


@pytest.mark.parametrize("rtol", [0.999, 1.0, 1.001, 1e9])
def test_no_rtol_turns_the_bounds_inside_out(rtol):
    lam = np.linspace(0.5, 3, 50)
    lower, upper = altered("bowl", rtol=rtol).bounds(lam)
    assert np.all((lower <= lam + 2 / lam) & (lam + 2 / lam <= upper) & (upper - lower < 0.03))


@pytest.mark.parametrize(("left", "right"), [(0.1, 0.7), (-1e16, 3e16), (1e300, -1e300)])
def test_bounds_hold_the_exact_line_when_its_error_is_zero(left, right):
    curve = altered("bowl", segments=(Segment(0.5, 3.0, Status.OPTIMAL, left, right, 0.0),))
    for lam in [0.5, 1.125, 3.0, *np.random.default_rng(0).uniform(0.5, 3, 200).tolist()]:
        share = (Fraction(lam) - Fraction(0.5)) / Fraction(2.5)
        lower, upper = curve.bounds(lam)
        assert lower <= (1 - share) * Fraction(left) + share * Fraction(right) <= upper
        assert lower <= curve(lam) <= upper


def test_only_the_pieces_that_segments_rest_on_answer():
    piece = curve_of("bowl")._certificate.pieces[0]

    def level(lo, hi, value):
        return replace(piece, lo=lo, hi=hi, value=Enclosure(lo, (value,), 0.0, 1e-9))

    segments = (
        Segment(0.5, 1.0, Status.OPTIMAL, 1.0, 1.0, 1e-8),
        Segment(1.0, 2.0, Status.UNRESOLVED, NAN, NAN, NAN, "a budget"),
        Segment(2.0, 2.0, Status.OPTIMAL, 2.0, 2.0, 1e-8),
        Segment(2.0, 3.0, Status.UNRESOLVED, NAN, NAN, NAN, "a budget"),
    )
    pieces = level(0.5, 1, 1), level(1, 1, 70), level(1, 2, -50), level(2, 2, 2), level(2, 3, 90)
    curve = altered("bowl", segments=segments, pieces=pieces)
    assert (curve.minimum().value, curve.maximum().value) == pytest.approx((1, 2))
    assert curve.crossings(60) == curve.crossings(-10) == []
    assert curve.feasible_ranges == [(0.5, 1), (2, 2)]
