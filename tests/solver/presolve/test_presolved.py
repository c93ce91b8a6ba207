"""Whatever the reductions do, what comes back is optimal, or a ray, as it stands."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.evidence import BASIC, LOWER, UPPER, ZERO, Status
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.presolve.presolved import REDUCTIONS
from pwlapprox.solver.solving import Solver
from pwlapprox.solver.tuning import TUNING
from tests.oracles import fresh_value, wrong_claims

pytestmark = pytest.mark.filterwarnings("ignore:D is all zero")
EAGER, NEAR = replace(TUNING, small=0), 1e-7


def reducible_lp(seed, m=9, n=12):
    """Sparse and full of ties: short rows, fixed and repeated columns, and a few moving numbers."""
    rng = np.random.default_rng(seed)

    def some(share, *shape):
        return rng.choice([-2.0, -1.0, 1.0, 1.0, 4.0], shape) * (rng.random(shape) < share)

    A, c = some(0.22, m, n), some(0.7, n)
    A[:, -2:], c[-2:] = 2 * A[:, :2], 2 * c[:2]
    lower, upper = rng.choice([0, 0, 0, -1, -np.inf], n), rng.choice([0, 2, 3, 5, np.inf], n)
    activity = A @ (rng.integers(0, 3, n) * (rng.random(n) < 0.5)).clip(lower, upper)
    below, above = rng.choice([0, 0, 0, 1, np.inf], (2, m))
    model = pw.Model(c, A, activity - below, activity + above, lower, upper)
    sides = some(0.1, m)
    bounds = sides * np.isfinite(below), sides * np.isfinite(above)
    stretch = np.abs(some(0.15, n)) * np.isfinite(upper)
    return model, pw.Direction(some(0.02, m, n), some(0.1, n), *bounds, None, stretch)


def assert_optimal(problem, basis, lam):
    basic, (lower, upper) = basis == BASIC, problem.bounds_at(lam)
    matrix = np.hstack([(problem.A + lam * problem.D).toarray(), -np.eye(problem.m)])
    costs = np.append(problem.c + lam * problem.dc, np.zeros(problem.m))
    z = np.select([basis == UPPER, basis == LOWER], [upper, lower])
    z[basic] = np.linalg.solve(matrix[:, basic], -matrix[:, ~basic] @ z[~basic])
    d = costs - np.linalg.solve(matrix[:, basic].T, costs[basic]) @ matrix
    assert (lower - NEAR <= z).all() and (z <= upper + NEAR).all()
    wrong = np.select([basis == LOWER, basis == UPPER, basis == ZERO], [-d, d, np.abs(d)])
    distinct = (problem.lower != problem.upper) | (problem.dlower != problem.dupper)
    assert (wrong[distinct] <= NEAR).all()
    return costs @ z


def assert_ray(problem, farkas, lam):
    """The duals of this basis of the elastic LP show that the model is infeasible."""
    m, n, (lower, upper) = problem.m, problem.n, problem.bounds_at(lam)
    A, eye, basic = (problem.A + lam * problem.D).toarray(), np.eye(m), farkas == BASIC
    costs = np.repeat([0.0, 1.0, 0.0], [n, 2 * m, m])
    y = np.linalg.solve(np.hstack([A, eye, -eye, -eye])[:, basic].T, costs[basic])
    d = np.append(-y @ A, y)
    charged = np.abs(d) > NEAR
    assert d[charged] @ np.where(d > 0, lower, upper)[charged] > NEAR


@pytest.mark.parametrize(
    "reductions",
    [*([one] for one in REDUCTIONS), REDUCTIONS],
    ids=[*(one.__name__ for one in REDUCTIONS), "all"],
)
def test_bases_and_rays_come_back(reductions):
    seen = Counter()
    for seed in range(100):
        model, D = reducible_lp(seed)
        problem = Problem.of(Family.of(model, D), 0, 1)
        solver = Solver(problem, reductions=reductions, tuning=EAGER)
        if not solver.presolved.reductions:
            continue
        for lam in 0.0, 0.375:
            found, value = solver.solve(lam), fresh_value(model, D, lam)
            if found.claim == Status.OPTIMAL:
                assert assert_optimal(problem, found.basis, lam) == pytest.approx(value, abs=NEAR)
                assert (problem.c + lam * problem.dc) @ found.vertex.x == pytest.approx(
                    value, abs=NEAR
                )
                again = solver.presolved.apply(found.basis)
                assert np.array_equal(again == BASIC, solver._last[1] == BASIC), seed
            else:
                assert not np.isfinite(value), seed
            if found.farkas is not None:
                assert_ray(problem, found.farkas, lam)
            seen["ray" if found.farkas is not None else found.claim.value] += 1
    assert seen["optimal"] > 30 and seen["ray"]


def test_curves_against_exact_solves(tuned):
    tuned(small=0)
    for seed in range(25):
        model, D = reducible_lp(seed, 5, 7)
        curve = pw.approximate(model, D, 0, 1, 1e-3, rtol=1e-3)
        assert curve.coverage > 0.9999, seed
        assert not wrong_claims(curve, model, D, most_segments=2), seed
