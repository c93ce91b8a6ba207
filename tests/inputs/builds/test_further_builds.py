"""The further builds that test a fit, and what a curve says of its builds."""

import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pwlapprox as pw
from pwlapprox.certificate.format.dependence import restored_builds
from pwlapprox.certificate.format.section import Malformed
from pwlapprox.inputs.builds.further_builds import affordable, spread
from pwlapprox.report import summary

pytestmark = pytest.mark.usefixtures("quick_builds")


def facts(curve):
    return dict(summary.facts(curve._answers))


def demand(formula, calls=None):
    """The optimal value is 3 times the formula."""

    def build(v):
        if calls is not None:
            calls.append(v)
        return pw.Model([3], [[1]], formula(v), None)

    return build


@pytest.mark.parametrize(
    ("seconds", "checks", "count"),
    [(1e-4, None, 261), (0.01, None, 69), (0.05, None, 21), (0.1, None, 5), (9, 7, 12), (0, 0, 5)],
)
def test_how_many_builds_an_affine_function_gets(seconds, checks, count, takes):
    takes(seconds)
    calls = []
    _, D = pw.parametrize(demand(lambda v: 1 + v, calls), 0, 1, checks)
    assert type(D) is pw.Direction and repr(D).endswith("entries, row_lower>")
    assert D.built_at == tuple(sorted(calls)) and len(calls) == count


def test_a_large_model_gets_fewer_checks():
    assert [affordable([1e-4], size) for size in (10**3, 10**5, 10**8)] == [256, 32, 16]


def test_checks_that_pass_leave_the_fit_as_it_was():
    (model, D), (other, more) = (pw.parametrize(demand(math.exp), 0, 2, n) for n in (0, 40))
    assert more.builds == D.builds + 40
    assert pw.verify(pw.approximate(model, D, 0, 2, eps=1e-3), other, more).valid


@pytest.mark.parametrize("checks", [-1, 2.0, True, "9", 10**9])
def test_bad_checks_are_refused_before_any_build(checks):
    calls = []
    with pytest.raises(pw.InputError, match=r"checks is .*; give a whole number"):
        pw.parametrize(demand(abs, calls), 0, 1, checks=checks)
    assert calls == []


@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e6), st.integers(0, 300))
def test_checks_leave_no_wide_gap(lo, width, count):
    first = lo + width * np.array([0, 0.27, 0.41, 0.71, 1])
    points = np.union1d(first, spread(first, count))
    assert (points[0], points[-1], points.size) == (first[0], first[-1], count + 5)
    assert np.diff(points).max() <= 1.4 * width / (count + 1)


def test_a_summer_season_is_refused_at_its_edge():
    with pytest.raises(pw.InputError, match=r"row 'r0' jumps .* at λ = (182|243);"):
        pw.parametrize(demand(lambda day: 5 + day / 100 + 3 * (182 <= day <= 243)), 1, 365)


@settings(max_examples=8)
@given(st.integers(2, 360), st.sampled_from([lambda day: 2, math.log]))
def test_three_days_are_found_anywhere_in_the_year(start, usual):
    with pytest.raises(pw.InputError, match=f"jumps .* at λ = ({start}|{start + 3});"):
        pw.parametrize(demand(lambda day: usual(day + 400) + (start < day < start + 3)), 1, 365)


def test_a_window_at_the_small_end_of_a_wide_range_is_found():
    with pytest.raises(pw.InputError, match=r"jumps .* at λ = [35];"):
        pw.parametrize(demand(lambda v: v + (3 < v < 5)), 1, 20000)


def test_a_season_without_jumps_is_followed():
    def need(day):
        return 5 + day / 100 + 3 * max(0, 1 - abs(day - 200) / 7)

    curve = pw.approximate(*pw.parametrize(demand(need), 1, 365), 1, 365, eps=1e-3)
    days = np.arange(1, 366)
    assert curve(days) == pytest.approx([3 * need(day) for day in days], abs=1e-3)


def test_an_entry_that_only_the_checks_meet_is_followed():
    def build(v):
        return pw.Model([1, 1], [[1, max(0, 4 - 40 * abs(v - 0.55))]], 1, None)

    assert pw.approximate(*pw.parametrize(build, 0, 1), 0, 1, eps=1e-4)([0.3, 0.55]) == (
        pytest.approx([1, 0.25], abs=1e-4)
    )


@pytest.mark.parametrize("formula", [lambda v: 1 + v, lambda v: 1 + v * v])
def test_a_curve_keeps_and_reports_its_builds(formula, tmp_path):
    calls = []
    curve = pw.approximate(*pw.parametrize(demand(formula, calls), 0, 1, 3), 0, 1, eps=0.01)
    lo, hi = max(pairwise(sorted(calls)), key=lambda gap: gap[1] - gap[0])
    curve.save(tmp_path / "curve.pwl")
    copies = pw.load(tmp_path / "curve.pwl"), pickle.loads(pickle.dumps(curve)), curve.refine(1e-3)
    for one in curve, *copies:
        assert f"from {len(calls)} builds, none inside [" in repr(one)
        assert one.direction.built_at == tuple(sorted(calls))
        assert (
            f"{len(calls)} builds; the widest stretch that none met is λ in ["
            in facts(one)["Builds"]
        )
        assert f"{100 * (hi - lo):.3g}% of the range" in facts(one)["Builds"]
        assert summary.as_data(one._answers)["builds"] == {
            "count": len(calls),
            "widest_gap": (lo, hi),
        }
    pytest.importorskip("plotly")
    copies[0].to_html(tmp_path / "report.html")
    assert f"{len(calls)} builds; the widest" in (tmp_path / "report.html").read_text("utf-8")


def test_a_range_beyond_the_builds_is_the_widest_stretch():
    model, D = pw.parametrize(demand(lambda v: 1 + v), 0, 1)
    assert "λ in [1, 4], 75% of the range" in facts(pw.approximate(model, D, 0, 4))["Builds"]


def test_a_stated_direction_has_no_builds():
    assert "Builds" not in facts(pw.approximate(demand(abs)(1), [[1]], 0, 1))


@pytest.mark.parametrize("stored", [3, ["a"], [[0.5]], [math.nan]])
def test_a_damaged_list_of_builds_is_refused(stored):
    with pytest.raises(Malformed, match="list of builds"):
        restored_builds({"built_at": stored})
