"""A tiny number that a power or a chain of rows makes large. Each truth is worked out by hand."""

import math

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.paper.evaluator import METHODS
from tests.families import case
from tests.oracles import exact_value

FIFTH = [0, 0, 0, 0, 0, 1]


def assert_everywhere(model, D, points, truth, eps=1e-3, rtol=0.0):
    curve = pw.approximate(model, D, points[0], points[-1], eps, rtol=rtol)
    assert np.allclose(curve(points), truth, atol=eps, rtol=rtol)
    assert pw.verify(curve).coverage > 0.9999
    for method in METHODS:
        assert pw.sweep(model, D, points, method).objective == pytest.approx(truth, rel=1e-6)


@pytest.mark.parametrize("periods", [10, 50, 60])
def test_a_stock_that_doubles_cannot_end_below_where_it_began(periods):
    growth = 2 * np.eye(periods, periods + 1) - np.eye(periods, periods + 1, k=1)
    first, last = np.eye(periods + 1)[[0, -1]]
    sides = np.append(np.zeros(periods), 9)
    bounds = np.where(first, [[0], [10]], [[-math.inf], [math.inf]])
    model = pw.Model(first, np.vstack([growth, first - last]), sides, sides, *bounds)
    assert_everywhere(model, {(periods, 0): 1}, np.linspace(0, 1, 9), math.inf)


def test_a_large_negative_coefficient_needs_a_negative_solution():
    model = pw.Model([1], [[1]], 9, 9, 0, 10)
    assert_everywhere(model, pw.combine(model, ([[-1]], FIFTH)), np.geomspace(2, 1e3, 9), math.inf)


def test_a_row_that_a_power_makes_slack():
    """x = (0, 10) meets both rows, and nothing within the bounds costs less."""
    model = pw.Model([5, -4], [[3, 2], [-2, 0]], [2, 3], None, 0, 10)
    assert_everywhere(model, pw.combine(model, ({(1, 1): 2}, FIFTH)), np.geomspace(1, 3e3, 9), -40)


def test_inverse_powers_in_a_row_a_cost_and_a_bound():
    model = pw.Model([3, 1], [[1, 1], [1, 1]], [None, 4], [3, None], 0, [4, None])
    terms = [
        (pw.Direction([[0, 0], [-1, 0]]), [1], [0, 0, 0, 1]),
        (pw.Direction(c=[0, 2]), [1], FIFTH),
        (pw.Direction(row_upper=[0.5, 0]), [1], [0, 1]),
    ]
    points = np.geomspace(0.004, 60, 13)
    truth = [float(exact_value(model, terms, lam)) for lam in points]
    assert truth[1] == pytest.approx(4 + 8 / points[1] ** 5)
    assert_everywhere(model, pw.combine(model, *terms), points, truth, rtol=1e-3)


@pytest.mark.parametrize("stated", ["with a domain", "by powers"])
@pytest.mark.parametrize("degree", [4, 5])
def test_a_trend_in_calendar_years(stated, degree, tmp_path):
    model = pw.Model([1, 3], [[2, 1]], 4, None, 0, 10)
    trend = np.polynomial.Polynomial([0.2, 0.5, -0.4, 0.3, 0.6, 0.1][: degree + 1], [1981, 2004])
    terms = [(pw.Direction([[1, 0]]), trend.convert().coef if "powers" in stated else trend, [1])]
    points, D = np.linspace(1981, 2004, 12), pw.combine(model, *terms)
    truth = [float(exact_value(model, terms, lam)) for lam in points]
    assert_everywhere(model, D, points, truth)
    assert [4 / D.at(model, lam).A[0, 0] for lam in points] == pytest.approx(truth, rel=1e-12)
    pw.approximate(model, D, 1981, 2004, 1e-3).save(tmp_path / "trend.pwl")
    loaded = pw.load(tmp_path / "trend.pwl")
    assert pw.verify(loaded, model, D).coverage == 1
    assert loaded.solution(points, 0) == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize("pole", [1 - 2.0**-20, 3 + 2.0**-20])
def test_beside_a_double_pole_that_is_stated_by_powers(pole):
    model, points = pw.Model([1], [[0]], 1, None), np.array([1, 1 + 1e-6, 2, 3 - 1e-6, 3])
    D = pw.combine(model, ([[1]], [1], [pole**2, -2 * pole, 1]))
    assert_everywhere(model, D, points, (points - pole) ** 2, eps=1e-15, rtol=1e-3)


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
@pytest.mark.parametrize("seed", [141, 295, 446])
def test_a_jump_within_1e_12_of_zero_does_not_change_the_answer_at_zero(seed):
    """A chain multiplies λ by 1e14 or more."""
    lp = case("primal_chains", seed)
    curve = pw.approximate(lp.model, lp.direction, lp.lo, lp.hi, lp.eps, rtol=lp.rtol)
    for lam in -1e-16, 0.0, 1e-16:
        lower, upper = curve.bounds(lam)
        assert lower <= exact_value(lp.same.model, lp.same.D, lam) <= upper
    assert pw.verify(curve).valid
