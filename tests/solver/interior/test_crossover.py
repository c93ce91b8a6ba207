"""Our interior point as the solver's first cold resort."""

from dataclasses import replace

import numpy as np
import pytest

from pwlapprox.engine.solutions import basic_solution
from pwlapprox.evidence import Status
from pwlapprox.examples import energy_system
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.highs import highs_backend
from pwlapprox.solver.highs.running import Alarm
from pwlapprox.solver.solving import Solver
from pwlapprox.solver.tuning import TUNING
from tests.families import FAMILIES, trial
from tests.oracles import fresh_value


@pytest.fixture
def claims(monkeypatch, tuned):
    """It runs on models of any size, and these are its claims."""
    tuned(many_rows=0)
    found, run = [], highs_backend.run_interior

    def recorded(*given):
        found.append((outcome := run(*given)).claim)
        return outcome

    monkeypatch.setattr(highs_backend, "run_interior", recorded)
    return found


def test_its_basis_is_optimal_as_it_stands(claims):
    model, D = energy_system(240)
    problem = Problem.of(Family.of(model, D), 0.5, 1)
    x, y = basic_solution(problem, frame_of(problem, 1e-7), Solver(problem).solve(0.7).basis, 0.7)
    z = np.append(x, (problem.A + 0.7 * problem.D) @ x)
    assert claims == [Status.OPTIMAL]
    assert (problem.lower - 1e-6 <= z).all() and (z <= problem.upper + 1e-6).all()
    assert (y[np.isinf(problem.lower[problem.n :])] <= 1e-7).all()
    assert model.c @ x == pytest.approx(fresh_value(model, D, 0.7), rel=1e-9)


def test_it_takes_over_when_a_warm_run_overruns(claims, tuned):
    tuned(many_rows=0, small=0, patience=0.0)
    model, D = energy_system(168)
    solver = Solver(Problem.of(Family.of(model, D), 0.5, 1))
    found = solver.solve(0.9, solver.solve(0.6).basis)
    assert claims == [Status.OPTIMAL] * 2 and solver.solves == 3
    assert model.c @ found.vertex.x == pytest.approx(fresh_value(model, D, 0.9), rel=1e-9)


def test_a_model_that_defeats_it_is_left_to_highs(claims, monkeypatch):
    monkeypatch.setattr("pwlapprox.solver.interior.equations.TUNING", replace(TUNING, most_fill=0))
    model, D = energy_system(96)
    solver = Solver(Problem.of(Family.of(model, D), 0.5, 1))
    assert [solver.solve(lam).claim for lam in (0.6, 0.9)] == [Status.OPTIMAL] * 2
    assert claims == [Status.UNRESOLVED]


def test_a_run_that_is_stopped_at_any_poll_ends_cleanly(claims, monkeypatch):
    """The polls are those of the method, and of the simplex runs after it."""
    monkeypatch.setattr(highs_backend, "TUNING", replace(TUNING, small=0))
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
        found = trial(family, seed)
        assert found.coverage > 0.999 and found.valid, seed
        assert "false" not in [verdict for *_, verdict in found.misses], seed
    assert claims
