"""Files that are false, or true of another model, though every row holds within 1e-7."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.certificate import check, write
from pwlapprox.evidence import Bridge, Enclosure, Expansion, Piece, Segment, Status
from pwlapprox.model import Family
from tests.certificate.by_hand import basis, line, unresolved
from tests.certificate.checker.test_check import whole_range


def forged(model, D, x, y, value, slack=1e-9):
    """One flat line over [0, 1], on a bridge that stands still."""
    x, y = np.array(x, float), np.array(y, float)
    enclosure = Enclosure(0.0, (value,), 0.0, slack)
    piece = Piece(0.0, 1.0, Status.OPTIMAL, Bridge(0.0, 1.0, (x, x), (y, y)), enclosure)
    line = Segment(0.0, 1.0, Status.OPTIMAL, value, value, 2 * slack)
    honest = pw.approximate(model, D, 0, 1, 1e-3)._certificate
    return replace(honest, pieces=(piece,), segments=(line,))


def plant(open_):
    """max 5x − z with (1 + λ)x ≤ 80, x ≤ 1e9·z and z ≤ open."""
    model = pw.Model([5, -1], [[1, 0], [1, -1e9]], None, [80, 0], 0, [inf, open_], sense="max")
    return model, pw.Direction([[1, 0], [0, 0]])


def sale(price, by_row=False):
    """max price·x + w with (1 + λ)w ≤ 1, and x ≤ 1e9 as a bound or as a row."""
    bounds = [1, 1e9 if by_row else inf], 0, [inf if by_row else 1e9, inf]
    return pw.Model([price, 1], [[0, 1], [1, 0]], None, *bounds, sense="max"), pw.Direction(
        [[0, 1], [0, 0]]
    )


@pytest.mark.parametrize(("power", "hidden"), [(50, 100), (60, 100), (40, 0.1), (30, 1e-4)])
def test_a_circulation_buys_no_tolerance(power, hidden):
    model = pw.Model([1, 0, 0], [[1, 1, -1], [0, -1, 1]], [100, 0], None)
    x = [100 - hidden, 2.0**power, 2.0**power]
    assert not check(forged(model, pw.Direction(), x, [1 - hidden / 100] * 2, x[0]))


@pytest.mark.parametrize("power", [40, 50, 60])
def test_nor_does_one_among_the_duals(power):
    """min −x with x ≤ 100 and two copies of x = w. The file claims that x cannot rise."""
    model = pw.Model([-1, 0], [[1, -1], [-1, 1]], 0, 0, 0, [100, inf])
    assert not check(forged(model, pw.Direction(), [0, 0], [2.0**power] * 2, 0.0))


PAIRS = {
    "big M": (plant(1), plant(0)),
    "tiny cost": (sale(-1e-8), sale(9e-8)),
    "tiny cost, implied bound": (sale(-1e-8, by_row=True), sale(9e-8, by_row=True)),
}


@pytest.mark.parametrize("pair", PAIRS)
def test_an_honest_curve_is_not_one_of_another_model(pair, tmp_path):
    theirs, mine = PAIRS[pair]
    curve = pw.approximate(*theirs, 0, 1, 1e-3)
    assert "another problem" in pw.verify(curve, *mine).failures[0].message

    # Nor with my model put in the file. That is what version 1's conditions let through.
    write(replace(curve._certificate, family=Family.of(*mine)), tmp_path / "swapped.pwl")
    result = pw.verify(tmp_path / "swapped.pwl", *mine)
    assert not result.valid
    assert all("refine()" in f.message for f in result.failures)
    mended = pw.load(tmp_path / "swapped.pwl").refine()
    assert mended(0) == pytest.approx(0 if pair == "big M" else 91, abs=1e-3)
    assert pw.verify(mended, *mine).coverage == 1


def test_many_small_violations_add_up():
    """Each of 2000 variables gains 5e-8 over 1e3 units, beside as many with ordinary costs."""
    costs = np.append(np.full(2000, -5e-8), np.ones(2000))
    model = pw.Model(costs, np.ones((1, 4000)), 0, None, 0, 1e3)
    assert not check(forged(model, pw.Direction(), np.zeros(4000), [0], 0.0))


@pytest.mark.parametrize(("columns", "limit"), [(10, 1e9), (3, 1e12), (3, 1e17)])
def test_a_dual_of_the_wrong_sign_earns_nothing_from_a_loose_bound(columns, limit):
    model = pw.Model(-np.ones(columns), np.ones((1, columns)), None, limit, 0, 1)
    y = [columns / (limit - columns)]
    assert not check(forged(model, pw.Direction(), np.zeros(columns), y, 0.0, slack=1e-5))


def test_nor_in_a_farkas_certificate():
    """w + 1e-12·x ≥ 1.5 with x = 1e12 is met by w = 0.5."""
    A, lower = [[1, 1e-12], [0, 1], *[[1, 1]] * 16], [1.5, 1e12, *[1] * 16]
    model = pw.Model([1, 0], A, lower, [inf, 1e12, *[inf] * 16], 0, [1, inf])
    farkas = Expansion(basis("UL B" + "L" * 35 + "L" + "B" * 17), 0.0, 0)
    assert not check(whole_range(model, pw.Direction(), Status.INFEASIBLE, farkas))


@pytest.mark.parametrize("hi", [1e8, 1e15])
def test_a_vast_range_does_not_make_an_entry_negligible(hi):
    model, D = pw.Model([1], [[1]], 1, None), pw.Direction([[1]])
    claim = whole_range(model, D, Status.INFEASIBLE, Expansion(basis("L BL L"), 0.0, 0))
    assert not check(replace(claim, hi=hi, segments=(*claim.segments, unresolved(1.0, hi))))


@pytest.mark.parametrize(("columns", "limit"), [(20, 1e15), (100, 1e13)])
def test_far_bounds_do_not_make_a_demand_negligible(columns, limit):
    row, upper = [[*[1] * columns, 0]], [*[limit] * columns, 1]
    model = pw.Model(row[0], row, 1, None, 0, upper)
    assert not check(forged(model, pw.Direction(), [*[0] * columns, 1], [0], 0.0, slack=1e-6))
    assert pw.approximate(model, pw.Direction(), 0, 1, 1e-3)(0.5) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("kind", ["false pole", "bridge of no width"])
def test_the_solution_of_a_valid_file_is_optimal(kind):
    model, D = pw.Model([1], [[1]], 1, None), pw.Direction(row_lower=1)
    true = line(model, D, 0.0 if kind == "false pole" else 1.0, 1.0, "B L", 1.0, 1.0)
    proof = Expansion(basis("B L"), 0.0, 1, 0.9)
    if kind != "false pole":
        proof = Bridge(1.0, 1.0, (np.array([2.0]),) * 2, (np.array([1.0]),) * 2)
    odd = replace(true, pieces=(replace(true.pieces[0], proof=proof),))
    assert check(odd)
    assert (pw.Curve(odd).solution(1.0), pw.Curve(odd).duals(1.0)) == pytest.approx((2, 1))


def test_the_stored_model_must_be_the_callers():
    def shop(demand, names=("a", "b")):
        return pw.Model([1, 2], [[1, 1]], demand, None, col_names=names), pw.Direction([[1, 0]])

    honest = pw.approximate(*shop(1), 0, 1, 1e-3)._certificate
    for stored in shop(7), shop(1, ("b", "a")):
        result = check(replace(honest, family=Family.of(*stored)), Family.of(*shop(1)))
        assert ["another problem" in failure.message for failure in result.failures] == [True]
    assert check(honest, Family.of(*shop(np.nextafter(1, 2), None)))


@pytest.mark.parametrize("rtol", [1.0, 1.001, 50.0])
def test_an_rtol_of_one_or_more_promises_nothing(rtol):
    assert not check(replace(pw.approximate(*plant(1), 0, 1, 1e-3)._certificate, rtol=rtol))


def test_the_largest_violation_is_reported():
    model = pw.Model([1], [[1]], 1, None)
    result = check(forged(model, pw.Direction(), [1 - 3e-10], [1], 1.0, slack=1e-6))
    assert result.valid
    assert result.violation == pytest.approx(3e-10, rel=0.01)
