import math
from fractions import Fraction

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.evidence import Certificate, Enclosure, Piece, Segment, Stats, Status
from pwlapprox.examples import energy_system
from pwlapprox.queries.arcs import Arcs
from pwlapprox.report.summary import facts
from tests.oracles import exact_value, fresh_value, tiny_lp
from tests.queries.known import curve_of, quietly

ROOT_2 = math.sqrt(2)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "which", "value", "at"),
    [
        ("bowl", 1, 2 * ROOT_2, ROOT_2),
        ("bowl", -1, 4.5, 0.5),
        ("spike", 1, -1, 0.3337),
        ("workshop", -1, 4800 - 10000 / 7, 1),
        ("pole", 1, 0.5, 2),
        ("unbounded", -1, -0.5, 2),
        ("dip", 1, -1, 0),
        ("point", 1, 0.5, 2),
    ],
)
def test_extremes_are_enclosed_far_tighter_than_eps(name, which, value, at, sign):
    curve = curve_of(name, sign)
    found = curve.minimum() if which * sign == 1 else curve.maximum()
    assert found.lower <= sign * value <= found.upper < found.lower + 1e-3 * curve.eps
    assert found.lo <= at <= found.hi < found.lo + 1e-2
    assert (float(found), found.at) == pytest.approx((sign * value, at), abs=1e-6)
    assert found.status == "optimal"


def test_a_plateau_is_enclosed_whole():
    least = curve_of("blend").minimum()
    assert (least.value, least.lo, least.hi) == pytest.approx((44000, 0, 0.5), abs=1e-5)


def test_infeasible_stretches_are_passed_over_and_unbounded_ones_are_not():
    assert curve_of("workshop").minimum().value == pytest.approx(1050, abs=0.01)
    for found, value in (
        (curve_of("unbounded").minimum(), -math.inf),
        (curve_of("unbounded", -1).maximum(), math.inf),
    ):
        assert (found.value, found.status, found.conclusive) == (value, "unbounded", True)
        assert -1 <= found.at <= 0
    assert curve_of("infeasible").minimum().status == "infeasible"


def test_a_sliver_that_hides_the_true_minimum_is_owned_up_to():
    curve = curve_of("hidden")
    for answer in (curve.minimum(), curve.crossings(-1)):
        assert not answer.conclusive and "could hide another" in repr(answer)
        assert any(lo < 0.25 < hi for lo, hi in answer.unresolved)
    assert curve_of("bowl").minimum().conclusive and curve_of("bowl").crossings(3).conclusive


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("name", "level", "expected"),
    [
        ("bowl", 3, [("falling", 1), ("rising", 2)]),
        ("bowl", 2.82, []),
        ("bowl", 2 * ROOT_2, [("touching", ROOT_2)]),
        ("bowl", 4.5, [("touching", 0.5)]),
        ("spike", -0.5, [("falling", 0.33369), ("rising", 0.33371)]),
        ("workshop", 2100, [("falling", 4)]),
        ("workshop", 2800, [("falling", 3)]),
        ("workshop", 0, []),
        ("blend", 50000, [("jump", 0.5)]),
        ("dip", -0.5, [("jump", 0), ("jump", 0)]),
        ("two-sided", 2, [("jump", 0.3), ("falling", 0.8)]),
        ("slit", 0, []),
        ("point", 0.5, [("touching", 2)]),
        ("infeasible", 0, []),
    ],
)
def test_crossings(name, level, expected, sign):
    found = curve_of(name, sign).crossings(sign * level)
    mirror = {"rising": "falling", "falling": "rising"} if sign < 0 else {}
    assert [c.kind for c in found] == [mirror.get(kind, kind) for kind, _ in expected]
    for crossing, (kind, at) in zip(found, expected, strict=True):
        width = {"touching": 1e-2, "jump": 1e-3}.get(kind, 1e-5)
        assert crossing.lo <= at <= crossing.hi < crossing.lo + width
        assert crossing.lo <= float(crossing) <= crossing.hi


