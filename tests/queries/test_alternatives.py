import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from pwlapprox.examples import energy_system
from pwlapprox.solver import solving
from tests.oracles import exact_value, moved, tiny_lp
from tests.queries.known import curve_of, quietly
from tests.queries.test_switches import bridged


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_two_equal_routes_share_a_flow_in_any_way(unit):
    model = pw.Model([1, 1, 2, 0], [[1, 1, 1, 0]], 0, 0, offset=6 * unit)
    curve = pw.approximate(model, pw.Direction(row_lower=unit, row_upper=unit), 1, 5)
    found = np.array(list(curve.ranges(4, "*").values())) / unit
    assert found == pytest.approx(np.array([(0, 4), (0, 4), (0, 0), (0, math.inf)]))
    # The share is of the whole value of 10, its constant included.
    assert np.array(curve.ranges(4, "x2", within=0.1)["x2"]) / unit == pytest.approx([0, 1])


def test_at_a_kink_both_plans_are_optimal():
    found = curve_of("workshop").ranges(14 / 3, ["chairs"])
    assert found == {"chairs": pytest.approx((0, 25))}


def test_under_a_bridge_the_optimum_is_solved_for():
    least, most = bridged().ranges([2.99, 3, 3.01], "store")["store"]
    assert (least.tolist(), most.tolist()) == ([1, 0, 0], [1, 1, 0])


def test_without_an_optimum_and_with_a_bad_share():
    curve = curve_of("workshop")
    assert curve.ranges([9, 4], 0)["tables"][1] == pytest.approx([np.nan, 30], nan_ok=True)
    with pytest.raises(pw.InputError, match="infeasible"):
        curve.ranges(9, "*")
    with pytest.raises(pw.InputError, match="within is -1"):
        curve.ranges(4, "*", within=-1)


SOLVABLE = [seed for seed in range(50) if math.isfinite(exact_value(*tiny_lp(seed), 0.5))]


@pytest.mark.parametrize("seed", SOLVABLE)
def test_random_ranges_match_exact_solves(seed):
    model, D = tiny_lp(seed)
    best = exact_value(model, D, 0.5)
    curve, lp = quietly(model, D, 0.5, 0.5, 1e-3), moved(model, D, 0.5)
    sign = 1 if lp.sense == "min" else -1
    for within in (0, 0.25):
        # In whole multiples of the optimum's denominator, the limit is exact.
        limit = sign * (best - Fraction(lp.offset)) + Fraction(within) * abs(best)
        A = sparse.vstack([lp.A, sparse.csr_array([sign * limit.denominator * lp.c])])
        rows = np.append(lp.row_lower, -np.inf), np.append(lp.row_upper, limit.numerator)
        for j, found in enumerate(curve.ranges(0.5, "*", within).values()):
            data = np.eye(lp.shape[1])[j], A, *rows, lp.col_lower, lp.col_upper
            ends = (
                exact_value(pw.Model(*data, sense=s), pw.Direction(), 0) for s in ("min", "max")
            )
            assert found == pytest.approx(tuple(map(float, ends)), abs=1e-7)


def test_every_end_is_found_however_long_they_all_take(monkeypatch):
    curve = pw.approximate(*energy_system(720), 0.8, 0.8, eps=1000)
    expected = curve.ranges(0.8, "level[3]", within=1e-3)["level[3]"]
    # No warm run is allowed any work, so each end has to be found afresh.
    monkeypatch.setattr(solving, "TUNING", replace(solving.TUNING, patience=0.0))
    assert curve.ranges(0.8, "level[3]", within=1e-3)["level[3]"] == pytest.approx(expected)
