"""No violation is excused for being small: each is held to the size of its own terms."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pwlapprox as pw
from pwlapprox import Direction, Model
from pwlapprox.certificate import check
from tests.certificate.checker.test_check import one_bridge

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
