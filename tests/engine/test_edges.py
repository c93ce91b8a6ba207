"""Where the matrix is still, one LP finds an edge, and its certificate proves all beyond."""

import logging

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.edges import Edges, Optimum
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.evidence import Status
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.solving import Proposal, Solver
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop
from tests.oracles import exact_value, fresh_value, wrong_claims
from tests.solver.support import overloaded_grid


def moving_bounds(seed, m=5, n=6):
    """Feasible at 0. Rows and columns move on one side, on both alike, or on both unlike."""
    rng = np.random.default_rng(seed)
    A = rng.integers(-3, 4, (m, n))
    below, above = rng.choice([1, 2, 3, np.inf], (2, m))
    rates = rng.choice([0, 0, -1, 1], (2, m + n))
    # Bounds that would cross are set aside before any solve, so these never draw nearer.
    lower, upper = rates.min(axis=0) * 1.0, rates.max(axis=0) * 1.0
    model = pw.Model(rng.integers(-3, 4, n), A, -below, above, -1, 1)
    rows = 4 * lower[n:] * np.isfinite(below), 4 * upper[n:] * np.isfinite(above)
    return model, pw.Direction(None, None, *rows, lower[:n], upper[:n])


def moving_costs(seed, m=4, n=7):
    """Bounded at 0, where every cost is positive."""
    rng = np.random.default_rng(seed)
    upper = rng.choice([0, 2, np.inf], m)
    model = pw.Model(rng.integers(1, 9, n), rng.integers(-3, 4, (m, n)), -1, upper)
    return model, pw.Direction(c=rng.integers(-3, 4, n))


KINDS = {Status.INFEASIBLE: (moving_bounds, np.inf), Status.UNBOUNDED: (moving_costs, -np.inf)}


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("status", KINDS)
def test_an_edge_is_where_exact_solves_put_it(status, warm):
    build, beyond = KINDS[status]
    found = 0
    for seed in range(26):
        model, D = build(seed)
        problem = Problem.of(Family.of(model, D), 0, 20)
        edges = Edges(problem, Solver)
        inside = Optimum(0.0, Solver(problem).solve(0.0).basis) if warm else None
        basis = edges.find(status, 20.0, inside)
        assert (basis is not None) == (exact_value(model, D, 20.0) == beyond), seed
        if basis is not None:
            found, lam = found + 1, edges._found[status, 1].lam
            assert exact_value(model, D, lam + 1e-7) == beyond != exact_value(model, D, lam - 1e-7)
    assert found >= 8


@pytest.mark.parametrize("status", KINDS)
def test_nothing_beyond_an_edge_is_solved_again(status, caplog):
    caplog.set_level(logging.DEBUG, "pwlapprox")
    for seed in range(12):
        model, D = KINDS[status][0](seed)
        problem = Problem.of(Family.of(model, D), 0, 40)
        prober = Prober(problem, Settings(0, 40, 1.0), Stop(), Results())
        if prober.probe(20.0).piece.status == status:
            caplog.clear()
            assert {prober.probe(lam).piece.status for lam in (25.0, 40.0)} == {status}
            assert not [line for line in caplog.messages if not line.startswith("LP without")], seed


@pytest.mark.parametrize("status", KINDS)
def test_curves_with_edges_against_exact_solves(status):
    for seed in range(15):
        model, D = KINDS[status][0](seed)
        curve = pw.approximate(model, D, 0, 20, 1e-3)
        assert curve.coverage > 0.9999 and pw.verify(curve).valid, seed
        assert not wrong_claims(curve, model, D, most_segments=4), seed


def test_an_overloaded_grid_is_infeasible_by_one_certificate(caplog):
    caplog.set_level(logging.DEBUG, "pwlapprox")
    model, D = overloaded_grid(1000)
    curve = pw.approximate(model, D, 1, 3, 1.0)
    edge = curve.feasible_ranges[-1][1]
    assert curve.coverage > 0.9999 and pw.verify(curve).valid
    assert curve(edge - 0.01) == pytest.approx(fresh_value(model, D, edge - 0.01), abs=1)
    assert curve.status(edge + 0.01) == curve.status(3) == "infeasible"
    assert not [line for line in caplog.messages if line.startswith("elastic") and "pivots" in line]


def test_a_value_at_which_all_has_failed_is_not_solved_again(monkeypatch):
    runs = []
    monkeypatch.setattr(Solver, "_run", lambda *_: runs.append(0) or Proposal(Status.OPTIMAL, None))
    problem = Problem.of(Family.of(*moving_bounds(0)), 0, 1)
    prober = Prober(problem, Settings(0, 1, 1.0), Stop(), Results())
    reason, count = prober.probe(0.5), len(runs)
    assert isinstance(reason, str) and count > 0
    assert prober.probe(0.5) == reason and len(runs) == count
