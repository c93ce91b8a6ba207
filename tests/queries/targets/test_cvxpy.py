import numpy as np
import pytest

import pwlapprox as pw
from tests.inputs.adapters.support import library

cvxpy = library("cvxpy")


def build(hours, sign):
    x, plan = cvxpy.Variable(2, nonneg=True), cvxpy.Variable((2, 3))
    profit = np.array([70, 30]) @ x - cvxpy.abs(x[0] - 3) + cvxpy.sum(plan[0])
    rows = [np.array([hours, 2]) @ x <= 120, x[0] >= 15, plan == np.arange(6).reshape(2, 3)]
    return cvxpy.Problem(cvxpy.Maximize(profit) if sign > 0 else cvxpy.Minimize(-profit), rows)


@pytest.mark.parametrize("sign", [1, -1])
def test_matches_cvxpys_own_solve(sign):
    ours, theirs = build(6, sign), build(6, sign)
    pw.approximate(*pw.parametrize(lambda hours: build(hours, sign), 1, 7), 1, 7).assign(ours, 6)
    theirs.solve(cvxpy.HIGHS)
    assert (ours.status, ours.value) == ("optimal", pytest.approx(theirs.value))
    for found, expected in zip(ours.variables(), theirs.variables(), strict=True):
        assert found.value == pytest.approx(expected.value)
    for found, expected in zip(ours.constraints, theirs.constraints, strict=True):
        assert found.dual_value == pytest.approx(expected.dual_value)
