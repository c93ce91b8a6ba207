import numpy as np
import pytest

import pwlapprox as pw
from tests.oracles import exact_value, moved, tiny_lp
from tests.queries.known import curve_of, quietly


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("hours", "x", "y", "slope"),
    [
        (2, [100 / 3, 80 / 3], [25 / 3, 40 / 3], -10000 / 36),
        (4, [30, 0], [17.5, 0], -525),
        (6, [15, 15], [15, 0], -225),
    ],
)
def test_the_workshop_by_hand(sign, hours, x, y, slope):
    curve = curve_of("workshop", sign)
    assert curve.solution(hours) == pytest.approx(x, abs=1e-6)
    assert curve.duals(hours) == pytest.approx(sign * np.array(y), abs=1e-6)
    assert curve.slope(hours) == pytest.approx(sign * slope, rel=1e-6)


def test_a_kink_has_two_slopes():
    curve = curve_of("workshop")
    at = curve.breakpoints[0].at
    assert curve.slope(at, "left") == pytest.approx(-400)
    assert curve.slope(at) == pytest.approx(-8400 / 9)
    assert curve.slope(1, "left") == curve.slope(1) == pytest.approx(-10000 / 49)
    with pytest.raises(pw.InputError, match="side"):
        curve.slope(2, "up")


def test_by_name():
    curve = curve_of("workshop")
    assert curve.solution(4, "tables") == curve.solution(4, 0) == pytest.approx(30)
    assert curve.solution(4, "*") == pytest.approx({"tables": 30, "chairs": 0})
    assert list(curve.solution(4, ["chairs", "t*"])) == ["chairs", "tables"]
    assert curve.duals([6, 4], "h*")["hours"] == pytest.approx([15, 17.5])
    with pytest.raises(pw.InputError, match="did you mean 'tables'"):
        curve.solution(4, "tabels")
    with pytest.raises(pw.InputError, match="no row 'objective'"):
        curve.duals(4, "objective")


def test_without_an_optimum():
    curve = curve_of("workshop")
    with pytest.raises(pw.InputError, match="infeasible"):
        curve.solution(9)
    assert curve.solution([9, 4], "tables") == pytest.approx([np.nan, 30], nan_ok=True)
    assert np.isnan([curve.slope(9), curve_of("dip").slope(0)]).all()


def test_the_two_sides_of_a_jump_have_their_own_plans():
    curve = curve_of("blend")
    (jump,) = curve.breakpoints
    assert curve.solution([jump.lo, jump.hi], "cheap_oil") == pytest.approx([80, 0], abs=1e-3)
    assert curve_of("dip").solution([-0.5, 0, 0.5], 0) == pytest.approx([0, 1, 0])


@pytest.mark.parametrize("seed", range(60))
def test_random_plans_are_optimal_and_slopes_match_exact_differences(seed):
    model, D = tiny_lp(seed)
    curve, step = quietly(model, D, -2, 2, 1e-2, rtol=1e-2), 2.0**-26
    for lam in np.random.default_rng(seed).uniform(-2, 2, 5):
        truth = exact_value(model, D, lam)
        if not np.isfinite(float(truth)):
            assert np.isnan(curve.slope(lam))
            continue
        here, x, y = moved(model, D, lam), curve.solution(lam), curve.duals(lam)
        z, d = np.append(x, here.A @ x), np.append(here.c - here.A.T @ y, y)
        lower = np.append(here.col_lower, here.row_lower)
        upper = np.append(here.col_upper, here.row_upper)
        assert np.all((lower - 1e-6 <= z) & (z <= upper + 1e-6))
        assert here.c @ x + here.offset == pytest.approx(float(truth), rel=1e-6, abs=1e-6)
        pushes = d if model.sense == "min" else -d
        assert np.all((pushes < 1e-6) | (z - lower < 1e-6))
        assert np.all((pushes > -1e-6) | (upper - z < 1e-6))
        rise = exact_value(model, D, lam + step) - exact_value(model, D, lam - step)
        assert curve.slope(lam) == pytest.approx(float(rise) / (2 * step), rel=1e-4, abs=1e-5)
