from functools import cache

import numpy as np
import pytest
from scipy.optimize import milp

import pwlapprox as pw
from pwlapprox.evidence import Bridge, Certificate, Enclosure, Piece, Segment, Stats, Status
from pwlapprox.examples import energy_system
from pwlapprox.model import Family
from pwlapprox.queries import switches
from pwlapprox.report.summary import facts
from tests.oracles import constraints, moved
from tests.queries.known import curve_of, untouched


@pytest.mark.parametrize("sign", [1, -1])
def test_the_workshop_stops_making_chairs_and_starts_again(sign):
    off, on = curve_of("workshop", sign).switches("*")
    assert [(off.name, off.on), (on.name, on.on)] == [("chairs", False), ("chairs", True)]
    assert off.lo <= 3 <= off.hi < off.lo + 1e-5
    assert on.lo <= 14 / 3 <= on.hi < on.lo + 1e-5
    assert repr(off) == "<Switch: chairs off at λ = 3>"


def test_at_a_jump_and_at_a_lone_point():
    (switch,) = curve_of("blend").switches("cheap_oil")
    assert not switch.on and switch.lo <= 0.5 <= switch.hi
    assert [switch.on for switch in curve_of("dip").switches(0)] == [True, False]


def test_nothing_switches_across_infeasibility_or_in_passing_through_zero():
    assert curve_of("slit").switches("*") == untouched().switches("*") == []
    model, D = pw.Model([1], [[1]], 0, 0, None), pw.Direction(row_lower=1, row_upper=1)
    assert pw.approximate(model, D, -1, 1).switches(0) == []


@cache
def bridged():
    """min 3·grid + λ·store with grid + store = 1, as straight bridges that hide the kink at 3."""
    model = pw.Model([3, 0], [[1, 1]], 1, 1, col_names=["grid", "store"])
    grid, store = np.eye(2)
    pieces, segments = [], []
    for lo, hi, x in ((1, 2.9, (store,) * 2), (2.9, 3.2, (store, grid)), (3.2, 7, (grid,) * 2)):
        left, right = min(lo, 3.0), min(hi, 3.0)
        line = Enclosure(lo, (left, (right - left) / (hi - lo)), 0.0, 0.1)
        y = np.array([left]), np.array([right])
        pieces.append(Piece(lo, hi, Status.OPTIMAL, Bridge(lo, hi, x, y), line))
        segments.append(Segment(lo, hi, Status.OPTIMAL, left, right, 0.1))
    family = Family.of(model, pw.Direction(c=[0, 1]))
    promise = 1.0, 7.0, 0.1, 0.0, 1e-7, "auto"
    return pw.Curve(Certificate(family, *promise, tuple(segments), tuple(pieces), Stats()))


@pytest.mark.parametrize("walked_rows", [0, 10])
def test_a_switch_under_a_bridge_is_found_by_walking_and_by_bisection(walked_rows, monkeypatch):
    monkeypatch.setattr(switches, "_WALKED_ROWS", walked_rows)
    assert bridged().breakpoints == []
    found = bridged().switches(["store", "grid"])
    assert [(switch.name, switch.on) for switch in found] == [("store", False), ("grid", True)]
    assert all(switch.lo <= 3 <= switch.hi < switch.lo + 1e-5 for switch in found)


def test_a_summary_tells_of_a_bend_under_bridges():
    text = "\n".join(text for _, text in facts(bridged()._answers))
    assert "λ ≈ 2.9: bend, slope about 1 to 0.333\n  grid switches on; store switches off" in text


def test_fresh_solves_confirm_both_sides():
    model, D = energy_system(24)
    model, D = moved(model, D, 0.9), pw.scale(model, "objective", "wind_capacity")
    found = pw.approximate(model, D, 0, 1).switches("wind_capacity")
    assert found
    for switch in found:
        for lam, on in ((switch.lo - 1e-4, not switch.on), (switch.hi + 1e-4, switch.on)):
            lp = moved(model, D, lam)
            rows = constraints(lp.A, lp)
            x = milp(lp.c, constraints=rows, bounds=(lp.col_lower, lp.col_upper)).x
            assert (x[model.col_names.index(switch.name)] > 1e-9) == on
