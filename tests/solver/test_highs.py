"""Every solve has a budget and a next resort, and leaves the process as it found it."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.evidence import Status
from pwlapprox.examples import energy_system
from pwlapprox.kernel.programs import Role
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.highs import highs_backend
from pwlapprox.solver.solving import Solver
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop
from tests.solver.support import overloaded_grid


def test_the_users_own_solves_keep_their_threads():
    code = """
import highspy, pwlapprox as pw
def solve(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.addConstr(highs.addVariable(obj=1) >= 1)
    highs.run()
    print(highs.getObjectiveValue())
for threads in (3, 2):
    print(pw.approximate(pw.Model([1], [[1]], 1, None), [[1]], 0, 1).coverage)
    solve(threads)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1.0"] * 4


def test_progress_moves_during_the_first_solve_and_its_errors_come_out(monkeypatch):
    monkeypatch.setattr("pwlapprox.engine.watch._PROGRESS_PERIOD", 0.0)
    monkeypatch.setattr("pwlapprox.engine.watch._PATIENCE", 0.0)
    shares = []

    def progress(share):
        shares.append(share)
        if len(shares) == 10:
            raise RuntimeError("enough")

    with pytest.raises(RuntimeError, match="enough"):
        pw.approximate(*energy_system(720), 0.5, 1, 1e4, progress=progress)
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] < 0.05


def test_a_run_after_a_long_one_is_polled_from_its_first_pivot(monkeypatch):
    monkeypatch.setattr(highs_backend, "TUNING", replace(highs_backend.TUNING, second=0.0))
    model, _ = energy_system(720)
    costs = model.c * np.random.default_rng(0).random(model.c.size)
    solver = Solver(Problem.of(Family.of(model, pw.Direction(c=costs)), 0, 20))
    basis, pivots, highs = solver.solve(0.0).basis, [], solver._backend._highs
    basis = solver.solve(20.0, basis).basis
    assert highs.getInfo().simplex_iteration_count > 100
    highs.cbSimplexInterrupt.subscribe(
        lambda event: pivots.append(event.data_out.simplex_iteration_count)
    )
    solver.solve(0.0, basis)
    assert pivots[0] == 0


def test_what_presolve_finds_infeasible_is_proved_without_the_elastic_lp(tuned):
    tuned(many_rows=0)
    model, _ = energy_system(720)
    capped = pw.Model(model.c, model.A, model.row_lower, model.row_upper, 0, 1)
    problem = Problem.of(Family.of(capped, pw.Direction()), 0, 0)
    prober = Prober(problem, Settings(0, 0, np.inf), Stop(), Results())
    assert prober.probe(0.0).piece.status == Status.INFEASIBLE
    assert [prober.solver(role).solves for role in (Role.MODEL, Role.ELASTIC)] == [2, 0]


def test_dual_simplex_is_stopped_when_it_cannot_confirm_its_ray(monkeypatch):
    """This reads HiGHS's log, so it fails if a new release words that differently."""
    monkeypatch.setattr(highs_backend, "TUNING", replace(highs_backend.TUNING, small=0))
    model, D = overloaded_grid(1000)
    solver = Solver(Problem.of(Family.of(model, D), 0, 4))
    start = solver.solve(0.1).basis
    assert any(next(solver.proposals(lam, start)).diverged for lam in (2.5, 3.0, 3.5, 4.0))
    assert solver.solve(4.0, start).claim == Status.INFEASIBLE
