"""Curves with closed forms: poles, jumps, a lone point, a spike, and changes of status."""

import math
import warnings
from itertools import pairwise

import numpy as np
import pytest

import pwlapprox as pw
from tests.oracles import wrong_claims

INF = math.inf


def reciprocal():
    return pw.Model([1], [[0]], 1, INF), [[1]]


# name: (model, D, lo, hi, o*, points where o* is not smooth)
CASES = {
    "pole after an infeasible stretch": (
        *reciprocal(),
        *(-1, 2, lambda t: 1 / t if t > 0 else INF, [0]),
    ),
    "pole after an unbounded stretch": (
        *(pw.Model([-1], [[0]], -INF, 1), [[1]]),
        *(-1, 2, lambda t: -1 / t if t > 0 else -INF, [0]),
    ),
    "jump": (
        *(pw.Model([-1], [[0]], -INF, 0, 0, 1), [[1]]),
        *(-1, 1, lambda t: -1 if t <= 0 else 0, [0]),
    ),
    "lone point": (
        *(pw.Model([-1], [[-0.25]], 0, 0, 0, 1), [[1]]),
        *(0, 1, lambda t: -1 if t == 0.25 else 0, [0.25]),
    ),
    "spike": (
        *(pw.Model([-1], [[1 - 33370], [1 + 33370]], -INF, 1), [[1e5], [-1e5]]),
        *(0, 1, lambda t: -1 / (1 + 1e5 * abs(t - 0.3337)), [0.3337]),
    ),
    "narrow infeasible stretch": (
        *(pw.Model([1], [[-0.4]], 1e-4, 1e-4, -1, 1), [[1]]),
        *(0, 1, lambda t: 1e-4 / (t - 0.4) if abs(t - 0.4) >= 1e-4 else INF, [0.3999, 0.4, 0.4001]),
    ),
    "infeasible past an irrational": (
        *(pw.Model([1, 1], [[0, 2], [1, 0]], 0, INF, 1), [[-1, 0], [0, -1]]),
        *(1, 2, lambda t: 1 + t if t < math.sqrt(2) else INF, [math.sqrt(2)]),
    ),
    # x3 = λ³ must not be positive, so the margin is within any tolerance of zero on a wide zone.
    "infeasible past a triple root": (
        pw.Model([1, 0, 0, 0], np.eye(3, 4, 1), 0, 0, [1, -INF, -INF, -INF], [1, INF, INF, 0]),
        *(-np.eye(3, 4), -1, 1, lambda t: 1 if t <= 0 else INF, [0]),
    ),
    # (λ − ½)²·x ≤ 0 forces x to 0, except at ½.
    "lone point at a double root": (
        pw.Model([-1, 0], [[0.5, 1], [0, -0.5]], [0, -INF], 0, [0, -INF], [1, INF]),
        *([[-1, 0], [0, 1]], 0, 1, lambda t: -1 if t == 0.5 else 0, [0.5]),
    ),
}


def mirrored(model):
    bounds = model.row_lower, model.row_upper, model.col_lower, model.col_upper
    return pw.Model(-model.c, model.A, *bounds, sense="max")


@pytest.mark.parametrize("sign", [1, -1], ids=["min", "max"])
@pytest.mark.parametrize("name", CASES)
def test_closed_form(name, sign):
    model, D, lo, hi, truth, corners = CASES[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pw.UnresolvedWarning)
        curve = pw.approximate(model if sign > 0 else mirrored(model), D, lo, hi, 1e-4)

    offsets = np.concatenate([[0], np.logspace(-14, -1, 300), -np.logspace(-14, -1, 300)])
    ends = [end for segment in curve.segments for end in (segment.lo, segment.hi)]
    points = np.concatenate([np.linspace(lo, hi, 2001), ends, *(c + offsets for c in corners)])
    points = points[(lo <= points) & (points <= hi)]
    points = points[curve.status(points) != "unresolved"]
    truths = sign * np.array([truth(point) for point in points.tolist()])
    np.testing.assert_allclose(curve(points), truths, rtol=0, atol=1e-4)
    lower, upper = curve.bounds(points)
    assert np.all((lower <= truths) & (truths <= upper))

    assert curve.coverage >= (0.99 if "root" in name else 0.9999)
    assert all(curve.status(lam) != "unresolved" for lam in (lo, hi, 0) if lo <= lam <= hi)
    assert pw.verify(curve).valid


def test_the_spike_is_found():
    model, D, lo, hi, *_ = CASES["spike"]
    assert pw.approximate(model, D, lo, hi, 1e-4)(0.3337) == pytest.approx(-1, abs=1e-4)


def test_the_narrow_infeasible_stretch_is_found():
    model, D, lo, hi, *_ = CASES["narrow infeasible stretch"]
    (stretch,) = (
        s for s in pw.approximate(model, D, lo, hi, 1e-4).segments if s.status == "infeasible"
    )
    assert (stretch.lo, stretch.hi) == pytest.approx((0.3999, 0.4001), abs=1e-6)


@pytest.mark.parametrize("eps", [1e-2, 1e-4, 1e-6])
def test_segments_are_close_to_the_fewest(eps):
    # A line within ±eps of 1/λ spans at most 4·sqrt(eps/f''), which integrates to this count.
    fewest = (0.1**-0.5 - 2**-0.5) / math.sqrt(2 * eps)
    curve = pw.approximate(*reciprocal(), 0.1, 2, eps)
    assert fewest - 1 <= len(curve.segments) <= 1.15 * fewest + 1
    assert all(a.value_hi == b.value_lo for a, b in pairwise(curve.segments))


