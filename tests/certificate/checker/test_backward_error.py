"""No violation is excused for being small: each is held to the size of its own terms."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pwlapprox as pw
from pwlapprox import Direction, Model
from pwlapprox.certificate import check
from pwlapprox.evidence import Bridge, Enclosure, Expansion, Piece, Segment, Status
from tests.certificate.by_hand import basis, certificate
from tests.certificate.checker.test_check import one_bridge
from tests.families import case

FILES = Path(__file__).parents[1] / "format"


def feasible(model, points, D=None):
    """Whether the checker takes this path, over [0, 1], for a feasible one."""
    return check(one_bridge(model, D or Direction(), points, [], 0.0, 1e-9)).valid


@pytest.mark.parametrize("size", [1.0, 1e-9, 1e-15, 1e-20])
@pytest.mark.parametrize(("miss", "valid"), [(5e-10, True), (1e-8, False)])
def test_a_row_is_held_to_nine_digits_of_its_own_terms(size, miss, valid):
    model = Model([0, 0], [[1, 0], [1, 1]], [size, 1], None)
    assert feasible(model, [[size * (1 - miss), 1]]) == valid


def test_noise_is_dropped_only_if_no_row_needs_it():
    """x is a rounding below 0. Unless a row makes 9 of that, 0 serves as well."""
    for entry, valid in (0.0, True), (-1e15, False):
        model = Model([0, 0], [[entry, 1]], 9, None, 0, [10, 9 * (not entry)])
        assert feasible(model, [[-9e-15, 9 * (not entry)]]) == valid


@given(st.floats(0.05, 0.95), st.integers(-12, -3))
def test_large_terms_at_the_ends_of_a_piece_excuse_nothing_in_between(root, exponent):
    """(θ − root)⁴ falls short of a small demand around its root."""
    x = [[root ** (4 - k) * (root - 1) ** k] for k in range(5)]
    assert not feasible(Model([0], [[1]], 10.0 ** (exponent - 4), None, None), x)
    assert feasible(Model([0], [[1]], -(10.0**exponent), None, None), x)


@pytest.mark.parametrize(("miss", "valid"), [(1e-12, True), (1e-9, False)])
def test_terms_that_pass_through_zero_together_count_as_they_are_nearby(miss, valid):
    model = Model([0, 0], [[1, -3]], 0, 0, None)
    assert feasible(model, [[-0.9 + miss, -0.3], [2.1 + miss, 0.7]]) == valid


def test_a_power_that_starts_from_exactly_zero():
    model = Model([0, 0, 0], -np.eye(3)[1:], 0, 0, [1, None, None], [1, None, None])
    x = [[1, 0, 0], [1, 0.5, 0], [1, 1, 1]]
    assert feasible(model, x, Direction(np.eye(3)[:2]))


@pytest.mark.parametrize(
    ("name", "lam", "truth"),
    [("version_1/false_status", 0.5, np.inf), ("version_2/false_value", 3000, -40)],
)
def test_a_false_file_of_an_earlier_version_fails_and_is_mended(name, lam, truth):
    """They are the curves of the first and third model of tests/engine/test_small_numbers.py."""
    stored = pw.load(FILES / f"{name}.pwl")
    assert stored(lam) != pytest.approx(truth, abs=1)
    assert "refine()" in pw.verify(stored).failures[0].message
    mended = stored.refine()
    assert mended(lam) == pytest.approx(truth, abs=1e-3)
    assert pw.verify(mended).coverage > 0.9999


def flat_400(model, D, lo, hi, proof):
    piece = Piece(lo, hi, Status.OPTIMAL, proof, Enclosure(lo, (400.0,), 0.0, 1e-6))
    return certificate(model, D, [Segment(lo, hi, Status.OPTIMAL, 400.0, 400.0, 2e-6)], [piece])


def switched(big, upper):
    """max 5x with x ≤ 80 and x ≤ big·z. Slack rows keep the unit of z at 1."""
    rows = [[1, 0, 0], [1, -big, 0]] + [[0, 1, 1]] * 30
    sides = [-np.inf] * 2 + [-1] * 30, [80, 0] + [1] * 30
    return Model([5, 0, 0], rows, *sides, 0, [np.inf, upper, 1], sense="max")


@pytest.mark.parametrize(("lo", "hi"), [(1.0, 1 + 1e-11), (1e11, 1e11 + 1)])
@pytest.mark.parametrize("upper", [0, 1])
def test_a_slope_that_the_file_chooses_buys_no_size(lo, hi, upper):
    """With z ≤ 0 the value is 0. A steep path of z, or a pole, would hide its violation."""
    x, y = (np.array([80, 8.1e-9, 0]), np.array([80, 3e-8, 0])), (-5 * np.eye(32)[0],)
    with_pole = Expansion(basis("BBL UU" + "B" * 30), lo, 1, 0.9 / (hi - lo))
    for proof in Bridge(lo, hi, x, y), with_pole:
        assert check(flat_400(switched(1e10, upper), Direction(), lo, hi, proof)).valid == upper


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
@pytest.mark.parametrize(("hi", "gap"), [(1e6, 1e-7), (1e8, 1e-5), (1e12, 0.1)])
def test_a_wide_range_excuses_nothing_near_zero(hi, gap):
    """x ≥ λ + gap and x ≤ λ."""
    model = Model([0, 400], [[1, 0], [1, 0]], [gap, None], [None, 0], [0, 1], [None, 2])
    D = Direction(row_lower=[1, 0], row_upper=[0, 1])
    assert not check(flat_400(model, D, 0.0, hi, Expansion(basis("BL LB"), 0.0, 1)))
    curve = pw.approximate(model, D, 0, hi, 1.0)
    assert list(curve.status([0, 1, 1e8 * gap])) == ["infeasible"] * 3 and pw.verify(curve).valid


@pytest.mark.parametrize(("lo", "valid"), [(1e-11, True), (1e299, False)])
def test_a_product_that_overflows_proves_nothing(lo, valid):
    model, D = Model([400], [[0]], None, 1, 1, 1), Direction([[1e10]])
    assert check(flat_400(model, D, lo, 2 * lo, Expansion(basis("L B"), lo, 0))).valid == valid


def test_nor_does_one_that_underflows():
    """Each x is at most 1e9 times the next, and the last is at most 0."""
    A = np.diag([1.0] * 35 + [1e-9]) - 1e9 * np.eye(36, k=1)
    model = Model(400 * np.eye(36)[0], A, None, 0, 0, [1] + [None] * 35, sense="max")
    proof = Bridge(0.0, 1.0, (1.01e-9 ** np.arange(36),), (np.zeros(36),))
    assert not check(flat_400(model, Direction(), 0.0, 1.0, proof))


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
def test_a_piece_that_is_2e_17_wide_is_granted_the_slope_of_a_variable_that_leaves_its_bound():
    lp = case("circulations", 442)
    assert pw.verify(pw.approximate(lp.model, lp.direction, -2, 2, lp.eps, rtol=lp.rtol)).valid
