"""Rows that are bounds are folded away for the solver, and nothing that the user sees changes."""

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from pwlapprox.examples import energy_system
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.solving import Solver
from tests.oracles import fresh_value, moved, tiny_lp, wrong_claims


def bounds_as_rows(model, D, rng):
    """The same LP with free columns. Each bound is a row of its own, times any factor."""
    family, n = Family.of(model, D), model.shape[1]
    full, factor, absent = family.direction, rng.choice([-4, -1, 0.5, 2], 2 * n), np.full(n, np.inf)

    def sides(lower, upper, absent):
        both = np.array([np.append(lower, -absent), np.append(absent, upper)]) * factor
        return np.where(factor > 0, both, both[::-1])

    values, rates = (
        sides(model.col_lower, model.col_upper, absent),
        sides(full.col_lower, full.col_upper, np.zeros(n)),
    )
    added = sparse.diags_array(factor) @ sparse.vstack([sparse.eye_array(n)] * 2)

    def rows(lp, extra):
        return np.append(lp.row_lower, extra[0]), np.append(lp.row_upper, extra[1])

    lp = pw.Model(
        model.c, sparse.vstack([model.A, added]), *rows(model, values), None, sense=model.sense
    )
    return lp, pw.Direction(sparse.vstack([family.D, 0 * added]), family.dc, *rows(full, rates))


def test_random_lps_against_exact_solves(tuned):
    tuned(small=0)
    folded = 0
    for seed in range(80):
        model, D = bounds_as_rows(*tiny_lp(seed), np.random.default_rng(seed))
        problem = Problem.of(Family.of(model, D), -2, 2)
        folded += problem.m - Solver(problem).presolved.problem.m
        curve = pw.approximate(model, D, -2, 2, 1e-3, rtol=1e-3)
        assert curve.coverage > 0.9999, seed
        assert not wrong_claims(curve, model, D, most_segments=2), seed
    assert folded > 250


def test_bridges_come_back_with_duals_for_the_folded_rows(eager, tuned):
    tuned(small=0)
    model, D = bounds_as_rows(*energy_system(168), np.random.default_rng(0))
    curve = pw.approximate(model, D, 0.5, 1, 3000)
    assert curve.stats.bridges > 0
    assert (curve.coverage, curve.stats.retries) == (1, 0)
    assert pw.verify(curve, model, D).valid
    for lam in (0.6, 0.9):
        lp, y = moved(model, D, lam), curve.duals(lam)
        assert curve(lam) == pytest.approx(fresh_value(model, D, lam), abs=3000)
        assert y @ lp.A == pytest.approx(lp.c, abs=1e-7)
