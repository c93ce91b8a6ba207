"""A few published cases with jumps, singular points and infeasible stretches, against HiGHS."""

import numpy as np
import pytest

import pwlapprox as pw
from benchmarks.corpus import ABSENT, cases
from tests.oracles import fresh_value, moved

NAMES = ["blend", "brandy", "boeing2", "share2b", "forplan__ineq", "pilot4__ineq"]


@pytest.mark.parametrize("name", NAMES)
def test_published_case(name):
    if not (found := cases(names=[name])):
        pytest.skip(ABSENT)
    (case,) = found
    model, D = case.load()
    curve = pw.approximate(model, D, case.lo, case.hi, case.eps)
    assert curve.coverage >= 0.9999
    assert pw.verify(curve).valid
    points = [0.0, *np.random.default_rng(0).uniform(case.lo, case.hi, 6)]
    for lam in points:
        assert curve(lam) == pytest.approx(fresh_value(model, D, lam), abs=case.eps)

    # Solutions are at their most fragile at the ends of pieces.
    for piece in curve._certificate.pieces[::10]:
        if curve.status(piece.hi) == "optimal":
            x, lp = curve.solution(piece.hi), moved(model, D, piece.hi)
            room = curve.tol + 1e-14 * max(abs(lp.A) @ abs(x))
            assert np.all((lp.row_lower - room <= lp.A @ x) & (lp.A @ x <= lp.row_upper + room))
            assert np.all((lp.col_lower - curve.tol <= x) & (x <= lp.col_upper + curve.tol))
