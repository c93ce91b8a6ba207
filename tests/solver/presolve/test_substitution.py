"""Columns in a fixed proportion are merged for the solver, and no answer changes."""

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from pwlapprox.evidence import Status
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.solving import Solver
from tests.families import rescaled
from tests.oracles import tiny_lp, wrong_claims


@pytest.fixture(autouse=True)
def at_any_size(tuned):
    tuned(small=0)


def with_followers(model, D, rng, count=3):
    """More columns, each a multiple of an earlier one, with a cost and bounds; one link twice."""
    family, (m, n) = Family.of(model, D), model.shape
    links = np.zeros((count + 1, n + count))
    for k in range(count):
        links[k, [rng.integers(n + k), n + k]] = rng.choice([-4, -1, 0.5, 2], 2)
    links[-1] = 2 * links[0]

    def wider(matrix, below):
        return sparse.vstack([sparse.hstack([matrix, sparse.csr_array((m, count))]), below])

    def parts(lp, cost, lower, upper):
        rows = (np.append(side, np.zeros(count + 1)) for side in (lp.row_lower, lp.row_upper))
        bounds = np.append(lp.col_lower, lower), np.append(lp.col_upper, upper)
        return np.append(lp.c, cost), *rows, *bounds

    limits = rng.choice([-np.inf, -3, 0], count), rng.choice([0, 5, np.inf, np.inf], count)
    c, *bounds = parts(model, rng.integers(-1, 2, count), *limits)
    return (
        pw.Model(c, wider(model.A, links), *bounds, sense=model.sense),
        pw.Direction(wider(family.D, 0 * links), *parts(family.direction, *np.zeros((3, count)))),
    )


def test_random_lps_against_exact_solves():
    for seed in range(50):
        model, D = with_followers(*tiny_lp(seed), np.random.default_rng(seed))
        curve = pw.approximate(model, D, -2, 2, 1e-3, rtol=1e-3)
        assert curve.coverage > 0.9999, seed
        assert not wrong_claims(curve, model, D, most_segments=2), seed


def test_in_awkward_units():
    """Proportions of 1e-12 to 1e12. Powers of two leave the exact answers as they were."""
    for seed in range(25):
        rng = np.random.default_rng(seed)
        model, D = with_followers(*tiny_lp(seed), rng)
        rows, columns = (2.0 ** rng.integers(-20, 21, size) for size in model.shape)
        curve = pw.approximate(*rescaled(model, D, rows, columns, 1.0), -2, 2, 1e-3, rtol=1e-3)
        assert curve.coverage > 0.9999, seed
        assert not wrong_claims(curve, model, D, most_segments=2), seed


def test_a_chain_whose_factors_would_overflow_is_solved():
    chain = sparse.diags_array([1.0, -1e6], offsets=[0, 1], shape=(79, 80))
    model = pw.Model(-np.eye(80)[0], chain, 0, 0, 0, 1)
    solver = Solver(Problem.of(Family.of(model, pw.Direction(c=np.eye(80)[0])), 0, 2))
    assert np.isfinite(solver.presolved.problem.balanced.entries).all()
    found = solver.solve(0.5)
    assert found.claim == Status.OPTIMAL and found.vertex.x[:2] == pytest.approx([1, 1e-6])
