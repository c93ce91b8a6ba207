"""A large model's default eps comes from a few optima, wherever in the range it has them."""

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from pwlapprox.engine.scouting import scouted
from pwlapprox.evidence import Enclosure, Piece


def optimal(lo, hi):
    return Piece(lo, hi, pw.Status.OPTIMAL, None, Enclosure(lo, (1.0,), 0.0, 0.0))


@pytest.mark.parametrize(("lo", "hi"), [(0, 1), (0, 0.3), (0.6, 0.8), (0.9, 1)])
def test_three_optima_are_found_in_any_wide_stretch(lo, hi):
    solves = []

    def optimum(lam):
        solves.append(lam)
        return optimal(lam, lam) if lo <= lam <= hi else None

    walked = optimal(hi - 0.01, hi - 0.009)
    points = {point.lo for point in scouted(optimum, walked, [walked], 0, 1)}
    assert len(points) >= 3 and max(points) - min(points) > (hi - lo) / 3
    assert len(solves) == len(set(solves)) <= (3 if hi - lo == 1 else 8)


def test_a_large_model_that_is_mostly_infeasible_is_not_walked():
    """Each of 300 towns buys λ units from the cheapest of its 70 plants, of about one unit each."""
    rng = np.random.default_rng(0)
    costs, sizes = np.sort(rng.random((300, 70))), rng.uniform(0.5, 1.5, (300, 70))
    towns = sparse.kron(sparse.eye_array(300), np.ones((1, 70)))
    model = pw.Model(costs.ravel(), towns, 0, None, 0, sizes.ravel())
    curve = pw.approximate(model, pw.Direction(row_lower=np.ones(300)), 0, 700)
    assert curve.coverage > 0.9999 and curve.stats.centres < 1000
    assert curve(sizes.sum(axis=1).min() + 0.01) == np.inf
    for lam in 3.0, 30.0, 55.0:
        bought = np.clip(lam - (sizes.cumsum(axis=1) - sizes), 0, sizes)
        assert curve(lam) == pytest.approx((costs * bought).sum(), abs=curve.eps)
    assert curve.eps < 0.01 * curve(55.0)
