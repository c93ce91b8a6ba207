"""No false claim in awkward units. Each value here is worked out by hand, or solved exactly."""

import math

import numpy as np
import pytest

import pwlapprox as pw
from tests.families import FAMILIES, built, feasible_lp, rescaled, trial
from tests.oracles import exact_value

pytestmark = pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
inf = math.inf


@pytest.mark.parametrize("family", FAMILIES)
def test_a_sample_of_each_family(family):
    trials = [trial(family, seed) for seed in range(12)]
    assert [miss for *_, misses in trials for miss in misses if miss[2] == "false"] == []
    assert all(found.valid for found in trials)
    assert sum(found.coverage < 0.999 for found in trials) <= (6 if "chains" in family else 1)


@pytest.mark.parametrize("seed", range(12))
def test_other_units_give_the_same_curve(seed):
    rng = np.random.default_rng(seed)
    model, D = built(*feasible_lp(rng, 6))
    rows, columns = (10.0 ** rng.integers(-8, 9, size) for size in model.shape)
    price = 10.0 ** rng.integers(-8, 9)
    plain = pw.approximate(model, D, -2, 2, 1e-3, rtol=1e-3)
    other = pw.approximate(
        *rescaled(model, D, rows, columns, price), -2, 2, 1e-3 * price, rtol=1e-3
    )
    lam = rng.uniform(-2, 2, 200)
    assert other(lam) / price == pytest.approx(plain(lam), abs=2e-3, rel=2e-3)
    assert other.coverage == pytest.approx(plain.coverage, abs=1e-5)


def test_a_tiny_dual_of_the_wrong_sign_on_a_row_that_can_move_far():
    """No cost is positive, and x = (0, 0, 7e9) is feasible."""
    model = pw.Model([-1, -7e-9, 0], [[0, -4, -3], [2, 2, 0]], None, [-2e10, 7e9], sense="max")
    curve = pw.approximate(model, [[2, 0, 0], [0, 0, 0]], -2, 2, 1e-3, rtol=1e-3)
    assert np.abs(curve(np.linspace(-2, 2, 401))).max() <= 1e-3
    assert pw.verify(curve).valid


def test_a_ray_of_tiny_gain():
    """(0, 1, 1.5e-10) keeps the first row, and gains 3.5e-10."""
    A = [[0, -0.03, 2e8], [9e-9, 3e-10, 0]]
    model = pw.Model([0, -1e-10, 3], A, None, [300, inf], [-inf, 0, 0], sense="max")
    curve = pw.approximate(model, pw.Direction(row_upper=[100, 0]), -2, 2, 1e-9, rtol=1e-3)
    assert [segment.status for segment in curve.segments] == ["unbounded"]
    assert pw.verify(curve).valid


def test_a_range_near_a_million():
    """x = (2, 0, 4) is feasible, and the first row allows no cost below −10."""
    A = [[-3, 0, 0], [2, 2, 3], [-2, 0, 2], [0, -2, -4]]
    model = pw.Model([-5, 4, 0], A, [-6, -inf, -1, -inf], [inf, 18, inf, -15], 0, [inf, 5, 6])
    curve = pw.approximate(model, [[0, 0, 0], [0, 1, 0], [0, 0, 1], [0, -2, 0]], 1e6, 1e6 + 1, 1e-6)
    assert curve(1e6 + np.linspace(0, 1, 9)) == pytest.approx(-10, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "schur", "direct"])
def test_a_sweep_with_tiny_costs_on_huge_quantities(method):
    A, D = [[4, 0, 4], [0, 0, 0], [-3, 0, 0], [-3, -3, 0]], np.zeros((4, 3))
    D[0, :2], D[2, 0] = (2, -2), -1
    rows, columns = (
        ([8e7, -1e7, -6e7, -1.4e8], [8e7, inf, inf, inf]),
        ([-inf, 0, 0], [inf, 7e7, 4e7]),
    )
    model = pw.Model([3e-8, 4e-8, -0.99999994], A, *rows, *columns, sense="max")
    found = pw.sweep(model, D, np.linspace(-2, 2, 17), method)
    truth = [float(exact_value(model, D, lam)) for lam in found.lambdas]
    assert found.objective == pytest.approx(truth, rel=1e-6)


def test_the_curve_of_nearly_parallel_rows_verifies():
    A = [[4, 0, -4], [3.9999998, 1e-07, -4.0000002], [0, 0, 2]]
    model = pw.Model([2, -4, -1], A, [0, 0, 4], [0, inf, inf], [-inf, 0, 0], [inf, inf, 8])
    curve = pw.approximate(model, [[0, -1, 0], [0, -1, 0], [0, 0, 2]], -2, 2, 1e-3, rtol=1e-3)
    assert pw.verify(curve).valid
    assert curve(0.5) == exact_value(model, [[0, -1, 0], [0, -1, 0], [0, 0, 2]], 0.5)


def test_a_small_quantity_behind_a_large_entry_is_not_taken_for_noise():
    """(2 − 2λ)·v ≥ 0 and v ≥ 1 leave no solution beyond λ = 1, however far the other bounds are."""
    rows, moves = [[0, 2], [0, 1], [0, -4]], [[0, -2], [0, 0], [-2, 0]]
    model = pw.Model([-1, 1], rows, [0, 1, None], [None, None, 0], 0, 1e12)
    curve = pw.approximate(model, moves, -2, 2, 1e-3, rtol=1e-3)
    assert curve.feasible_ranges[-1][1] == pytest.approx(1, abs=1e-6)
    assert curve.status(1.00001) != "optimal"
