"""Our interior point as the solver's first cold resort."""

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.solutions import basic_solution
from pwlapprox.evidence import Status
from pwlapprox.examples import energy_system
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver import resorts, solving
from pwlapprox.solver.running import Alarm
from pwlapprox.solver.solving import Solver
from tests.families import FAMILIES, trial
from tests.oracles import fresh_value


@pytest.fixture
def claims(monkeypatch):
    """It runs on models of any size, and these are its claims."""
    monkeypatch.setattr(resorts, "_MANY_ROWS", 0)
    found, run = [], solving.run_interior
    monkeypatch.setattr(
        solving, "run_interior", lambda *given: found.append(run(*given)) or found[-1]
    )
    return found


@pytest.fixture
def slow_simplex(monkeypatch):
    """Every warm run overruns its budget at once."""
    monkeypatch.setattr(solving, "_POLLED_ENTRIES", 0)
    run = Solver._run
    monkeypatch.setattr(
        Solver,
        "_run",
        lambda self, lam, start, resort: run(
            self, lam, start, resort._replace(budget=0.0) if resort.warm else resort
        ),
    )


def test_its_basis_is_optimal_as_it_stands(claims):
    model, D = energy_system(240)
    problem = Problem.of(Family.of(model, D), 0.5, 1)
    x, y = basic_solution(problem, frame_of(problem, 1e-7), Solver(problem).solve(0.7).basis, 0.7)
    z = np.append(x, (problem.A + 0.7 * problem.D) @ x)
    assert claims == [Status.OPTIMAL]
    assert (problem.lower - 1e-6 <= z).all() and (z <= problem.upper + 1e-6).all()
    assert (y[np.isinf(problem.lower[problem.n :])] <= 1e-7).all()
    assert model.c @ x == pytest.approx(fresh_value(model, D, 0.7), rel=1e-9)


def test_it_makes_piers_and_bridges_when_warm_runs_overrun(claims, slow_simplex, eager):
    model, D = energy_system(168)
    curve = pw.approximate(model, D, 0.5, 1, 3000)
    assert curve.stats.bridges > 0 and claims.count(Status.OPTIMAL) > 3 * curve.stats.bridges
    assert curve.coverage == 1 and pw.verify(curve, model, D).valid
    for lam in 0.55, 0.7, 0.95:
        assert curve(lam) == pytest.approx(fresh_value(model, D, lam), abs=3000)


def test_a_warm_run_gets_less_time_from_as_far_as_one_that_overran():
    known = resorts.Experience(cold_seconds=30.0, direct=True)

    def run(distance, claim):
        budget = 30.0 * known.patience(distance)
        known.learn(resorts.Resort({}, True, budget, distance=distance), budget, claim)
        return budget

    assert [run(distance, Status.UNRESOLVED) for distance in (0.1, 0.3, 0.06)] == [30, 0.6, 0.6]
    assert known.patience(0.0) == known.patience(0.04) == 1
    assert run(0.04, Status.OPTIMAL) == 30
    assert [run(0.07, Status.UNRESOLVED) for _ in range(5)] == [30, 3, 3, 3, 30]
    assert resorts.Experience(cold_seconds=3.0, direct=True).patience(0.1) == 4


def test_a_model_that_defeats_it_is_left_to_highs(claims, monkeypatch):
    monkeypatch.setattr("pwlapprox.solver.interior.equations._MOST_FILL", 0)
    model, D = energy_system(96)
    solver = Solver(Problem.of(Family.of(model, D), 0.5, 1))
    assert [solver.solve(lam).claim for lam in (0.6, 0.9)] == [Status.OPTIMAL] * 2
    assert claims == [Status.UNRESOLVED]


def test_a_run_that_is_stopped_at_any_poll_ends_cleanly(claims, monkeypatch):
    """The polls are those of the method, and of the simplex runs after it."""
    monkeypatch.setattr(solving, "_POLLED_ENTRIES", 0)
    model, D = energy_system(48)
    problem, polls = Problem.of(Family.of(model, D), 0.5, 1), []

    def claim_after(count):
        polls.clear()
        monkeypatch.setattr(Alarm, "rings", lambda _: polls.append(0) or len(polls) > count)
        return next(Solver(problem).proposals(0.7)).claim

    assert claim_after(np.inf) == Status.OPTIMAL
    counts = np.geomspace(1, len(polls) - 5, 8)
    assert {claim_after(count) for count in counts} == {Status.UNRESOLVED}


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_lps_stay_sound_and_covered(claims, family):
    for seed in range(3):
        coverage, _, valid, misses, *_ = trial(family, seed)
        assert coverage > 0.999 and valid, seed
        assert "false" not in [verdict for *_, verdict in misses], seed
    assert claims
