"""The default eps follows the part of the curve that matters."""

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.lines.height import scouted_eps
from pwlapprox.evidence import Enclosure, Piece


@pytest.mark.parametrize("penalty", [1e5, 1e9])
@pytest.mark.parametrize(("lo", "hi"), [(0, 20), (-10, 10)])
def test_a_penalty_stretch_does_not_set_it(penalty, lo, hi):
    """A demand of 10 is met at 1 up to a cap, then at 5 for five more, then at the penalty."""
    shift = -lo
    model = pw.Model(
        [1, 5, penalty], [[1, 1, 1], [1, 0, 0]], [10, None], [None, shift], 0, [None, 5, None]
    )
    curve = pw.approximate(model, {(1, "rhs"): 1}, lo, hi)
    assert curve.eps < 0.1
    assert curve(np.array([6, 10, 15]) - shift) == pytest.approx([26, 10, 10], abs=0.1)


@pytest.mark.parametrize("level", [0, 1e3])
def test_an_ordinary_curve_gets_a_share_of_its_height(level):
    curve = pw.approximate(pw.Model([1], [[0]], 1, None, offset=level), [[1]], 0.5, 2)
    assert 1e-4 < curve.eps < 1.5e-4


def test_a_curve_of_many_magnitudes_keeps_to_a_few_thousand_segments():
    chain = pw.Model([0] * 5 + [1], np.eye(6), [1] + [0] * 5, None)
    curve = pw.approximate(chain, -np.eye(6, k=-1), 0, 100)  # λ⁵
    assert curve.coverage == 1
    assert len(curve.segments) < 3000


@pytest.mark.parametrize(
    ("values", "least", "most"),
    [([100, 150, 200], 0.05, 0.1), ([1e9, 101, 100], 0.1, 0.5), ([1e5, 100.1, 100], 0.1, 0.5)],
)
def test_three_solves_give_a_coarser_one_that_a_penalty_raises_only_a_little(values, least, most):
    points = [
        Piece(lam, lam, pw.Status.OPTIMAL, None, Enclosure(lam, (value,), 0.0, 0.0))
        for lam, value in enumerate(values)
    ]
    assert least <= scouted_eps(points) <= most
