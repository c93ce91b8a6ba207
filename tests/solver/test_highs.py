"""Every solve has a budget and a next resort, and leaves the process as it found it."""

import subprocess
import sys

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.results import Results
from pwlapprox.engine.solutions import basic_solution
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.evidence import Status
from pwlapprox.examples import energy_system
from pwlapprox.kernel.programs import Role, frame_of
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver import resorts, solving
from pwlapprox.solver.solving import Solver
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop
from tests.oracles import fresh_value, moved, tiny_lp, wrong_claims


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


def test_interior_point_takes_over_from_simplex_runs_that_overrun(monkeypatch):
    monkeypatch.setattr(resorts, "_LEAST_SECONDS", 0.0)
    monkeypatch.setattr(resorts, "_FIRST_SECONDS_PER_ENTRY", 0.0)
    model, D = energy_system(720)
    solver = Solver(Problem.of(Family.of(model, D), 0.5, 1))
    assert [next(proposals).claim for proposals in [solver.proposals(0.7)] * 2] == [
        "unresolved",
        "optimal",
    ]
    assert solver.experience.interior
    assert pw.sweep(model, D, [0.7]).objective[0] == pytest.approx(fresh_value(model, D, 0.7))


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


def test_cold_runs_in_the_models_own_units_give_every_status(monkeypatch):
    monkeypatch.setattr(resorts, "_MANY_ROWS", 0)
    monkeypatch.setattr(solving, "run_interior", lambda *_: Status.UNRESOLVED)
    for seed in range(15):
        model, D = tiny_lp(seed)
        curve = pw.approximate(model, D, -2, 2, 1e-3, rtol=1e-3)
        assert curve.coverage > 0.9999, seed
        assert not wrong_claims(curve, model, D, most_segments=2), seed


def test_an_optional_optimum_is_given_up_after_its_pivots():
    model, D = energy_system(720)
    start = Solver(Problem.of(Family.of(model, D), 0.5, 1)).solve(0.5).basis
    still = Problem.of(Family.of(moved(model, D, 1.0), pw.Direction()), 0, 0)
    assert Solver(still).optimum(start, 5, primal=False) is None
    basis = Solver(still).optimum(start, 10_000, primal=False)
    x, _ = basic_solution(still, frame_of(still, 1e-7), basis, 0.0)
    assert model.c @ x == pytest.approx(fresh_value(model, D, 1.0))


def test_a_change_of_pricing_reaches_highs(monkeypatch):
    """HiGHS keeps the rule with which it first solved a model, so it must be given that anew."""
    model, _ = energy_system(720)
    solver = Solver(Problem.of(Family.of(model, pw.Direction(c=model.c)), 0, 1))
    kept, load = [], solver._load
    monkeypatch.setattr(solver, "_load", lambda *given: kept.append(given[-1]) or load(*given))
    basis = None
    for lam in 0, 0.1, 0.2:
        basis = solver.solve(lam, basis).basis
    assert kept == [False, False, True]


def test_a_run_after_a_long_one_is_polled_from_its_first_pivot(monkeypatch):
    monkeypatch.setattr(solving, "_LONGEST_UNPOLLED", -1.0)
    model, _ = energy_system(720)
    costs = model.c * np.random.default_rng(0).random(model.c.size)
    solver = Solver(Problem.of(Family.of(model, pw.Direction(c=costs)), 0, 20))
    basis, pivots = solver.solve(0.0).basis, []
    basis = solver.solve(20.0, basis).basis
    assert solver._highs.getInfo().simplex_iteration_count > 200
    solver._highs.cbSimplexInterrupt.subscribe(
        lambda event: pivots.append(event.data_out.simplex_iteration_count)
    )
    solver.solve(0.0, basis)
    assert pivots[0] == 0


def test_what_presolve_finds_infeasible_is_proved_without_the_elastic_lp(monkeypatch):
    monkeypatch.setattr(resorts, "_MANY_ROWS", 0)
    model, _ = energy_system(720)
    capped = pw.Model(model.c, model.A, model.row_lower, model.row_upper, 0, 1)
    problem = Problem.of(Family.of(capped, pw.Direction()), 0, 0)
    prober = Prober(problem, Settings(0, 0, np.inf), Stop(), Results())
    assert prober.probe(0.0).piece.status == Status.INFEASIBLE
    assert [prober.solver(role).solves for role in (Role.MODEL, Role.ELASTIC)] == [2, 0]
    assert prober.solver(Role.MODEL).experience.cold_seconds == np.inf
