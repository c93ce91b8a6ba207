"""How far a polynomial is proved nonnegative, against its known roots."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pwlapprox.kernel.compiled import polynomial_exit


@given(st.lists(st.integers(-40, 40).filter(bool), min_size=1, max_size=7, unique=True))
def test_the_exit_is_the_first_simple_root(roots):
    terms = np.poly(np.array(roots) / 32)[::-1]
    first = min((r / 32 for r in roots if 0 < r < 32), default=1.0)
    assert polynomial_exit(terms * np.sign(terms[0]), 1.0) == pytest.approx(first, abs=1e-8)


def test_a_dip_between_any_samples_is_not_missed():
    narrow = np.poly([0.3337 - 1e-6, 0.3337 + 1e-6])[::-1]
    assert polynomial_exit(narrow, 1.0) == pytest.approx(0.3337 - 1e-6, abs=1e-9)


def test_a_near_miss_is_passed():
    assert polynomial_exit([0.25 + 1e-9, -1.0, 1.0], 1.0) == 1.0


def test_a_margin_that_starts_at_zero_may_rise_and_fall():
    assert polynomial_exit([0.0, 1e-4, -1.0], 1.0) == pytest.approx(1e-4)


@pytest.mark.parametrize("terms", [[-1e-300, 1], [0, -1], [0, 0, -1], [1, np.nan], [np.inf, -1]])
def test_nothing_is_proved_of_these(terms):
    assert polynomial_exit(terms, 1.0) < 1e-150
