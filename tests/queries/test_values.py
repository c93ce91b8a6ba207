import math
import pickle

import numpy as np
import pytest

import pwlapprox as pw
from tests.queries.known import CASES, curve_of, untouched, workshop_profit


@pytest.mark.parametrize("sign", [1, -1])
def test_bounds_hold_the_closed_form(sign):
    curve, lam = curve_of("workshop", sign), np.linspace(1, 10, 1002)
    truth = sign * np.array([workshop_profit(hours) for hours in lam])
    lower, upper = curve.bounds(lam)
    assert np.all((lower <= truth) & (truth <= upper))
    finite = lam < 8
    assert np.all(upper[finite] - lower[finite] <= 2 * curve.eps)
    assert np.all(abs(curve(lam[finite]) - truth[finite]) <= curve.eps)
    assert np.array_equal(curve(lam[~finite]), truth[~finite])
    assert np.array_equal(curve.status(lam) == "optimal", finite)


def test_bounds_follow_rtol():
    curve, lam = curve_of("pole"), np.geomspace(1e-5, 2, 500)
    lower, upper = curve.bounds(lam)
    assert np.all((lower <= 1 / lam) & (1 / lam <= upper))
    assert np.all(upper - lower <= 2.01 * (curve.eps + curve.rtol / lam))


@pytest.mark.parametrize("name", CASES)
def test_each_end_and_its_neighbours_belong_to_the_certified_side(name):
    curve = curve_of(name)
    ends = np.array([[s.lo, s.hi] for s in curve.segments]).ravel()
    points = np.unique([ends, np.nextafter(ends, -9), np.nextafter(ends, 99)])
    points = points[(curve.lo <= points) & (points <= curve.hi)]
    for lam, value, status in zip(points, curve(points), curve.status(points), strict=True):
        holders = [s for s in curve.segments if s.lo <= lam <= s.hi]
        owner = min(holders, key=lambda s: s.status == "unresolved")
        expected = owner.value_lo
        if owner.status == "optimal":
            expected = np.interp(lam, [owner.lo, owner.hi], [owner.value_lo, owner.value_hi])
        assert status is owner.status
        assert value == pytest.approx(expected, rel=1e-12, nan_ok=True)


def test_a_lone_point_has_its_own_value():
    assert curve_of("dip")([-0.5, 0, 0.5]).tolist() == [0, -1, 0]
    assert curve_of("dip").status(5e-324) == "unresolved"


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 0), (2, 3, 1)])
def test_answers_have_the_shape_of_the_question(shape):
    curve, lam = curve_of("workshop"), np.full(shape, 2.0)
    for answer in (curve(lam), *curve.bounds(lam), curve.status(lam), curve.slope(lam)):
        assert np.shape(answer) == shape
    assert curve.solution(lam).shape == curve.duals(lam).shape == (*shape, 2)


def test_a_number_gives_plain_numbers():
    curve = curve_of("workshop")
    assert {type(x) for x in (curve(2), *curve.bounds(2), curve.slope(np.float32(2)))} == {float}
    assert curve.status(9) is pw.Status.INFEASIBLE


@pytest.mark.parametrize(
    "lam", [0.999, 10.001, math.nan, math.inf, [2, 11], [[2], [None]], "2", 2j, None]
)
@pytest.mark.parametrize("query", ["__call__", "bounds", "status", "slope", "solution", "duals"])
def test_a_lambda_outside_the_range_is_refused(query, lam):
    with pytest.raises(pw.InputError, match="λ"):
        getattr(curve_of("workshop"), query)(lam)


def test_where_nothing_is_proved_nothing_is_claimed():
    curve = untouched()
    assert (curve.coverage, curve.status(0.7)) == (0, "unresolved")
    assert math.isnan(curve(0.7)) and math.isnan(curve.slope(0.7))
    assert curve.bounds(0.7) == (-math.inf, math.inf)
    assert curve.breakpoints == curve.feasible_ranges == curve.crossings(1) == []
    assert not curve.minimum().conclusive and math.isnan(curve.maximum().value)


@pytest.mark.parametrize("way", ["pickle", "file"])
def test_a_copy_answers_alike(way, tmp_path):
    curve = curve_of("workshop")
    solution, causes = curve.solution(2), [point.cause for point in curve.breakpoints]
    curve.save(tmp_path / "c.pwl")
    copy = pickle.loads(pickle.dumps(curve)) if way == "pickle" else pw.load(tmp_path / "c.pwl")
    assert np.array_equal(copy.solution(2), solution)
    assert (copy.breakpoints, copy.minimum()) == (curve.breakpoints, curve.minimum())
    assert copy.crossings(2000) == curve.crossings(2000)
    assert [point.cause for point in pickle.loads(pickle.dumps(copy.breakpoints))] == causes


def test_repr_never_rounds_a_sliver_away():
    assert "99.9999% certified, infeasible on [8" in repr(curve_of("workshop"))
    assert "100% certified" in repr(curve_of("bowl"))
