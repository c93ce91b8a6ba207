import os
from dataclasses import replace
from pathlib import Path

import pytest

import pwlapprox as pw
from pwlapprox.evidence import Bridge


def test_close_kinks_make_one_event_and_a_kink_at_the_edge_counts_for_little():
    # A demand of λ is met by plants in the order of their costs.
    costs, sizes = [1, 21, 24, 27, 31], [0.001, 4, 0.01, 3, 9]
    model = pw.Model(costs, [[1] * 5], 0, None, 0, sizes)
    curve = pw.approximate(model, pw.Direction(row_lower=1), 0, 10, method="walk")
    assert curve.main_breakpoints(1)[0].at == pytest.approx(7.011)
    bend, kink, edge = curve._answers.events
    assert (bend.kind, bend.change, kink.kind, edge.at) == (
        "bend",
        "slope 21 to 27",
        "kink",
        pytest.approx(0.001),
    )
    assert bend.cause() == "x1, x2 reach their upper bounds; x2, x3 switch on"


def test_a_capacity_that_leaps_leads_the_cause():
    # Thirty hours need 1 or 2 each, from a plant that costs λ for its size, or else from a market.
    hours, names = range(30), ["size", *(f"market[{hour}]" for hour in range(30))]
    A = [[1, *(hour == other for other in hours)] for hour in hours]
    model = pw.Model([0] + [1] * 30, A, [1 + hour % 2 for hour in hours], None, col_names=names)
    (point,) = pw.approximate(model, {("objective", "size"): 1}, 5, 25, method="walk").breakpoints
    assert point.cause.startswith("size goes from 2 to 1; market[*], 15 variables, switches on")


def test_the_end_of_an_investment_leads_however_slight_its_bend():
    # The investment, at a price of λ, is tied to a size. Half the hours need 5, and half 0.01.
    hours, names = range(30), ["investment", "size", *(f"market[{hour}]" for hour in range(30))]
    A = [[0, 1, *(hour == other for other in hours)] for hour in hours] + [[1, -1] + [0] * 30]
    needs = [5 if hour % 2 else 0.01 for hour in hours]
    model = pw.Model([0, 0] + [1] * 30, A, [*needs, 0], [None] * 30 + [0], col_names=names)
    curve = pw.approximate(model, {("objective", "investment"): 1}, 5, 40, method="walk")
    assert list(map(float, curve.main_breakpoints())) == pytest.approx([15, 30])
    first = curve._answers.events[0]
    assert (first.at, first.cause()[:10]) == (pytest.approx(30), "investment")


def supply(costs, sizes, lo=0, hi=10, sign=1, rent=0):
    """λ units of a free good displace these plants, the dearest first."""
    model = pw.Model(costs, [[1] * len(costs)], sum(sizes), None, 0, sizes, offset=rent)
    return pw.approximate(model, pw.Direction(row_lower=-sign), lo, hi, method="walk")


def test_a_kink_in_many_steps_is_one_main_breakpoint():
    curve = supply([90, 70, 50, 30, 25, 24], [2, 1e-5, 1e-5, 3, 2, 9])
    assert len(curve.breakpoints) == 5
    assert list(map(float, curve.main_breakpoints())) == pytest.approx([2, 5, 7], abs=1e-4)


@pytest.mark.parametrize(
    ("sign", "words"), [(1, "beyond here, more makes no"), (-1, "below here, less makes no")]
)
def test_where_more_makes_no_difference_leads_the_kinks(sign, words):
    curve = supply([90, 40, 1], [2, 2, 3], *sorted([0, 10 * sign]), sign)
    assert [sign * point.at for point in curve.main_breakpoints()] == pytest.approx([2, 7, 4])
    assert curve._answers.events[0].change.endswith(f"{words} difference")


def test_a_remainder_that_is_tiny_beside_the_height_and_the_value_is_told_as_such():
    costs, sizes = [9000, 4000, 1], [2, 2, 3]
    first = supply(costs, sizes, rent=1e5)._answers.events[0]
    assert first.at == pytest.approx(4) and first.change.endswith("almost no difference (3 in all)")
    # Without the rent, those last 3 are the whole of the cost.
    assert supply(costs, sizes)._answers.events[0].at == pytest.approx(7)


def test_a_level_stretch_that_ends_is_no_plateau():
    model = pw.Model([5, 0], [[1, 1]], 0, None, 0, [2, 3])
    curve = pw.approximate(model, pw.Direction(row_lower=-1), -9, 0)
    assert "beyond here" in curve._answers.events[1].change
    curve = pw.approximate(pw.Model([0], [[1]], 0, None, 0, 3), pw.Direction(row_lower=1), 0, 9)
    assert [event.change for event in curve._answers.events] == ["optimal to infeasible"]


def test_where_more_storage_stops_paying():
    folder = os.environ.get("PWLAPPROX_FIELD") or Path(__file__).parents[3] / "shared" / "field"
    stem = Path(folder, "storage_hvdc_max_hours")
    if not stem.with_suffix(".csv").exists():
        pytest.skip("the field's models are absent; set PWLAPPROX_FIELD")
    curve = pw.approximate(f"{stem}.mps.gz", f"{stem}.csv", 1, 12)
    places = sorted(map(float, curve.main_breakpoints(3)))
    assert places[1:] == pytest.approx([1.64, 6.7], abs=0.05) and places[0] < 1.5


def test_a_plateau_that_begins_under_a_bridge_is_bracketed():
    curve = supply([90, 40, 1], [2, 2, 3])
    whole = curve._certificate
    # No query here reads a bridge's contents.
    opaque = object.__new__(Bridge)
    pieces = tuple(
        replace(p, proof=opaque) if 4 < (p.lo + p.hi) / 2 < 7 else p for p in whole.pieces
    )
    sharpest, edge = pw.Curve(replace(whole, pieces=pieces)).main_breakpoints()
    assert (sharpest.at, edge.hi, edge.right_slope) == pytest.approx((2, 7, 0), abs=1e-5)
    assert 4 <= edge.lo < 7 and edge.cause == ""


def test_a_smooth_decay_has_no_place_where_it_stops_paying():
    costs = [1000 * 0.7**k for k in range(40)]
    curve = supply(costs, [1] * 40, hi=39.5, rent=1e4)
    assert not any("difference" in event.change for event in curve._answers.events)
