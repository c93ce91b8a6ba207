"""Every solve has a budget and a next resort, and leaves the process as it found it."""

import subprocess
import sys

import pytest

import pwlapprox as pw
from pwlapprox.examples import energy_system
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver import resorts
from pwlapprox.solver.highs import Solver
from tests.oracles import fresh_value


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