def test_a_piecewise_linear_value_is_drawn_exactly():
    # min x over x ≥ λ and x ≥ 0.6 − 2λ.
    model = pw.Model([1], [[1], [1]], [0, 0.6], INF, -INF)
    curve = pw.approximate(model, pw.Direction(row_lower=[1, -2]), -1, 1, 1e-3)
    corners = [(s.lo, s.value_lo, s.hi, s.value_hi) for s in curve.segments]
    np.testing.assert_allclose(corners, [(-1, 2.6, 0.2, 0.2), (0.2, 0.2, 1, 1)], atol=1e-12)


def test_beside_a_pole_the_reason_suggests_rtol_and_rtol_helps():
    absolute = pw.approximate(*reciprocal(), -1, 2, 1e-4)
    assert any("rtol" in segment.reason for segment in absolute.segments if segment.reason)
    relative = pw.approximate(*reciprocal(), -1, 2, 1e-4, rtol=1e-3)
    assert len(relative.segments) < 250
    assert relative.stats.centres < 60
    assert relative(1e-5) == pytest.approx(1e5, rel=1e-3)


def test_a_large_violation_is_followed_down_to_zero():
    # (λ − 2)x ≥ 2²⁴ with x ≥ −2²⁴ is infeasible past 1, by 2²⁴ for each unit of λ.
    model = pw.Model([2], [[-2]], 2.0**24, INF, -(2.0**24))
    curve = pw.approximate(model, [[1]], 0.9, 1.1, 1e4)
    assert curve.status([1 - 1e-6, 1 + 1e-6]).tolist() == ["optimal", "infeasible"]


def test_a_bound_whose_two_parts_cancel():
    model = pw.Model([3], [], [], [], -1e8 / 3)
    curve = pw.approximate(model, pw.Direction(col_lower=1 / 3), 1e8, 1e8 + 1, 1e-4)
    assert curve(1e8 + 0.5) == pytest.approx(0.5, abs=1e-4)
    assert pw.verify(curve).valid


def test_a_margin_that_a_chain_of_rows_shrinks_below_the_tolerance():
    # λ·x0 ≥ 1, and each x is ten times the last: the Farkas vector fails by only 1e-11·λ.
    A, D = np.eye(12) - 10 * np.eye(12, k=-1), np.zeros((12, 12))
    A[0, 0], D[0, 0] = 0, 1
    curve = pw.approximate(pw.Model(D[0], A, D[0], INF), D, -1, 0.9, 1e-3, rtol=1e-3)
    assert curve([-0.5, 0.5]) == pytest.approx([INF, 2], abs=3e-3)


def test_a_tiny_cost_on_a_wide_box():
    model = pw.Model([5e-10, 1], [], [], [], [0, 1], [1e9, 1])
    curve = pw.approximate(model, pw.Direction(c=[-1e-9, 0]), 0, 1, 1e-4)
    assert curve([0.25, 0.9]) == pytest.approx([1, 0.6], abs=1e-4)


@pytest.mark.parametrize("eps", [1e-4, None, 200])
@pytest.mark.parametrize("root", [0.3, 0.6, 0.7])
def test_a_jump_at_a_triple_root_keeps_its_doubt_at_any_eps(root, eps):
    # max x0 with x0 ≤ 1 and (λ − root)³·x0 ≤ 0.
    A = np.eye(3, 4, 1) + root * np.eye(3, 4)
    model = pw.Model([-1, 0, 0, 0], A, 0, 0, [0, -INF, -INF, -INF], [1, INF, INF, 0])
    curve = pw.approximate(model, -np.eye(3, 4), 0, 1, eps).refine(1e-4)
    assert wrong_claims(curve, model, -np.eye(3, 4)) == []


def test_nearly_parallel_rows_that_no_method_of_highs_settles():
    A = [[0.1, 0], [0.100000011, 0], [0, -0.4], [-1, 0.4]]
    sides = [2e4, 20000.001, -INF, -INF], [2e4, 20000.001, 6e4, 5e4]
    model, D = (
        pw.Model([-0.6, 0.2], A, *sides, 0, [1e6, INF]),
        [[0, 0], [8e-9, 0], [0, -0.5], [0.6, 0]],
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pw.UnresolvedWarning)
        assert wrong_claims(pw.approximate(model, D, -1, 1, 1e-4, rtol=1e-3), model, D) == []


def test_a_range_of_many_magnitudes_is_covered():
    curve = pw.approximate(*reciprocal(), 1e-3, 1e6, 1e-12, rtol=1e-4)
    points = np.logspace(-3, 6, 500)
    np.testing.assert_allclose(curve(points), 1 / points, rtol=1e-4, atol=1e-12)


def test_the_default_eps_follows_the_height_not_the_pole():
    assert 1e-4 < pw.approximate(*reciprocal(), 0.1, 2).eps < 1e-3
    assert 1e-4 < pw.approximate(*reciprocal(), -1, 2).eps < 2e-3


def test_an_eps_below_rounding_claims_nothing():
    model = pw.Model([1e9], [[1]], 1, INF)
    with pytest.warns(pw.UnresolvedWarning, match="eps is finer than floating-point"):
        curve = pw.approximate(model, [[1]], 0, 1, 1e-12)
    assert curve.coverage == 0
    assert pw.verify(curve).valid
