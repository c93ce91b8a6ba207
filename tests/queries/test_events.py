import pytest

import pwlapprox as pw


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
