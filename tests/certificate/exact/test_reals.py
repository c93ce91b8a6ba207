"""Signs of polynomials whose roots are known."""

import math
import random
from fractions import Fraction

import pytest

flint = pytest.importorskip("flint")

from pwlapprox.certificate.exact.reals import Interval, nonnegative, positive  # noqa: E402

Q, X = flint.fmpq, flint.fmpz_poly([0, 1])
WHOLE = Interval.closed(Q(-2), Q(2))


@pytest.mark.parametrize("seed", range(40))
def test_signs_are_right_at_and_beside_every_root(seed):
    rng = random.Random(seed)
    roots = [Q(rng.randint(-14, 14), rng.choice([1, 3, 4, 7])) for _ in range(rng.randint(0, 6))]
    roots += [root + Q(rng.choice([0, 0, 1]), 10**30) for root in roots[:3]]
    p = math.prod((r.q * X - r.p for r in roots), start=rng.choice([-1, 1]) * (X * X + 1))
    closed, open_ = nonnegative(p, WHOLE), positive(p, WHOLE)
    for lam in (root + Q(k, 10**31) for root in (*roots, Q(-2), Q(2)) for k in (-1, 0, 1)):
        assert sum(lam in part for part in closed) == (abs(lam) <= 2 and p(lam) >= 0)
        assert sum(lam in part for part in open_) == (abs(lam) <= 2 and p(lam) > 0)


def test_one_irrational_number_is_recognised_in_two_polynomials():
    (below,) = nonnegative(2 - X * X, WHOLE)
    (above,) = nonnegative((X * X - 2) * (X + 5), Interval.closed(Q(0), Q(2)))
    point = below & above
    assert point and point.lo == point.hi and point.sample() is None
    assert positive(2 - X * X, point) == [] and len(nonnegative(2 - X * X, point)) == 1


def test_numbers_that_differ_in_the_hundredth_digit_are_told_apart():
    (wide,) = nonnegative(2 * 10**100 + 1 - 10**100 * X * X, WHOLE)
    (narrow,) = nonnegative(2 - X * X, WHOLE)
    assert narrow.hi < wide.hi
    for sliver in wide.without(narrow):
        lam = Fraction(int(sliver.sample().p), int(sliver.sample().q))
        assert 2 < lam**2 < 2 + Fraction(1, 10**100)


def test_a_double_root_is_a_point_or_a_hole():
    p = (3 * X - 1) ** 2
    assert [part.sample() for part in nonnegative(-p, WHOLE)] == [Q(1, 3)]
    assert nonnegative(p, WHOLE) == [WHOLE]
    assert len(positive(p, WHOLE)) == 2
