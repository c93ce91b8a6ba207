"""Seeded tiny integer LPs against exact rational solves: not one wrong claim."""

from collections import Counter

import numpy as np
import pytest

import pwlapprox as pw
from tests.families import rescaled
from tests.oracles import exact_value, fresh_value, moved, tiny_lp, wrong_claims

pytestmark = pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")

# Each once showed a fault: a truncated root beside a pole (7, 183), a basis that breaks down just
# before its end (166, 381), and truncation taken for a margin running out (825).
HARD_SEEDS = [7, 166, 183, 381, 825]


@pytest.mark.parametrize("seeds", [HARD_SEEDS, *(range(k, k + 100) for k in range(0, 500, 100))])
def test_tiny_lps(seeds):
    seen = Counter()
    for seed in seeds:
        model, D = tiny_lp(seed)
        curve = pw.approximate(model, D, -2, 2, 1e-3, rtol=1e-3)
        assert wrong_claims(curve, model, D, seed, most_segments=3) == [], seed
        assert curve.coverage >= 0.9999, seed
        assert "unresolved" not in curve.status([-2, 0, 2]).tolist(), seed
        assert pw.verify(curve).valid, seed
        seen.update({(model.sense, segment.status) for segment in curve.segments})
    assert len(seen) == 8 or seeds is HARD_SEEDS


@pytest.mark.parametrize("units", ["tiny rows", "huge rows", "tiny costs", "huge costs", "mixed"])
def test_the_units_of_the_data_do_not_matter(units):
    for seed in range(40):
        model, D = tiny_lp(seed)
        (m, n), rng = model.shape, np.random.default_rng(seed)
        rows = np.full(m, {"tiny rows": 2.0**-35, "huge rows": 2.0**20}.get(units, 1.0))
        columns, costs = np.ones(n), {"tiny costs": 2.0**-35, "huge costs": 2.0**25}.get(units, 1.0)
        if units == "mixed":
            rows, columns = 2.0 ** rng.integers(-8, 9, m), 2.0 ** rng.integers(-8, 9, n)
        rows[(abs(model.A) + abs(D.A)).sum(axis=1) == 0] = 1.0  # An empty row has no units.
        model, D = rescaled(model, D, rows, columns, costs)
        curve = pw.approximate(model, D, -2, 2, 1e-3 * costs, rtol=1e-3)
        assert wrong_claims(curve, model, D, seed, most_segments=3) == [], seed
        assert curve.coverage >= 0.99, seed
        assert pw.verify(curve).valid, seed


def test_the_two_oracles_agree():
    rng = np.random.default_rng(0)
    for seed in range(150):
        model, D = tiny_lp(seed)
        lam = rng.uniform(-2, 2)
        lp = moved(model, D, lam)
        if np.all(lp.col_lower <= lp.col_upper) and np.all(lp.row_lower <= lp.row_upper):
            assert fresh_value(model, D, lam) == pytest.approx(float(exact_value(model, D, lam)))