def test_a_level_that_the_curve_stays_on():
    (stay,) = curve_of("step").crossings(0)
    assert (stay.kind, stay.lo, stay.hi) == ("touching", pytest.approx(0, abs=1e-5), 1)


@pytest.mark.parametrize("level", [math.nan, math.inf, "3", [1, 2]])
def test_a_bad_level_is_refused(level):
    with pytest.raises(pw.InputError, match="level"):
        curve_of("bowl").crossings(level)


@pytest.mark.parametrize("seed", range(60))
def test_random_answers_agree_with_exact_solves(seed):
    model, D = tiny_lp(seed)
    curve = quietly(model, D, -2, 2, 1e-2, rtol=1e-2)
    grid = [lam for lam in np.linspace(-2, 2, 41) if curve.status(lam) == "optimal"]
    truth = np.array([float(exact_value(model, D, lam)) for lam in grid])
    least, most = curve.minimum(), curve.maximum()
    if not grid:
        assert least.status == most.status in ("infeasible", "unbounded")
        return
    assert least.lower <= truth.min() and truth.max() <= most.upper
    for found in (e for e in (least, most) if e.status == "optimal"):
        assert float(exact_value(model, D, found.at)) == pytest.approx(found.value, 1e-3, 1e-5)
    level = truth.mean() + 1e-3
    crossings = curve.crossings(level)
    for c in (c for c in crossings if c.kind != "touching"):
        assert (exact_value(model, D, c.lo) - level) * (exact_value(model, D, c.hi) - level) < 0
    for a, b, left, right in zip(grid, grid[1:], truth, truth[1:], strict=False):
        between = {s.status for s in curve.segments if s.lo < b and s.hi > a}
        if (left - level) * (right - level) < 0 and between <= {"optimal", "unresolved"}:
            assert any(c.lo <= b and a <= c.hi for c in crossings)


def test_answers_on_bridges_hold_against_fresh_solves(eager):
    model, D = energy_system(720)
    curve = pw.approximate(model, D, 0.5, 0.7, 3000)
    assert curve.stats.bridges and "bridges skip" in str(facts(curve._answers))
    # A better battery never costs more, so the extremes are at the ends.
    most, middle, least = (fresh_value(model, D, lam) for lam in (0.5, 0.6, 0.7))
    assert curve.minimum().lower <= least <= curve.minimum().upper
    assert curve.maximum().lower <= most <= curve.maximum().upper
    assert any(c.lo <= 0.6 <= c.hi for c in curve.crossings(middle))
    assert abs(model.c @ curve.solution(0.6) - middle) <= curve.eps
    assert {point.kind for point in curve.breakpoints} <= {"kink"}


@pytest.mark.parametrize("seed", range(40))
def test_cells_enclose_exact_values_despite_cancellation(seed):
    rng = np.random.default_rng(seed)
    centre, pole = rng.uniform(-1, 1), rng.uniform(-0.49, 0.49)
    coefficients = tuple(np.poly(rng.uniform(0.6, 0.7, rng.integers(1, 12)))[::-1] * 1e8)
    piece = Piece(-1, 1, Status.OPTIMAL, None, Enclosure(centre, coefficients, pole, 0.0))
    segment = Segment(-1, 1, Status.OPTIMAL, 0, 0, 0)
    arcs = Arcs(Certificate(None, -1, 1, 1, 0, 1e-7, "auto", (segment,), (piece,), Stats()))
    lo = np.append(rng.uniform(-1, 0.9, 10), np.clip(centre + rng.uniform(0.6, 0.7, 10), -1, 0.9))
    hi = lo + 10 ** rng.uniform(-15, -1, lo.size)
    cells = arcs.cells(np.zeros(lo.size, dtype=int), lo, hi)
    for i in range(lo.size):
        for lam in (lo[i], (lo[i] + hi[i]) / 2, hi[i]):
            t = Fraction(lam) - Fraction(centre)
            exact = sum(Fraction(c) * t**j for j, c in enumerate(coefficients))
            exact /= 1 - Fraction(pole) * t
            assert cells.least[i] - cells.blur[i] <= exact <= cells.most[i] + cells.blur[i]
