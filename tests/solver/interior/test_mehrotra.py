"""The interior-point method alone, against exact solves."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import sparse

from pwlapprox.evidence import Status
from pwlapprox.solver.interior.mehrotra import solve
from tests.families import case
from tests.oracles import exact_value, moved, tiny_lp


def outcome(model, interrupted=lambda: False):
    """As after presolve, no column is fixed and no row is free."""
    lower = np.append(model.col_lower, model.row_lower)
    upper = np.append(model.col_upper, model.row_upper)
    n, sign = model.c.size, 1 if model.sense == "min" else -1
    if (lower[:n] >= upper[:n]).any() or (lower > upper).any():
        return None
    found = solve(sparse.csr_array(model.A), sign * model.c, lower, upper, interrupted)
    return found, sign, lower, upper


def test_every_status_of_small_degenerate_lps():
    claims = Counter()
    for seed in range(200):
        model, D = tiny_lp(seed)
        lp, truth = moved(model, D, 0.3125), float(exact_value(model, D, 0.3125))
        if not (result := outcome(lp)):
            continue
        (claim, z, d, _), sign, lower, upper = result
        claims[claim] += 1
        assert claim == Status.UNRESOLVED or (claim == Status.OPTIMAL) == math.isfinite(truth), seed
        if claim == Status.INFEASIBLE:
            assert sign * truth == math.inf, seed
        if claim == Status.OPTIMAL:
            x, y = z[: lp.c.size], d[lp.c.size :]
            assert lp.c @ x + lp.offset == pytest.approx(truth, abs=1e-6), seed
            assert z[x.size :] == pytest.approx(lp.A @ x, abs=1e-5), seed
            assert d[: x.size] == pytest.approx(sign * lp.c - y @ lp.A, abs=1e-5), seed
            assert (z == lower)[d > 0].all() and (z == upper)[d < 0].all(), seed
    assert min(claims[s] for s in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)) > 10
    assert claims[Status.UNRESOLVED] < claims.total() / 20


def test_it_stops_when_asked():
    lp, polls = case("units", 0), []
    found = outcome(moved(lp.model, lp.D, 0.0), lambda: polls.append(0) or len(polls) == 3)[0]
    assert (found.claim, len(polls)) == (Status.UNRESOLVED, 3)
