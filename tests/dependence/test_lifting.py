"""A lift has the value, the solution and the duals of the model that it states."""

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyfromroots, polyval

import pwlapprox as pw
from pwlapprox.dependence.lifting import lifts
from pwlapprox.dependence.polynomials import root
from pwlapprox.inputs import coerce
from tests.dependence.cases import fitted
from tests.oracles import fresh_value

PARTS = "A", "c", "row_lower", "row_upper", "col_lower", "col_upper", "offset"
RATIOS = [([1], [0, 1]), ([0, 0, 1], [1]), ([0.3, 1, 2], [1, 0, 1]), ([0, 1], [1]), ([2, 3], [4])]


def random_case(seed):
    """A model, terms that move every kind of number, and the model at λ by plain arithmetic."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 5, 2)

    def some(*shape):
        return rng.uniform(-0.4, 0.4, shape) * (rng.random(shape) < 0.4)

    def side(size, sign):
        return np.where(rng.random(size) < 0.8, sign * rng.uniform(1, 4, size), sign * np.inf)

    sides = side(m, -1), side(m, 1), side(n, -1), side(n, 1)
    sense = ["min", "max"][seed % 2]
    model = pw.Model(rng.normal(size=n), rng.normal(size=(m, n)), *sides, sense=sense)
    terms = []
    for k in rng.integers(len(RATIOS), size=3):
        lower = some(m)
        upper = np.where(rng.random(m) < 0.5, lower, some(m))
        D = pw.Direction(some(m, n), some(n), lower, upper, some(n), some(n), rng.normal())
        terms.append((D, *RATIOS[k]))

    def at(lam):
        def moved(part):
            changes = (getattr(D, part) * (polyval(lam, p) / polyval(lam, q)) for D, p, q in terms)
            return sum(changes, getattr(model, part))

        return pw.Model(**{part: moved(part) for part in PARTS}, sense=sense)

    return model, terms, at


@pytest.mark.parametrize("seed", range(20))
def test_random_sums_against_fresh_solves(seed):
    model, terms, at = random_case(seed)
    D = pw.combine(model, *terms)
    curve = pw.approximate(model, D, 0.5, 2, 1e-3, rtol=1e-3)
    assert curve.coverage > 0.999 and pw.verify(curve, model, D).valid
    for lam in np.random.default_rng(seed).uniform(0.5, 2, 3):
        lp = at(lam)
        value = fresh_value(lp, pw.Direction(), 0)
        assert curve(lam) == pytest.approx(value, abs=2e-3, rel=2e-3)
        if np.isfinite(value):
            x, y = curve.solution(lam), curve.duals(lam)
            assert lp.c @ x + lp.offset == pytest.approx(value, abs=1e-3, rel=1e-3)
            # The duals must price the user's own bounds to the same value.
            prices = np.append(lp.c - y @ lp.A, y)
            lower = np.append(lp.col_lower, lp.row_lower)
            upper = np.append(lp.col_upper, lp.row_upper)
            bounds = np.where((prices > 0) == (lp.sense == "min"), lower, upper)
            used = abs(prices) > 1e-6
            dual = prices[used] @ bounds[used] + lp.offset
            assert dual == pytest.approx(value, abs=1e-3, rel=1e-3)


def added(model, D, lo=1, hi=2):
    (lift,) = lifts(coerce(model, D), lo, hi)
    return lift.family.model.shape[0] - model.shape[0]


def test_the_cheaper_side_is_lifted():
    model = pw.Model(np.ones(6), np.ones((6, 6)), 1, None)
    row, column = np.zeros((2, 6, 6))
    row[0], column[:, 0] = 1, 1
    assert added(model, pw.combine(model, (row, [1], [0, 1]))) == 1
    assert added(model, pw.combine(model, (column, [0, 0, 1]))) == 1
    assert added(model, pw.combine(model, (row + column, [1], [0, 1]))) == 2


def test_a_root_and_its_inverse_share_a_short_denominator():
    assert added(*fitted("round trip"), 0.5, 0.95) <= 2 * 6


@pytest.mark.parametrize(
    ("roots", "found"),
    [([0.25], 0.25), ([0.25, 0.25], 0.25), ([3, 1 / 3], 1 / 3), ([1], 1), ([1 + 1e-15], None)],
)
def test_roots_are_found_exactly(roots, found):
    assert root(polyfromroots(roots), None, 0, 1) == pytest.approx(found)


def test_a_root_in_chebyshev_form_and_a_near_miss():
    # T₂(2λ − 1) is zero at (1 ± √½)/2.
    assert root(np.array([0.0, 0, 1, 0]), (-1, 2), 0, 0.5) == pytest.approx((1 - 0.5**0.5) / 2)
    assert root(np.array([0.25 + 2**-50, -1, 1]), None, 0, 1) is None
