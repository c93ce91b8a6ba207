import pickle

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.examples import blending, energy_system, production_plan
from tests.oracles import exact_value, tiny_lp
from tests.queries.known import curve_of, quietly


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("workshop", [("kink", 3), ("kink", 14 / 3), ("status", 8)]),
        ("blend", [("jump", 0.5)]),
        ("step", [("jump", 0)]),
        ("dip", [("jump", 0), ("jump", 0)]),
        ("spike", [("kink", 0.3337)]),
        ("pole", [("status", 0)]),
        ("unbounded", [("status", 0)]),
        ("two-sided", [("pole", 0.3)]),
        ("slit", [("status", 0.3999), ("status", 0.4001)]),
        ("bowl", []),
        ("hidden", []),
        ("infeasible", []),
        ("point", []),
    ],
)
def test_kinds_and_places(name, expected, sign):
    points = curve_of(name, sign).breakpoints
    assert [point.kind for point in points] == [kind for kind, _ in expected]
    for point, (_, at) in zip(points, expected, strict=True):
        assert point.lo - 1e-9 <= at <= point.hi + 1e-9
        assert point.lo <= point.at <= point.hi < point.lo + 1e-4


@pytest.mark.parametrize("sign", [1, -1])
def test_what_binds(sign):
    first, second, last = curve_of("workshop", sign).breakpoints
    assert (first.becomes_binding, first.stops_binding) == (("chairs",), ("boards",))
    assert (second.becomes_binding, second.stops_binding) == (("tables",), ("chairs",))
    assert (last.left, last.right, last.becomes_binding) == ("optimal", "infeasible", ("chairs",))
    assert [first.cause, second.cause, last.cause] == [
        "chairs switches off; row boards leaves its upper bound",
        "tables reaches its lower bound; chairs switches on",
        "above here, these conflict: row hours; tables ≥ 15; chairs ≥ 0",
    ]
    assert (first.left_value, first.left_slope) == pytest.approx((sign * 2800, sign * -400))


def test_what_binds_does_not_depend_on_units():
    model, D = production_plan()
    for unit in (1e-9, 1e9):
        bounds = unit * model.row_upper, unit * model.col_lower
        scaled = pw.Model(model.c, model.A, None, *bounds, sense="max")
        first = pw.approximate(scaled, D, 1, 4).breakpoints[0]
        assert (first.becomes_binding, first.stops_binding) == (("x1",), ("r1",))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("pole", "below here, these conflict: row r0; x0 ≥ 0"),
        ("unbounded", "below here, nothing limits x0"),
    ],
)
def test_beside_a_pole_only_the_other_sides_proof_gives_a_cause(name, cause):
    (point,) = curve_of(name).breakpoints
    assert (point.becomes_binding, point.stops_binding, point.cause) == (None, None, cause)
    assert pickle.loads(pickle.dumps(point)).cause == cause


def test_crossed_bounds_are_a_cause():
    model = pw.Model([1], [[1]], 0, None, 0, 1)
    (point,) = pw.approximate(model, pw.Direction(col_lower=1), 0, 2).breakpoints
    assert point.cause == "above here, x0 has crossed bounds"


def test_main_breakpoints_lead_with_the_status_and_then_the_sharpest():
    # A demand of λ is met by four plants of size 1, which cost 1, 2, 12 and 15.
    model = pw.Model([1, 2, 12, 15], [[1, 1, 1, 1]], 0, None, 0, 1)
    curve = pw.approximate(model, pw.Direction(row_lower=1), 0.5, 5, method="walk")
    assert list(map(float, curve.main_breakpoints())) == pytest.approx([4, 2, 3, 1], abs=1e-5)
    assert curve.main_breakpoints(2) == [curve.breakpoints[3], curve.breakpoints[1]]
    assert curve.main_breakpoints(0) == []
    with pytest.raises(pw.InputError, match="count is -1"):
        curve.main_breakpoints(-1)


def test_a_tiny_variable_still_switches():
    model = pw.Model([1, 2e9], [[1, 1e9]], 0, None, 0, [1, np.inf])
    (point,) = pw.approximate(model, pw.Direction(row_lower=1), 0.5, 2).breakpoints
    assert point.cause == "x0 reaches its upper bound; x1 switches on"


def test_every_cause_fits_a_line():
    curve = pw.approximate(*energy_system(48), 0.5, 1, method="walk")
    assert all(0 < len(point.cause) <= 120 for point in curve.breakpoints)


def test_a_change_of_basis_that_does_not_bend_the_curve_is_no_breakpoint():
    # The costless x1 follows max(λ, 0), so the basis must change at 0.
    model = pw.Model([1, 0], [[1, 0], [0, 1]], [1, 0], [1, 0.5])
    D = pw.Direction(row_lower=[1, 1], row_upper=[1, 1])
    assert pw.approximate(model, D, -0.4, 0.9).breakpoints == []


def test_a_jump_is_found_on_a_range_that_its_sliver_is_much_of():
    (jump,) = quietly(*blending(), 0.499, 0.501, 1.0).breakpoints
    assert (jump.kind, jump.right_value) == ("jump", pytest.approx(60000))


def test_an_unfinished_stretch_is_not_taken_for_a_jump():
    curve = quietly(*energy_system(24), 0.5, 1, 1e-3, max_segments=40)
    assert curve.coverage < 0.9
    assert {point.kind for point in curve.breakpoints} <= {"kink"}


@pytest.mark.parametrize("seed", range(80))
def test_random_kinks_and_jumps_are_real_and_none_is_missed(seed):
    model, D = tiny_lp(seed)
    curve, step = quietly(model, D, -2, 2, 1e-2, rtol=1e-2), 2.0**-20
    points = curve.breakpoints

    def value(lam):
        return float(exact_value(model, D, lam))

    for point in points:
        if point.kind == "kink" and point.lo - 2 * step > -2 and point.hi + 2 * step < 2:
            left = (value(point.lo - step) - value(point.lo - 2 * step)) / step
            right = (value(point.hi + 2 * step) - value(point.hi + step)) / step
            assert (point.left_slope, point.right_slope) == pytest.approx((left, right), 1e-2, 1e-3)
            assert abs(left - right) > 1e-4
        elif point.kind == "jump":
            assert abs(value(point.hi) - value(point.lo)) > 1e-3
        elif point.kind == "status":
            assert (point.left, point.right) == tuple(curve.status([point.lo, point.hi]))
    # Small integer data puts most breakpoints at simple fractions.
    for lam in np.arange(-23, 24) / 12:
        if all(abs(point.at - lam) > 1e-3 for point in points):
            a, b, c, d = (value(lam + k * step) for k in (-2, -1, 1, 2))
            if np.isfinite([a, b, c, d]).all():
                assert (b - a) / step == pytest.approx((d - c) / step, rel=1e-2, abs=1e-3)
                assert b == pytest.approx(c, rel=1e-3, abs=1e-3)
            else:
                assert a == b == c == d


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "ends"),
    [("workshop", [1, 8]), ("slit", [0, 0.3999, 0.4001, 1]), ("infeasible", []), ("point", [2, 2])],
)
def test_feasible_ranges(name, ends, sign):
    assert np.ravel(curve_of(name, sign).feasible_ranges) == pytest.approx(ends, abs=1e-5)


def test_an_unbounded_model_is_feasible():
    assert curve_of("unbounded").feasible_ranges[0] == pytest.approx((-1, 0), abs=1e-5)
