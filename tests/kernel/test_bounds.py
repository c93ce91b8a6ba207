"""Bernstein bounds and the first exit of margins, against exact arithmetic."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pwlapprox.kernel.bernstein import control_matrix
from pwlapprox.kernel.margins import Margins

DIP = 1e-9


@pytest.mark.parametrize("degree", [1, 2, 7, 17])
def test_control_points_are_correct_to_a_few_roundings(degree):
    cells, matrix = 8, control_matrix(degree, 8)
    for cell in range(cells):
        for j in range(degree + 1):
            # τʲ on this cell, in powers of the cell's own variable, then in the Bernstein basis.
            powers = [Fraction(comb(j, i) * cell ** (j - i), cells**j) for i in range(j + 1)]
            for k in range(degree + 1):
                exact = sum(a * comb(k, i) / comb(degree, i) for i, a in enumerate(powers))
                assert abs(Fraction(matrix[j, cell * degree + k]) - exact) <= Fraction(8, 2**53)


roots = st.lists(st.integers(-40, 40).filter(bool), min_size=3, max_size=3)


@given(st.lists(roots, min_size=1, max_size=5))
def test_the_exit_is_proved_and_stops_at_a_root(all_roots):
    terms = np.array([np.poly(np.array(r) / 32)[::-1] for r in all_roots])
    terms *= np.sign(terms[:, :1])
    holds, distance, blocker = Margins(terms, np.full(len(terms), DIP), 0.0).first_exit(1.0)
    crossings = [r / 32 for row in all_roots for r in row if 0 < r < 32 and row.count(r) % 2]
    assert holds
    assert 0 < distance <= min(crossings, default=1.0) + 2e-3
    values = np.polynomial.polynomial.polyval(np.linspace(0, distance, 2000), terms.T)
    assert values.min() >= -DIP
    if blocker is not None:
        assert abs(values[blocker, -1]) < 1e-12


def test_a_dip_between_any_samples_is_not_missed():
    narrow = np.array([np.poly([0.3337 - 1e-4, 0.3337 + 1e-4])[::-1]])
    assert Margins(narrow, np.array([DIP]), 0.0).first_exit(1.0)[1] <= 0.3337 - 1e-4 + 1e-5


def test_a_margin_that_starts_at_zero_may_rise_and_fall_within_one_cell():
    hump = np.array([[0.0, 1e-4, -1.0]])
    assert Margins(hump, np.array([DIP]), 0.0).first_exit(1.0) == (True, pytest.approx(1e-4), 0)


def test_a_violation_at_the_centre_proves_nothing():
    terms = np.array([[1.0, 0.0], [-1e-6, 1.0]])
    assert Margins(terms, np.full(2, DIP), 0.0).first_exit(1.0) == (False, 0.0, 1)
