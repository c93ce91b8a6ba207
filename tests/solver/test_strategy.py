"""Runs are chosen by counts, so a call does the same work however fast the machine is."""

import logging
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import pwlapprox as pw
from benchmarks.repeatable import repeats
from pwlapprox.evidence import Status
from pwlapprox.examples import energy_system
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.backend import Method, Outcome
from pwlapprox.solver.degeneracy import degenerate_at
from pwlapprox.solver.solving import Solver
from pwlapprox.solver.strategy import Strategy
from pwlapprox.solver.tuning import TUNING
from tests.oracles import fresh_value

MODEL, EFFICIENCY = energy_system(720)
DEMAND = np.where(MODEL.row_lower == MODEL.row_upper, MODEL.row_upper, 0) * np.cos(
    np.arange(MODEL.shape[0])
)
QUESTIONS = {
    "matrix": (EFFICIENCY, 0.5, 1),
    "costs": (pw.scale(MODEL, "objective", "gas[*]"), -0.9, 0.9),
    "bounds": (pw.Direction(row_lower=DEMAND, row_upper=DEMAND), -0.9, 0.9),
}
DONE, OVERRUN = Outcome(Status.OPTIMAL, 1000, 1e6), Outcome(Status.UNRESOLVED, 1000, 1e7, True)


def problem_of(question):
    D, lo, hi = QUESTIONS[question]
    return Problem.of(Family.of(MODEL, D), lo, hi)


@pytest.mark.parametrize("question", QUESTIONS)
def test_neither_the_clocks_nor_a_busy_process_change_a_run(question):
    same, stats = repeats(MODEL, *QUESTIONS[question], 2000)
    assert same and stats.solves > 1


def test_the_first_method_suits_what_moves():
    first = {name: Strategy(problem_of(name), TUNING).method for name in QUESTIONS}
    assert first == {"matrix": Method.PRIMAL, "costs": Method.PRIMAL, "bounds": Method.DUAL}


@pytest.mark.parametrize(("end", "kept"), [(DONE, Method.DUAL), (OVERRUN, Method.PRIMAL)])
def test_the_other_method_takes_over_if_it_wins_a_race(end, kept):
    strategy = Strategy(problem_of("matrix"), TUNING)
    hop = next(strategy.runs(True, 0.1))
    assert strategy.race(hop, DONE) is None, "it would be too large a share of all the work"
    strategy.learn(hop, DONE._replace(work=1e8))
    race = strategy.race(hop, DONE)
    assert (race.method, race.limits.work) == (Method.DUAL, 0.5e6)
    strategy.learn(race, end)
    assert next(strategy.runs(True, 0.1)).method == kept
    strategy.learn(hop, DONE._replace(work=2e8))
    assert strategy.race(hop, DONE) is None
    strategy.learn(hop, DONE._replace(work=2e8))
    assert strategy.race(hop, DONE) is not None


def test_warm_starts_from_too_far_grow_rare_and_near_ones_go_on():
    strategy, warm = Strategy(problem_of("bounds"), TUNING), []
    for _ in range(22):
        run = next(strategy.runs(True, 0.1))
        warm.append(run.warm)
        strategy.learn(run, OVERRUN if run.warm else DONE)
        assert next(strategy.runs(True, 0.01)).warm
    assert np.flatnonzero(warm).tolist() == [0, 1, 5, 21]


def test_every_run_has_a_limit():
    for tuning in TUNING, replace(TUNING, many_rows=0), replace(TUNING, small=10**6):
        runs = list(Strategy(problem_of("matrix"), tuning).runs(True))
        assert len(runs) >= 4 and all(run.limits.pivots < 2 * 10**6 for run in runs)


def test_a_lossless_end_is_solved_afresh(caplog):
    problem = problem_of("matrix")
    assert [degenerate_at(problem, lam) for lam in (0.5, 0.9, 1.0)] == [False, False, True]
    solver = Solver(problem, tuning=replace(TUNING, many_rows=0, patience=0.1))
    start = solver.solve(0.5).basis
    caplog.set_level(logging.DEBUG, "pwlapprox")
    found = list(islice(solver.proposals(1.0, start, 0.5), 2))[-1]
    assert MODEL.c @ found.vertex.x == pytest.approx(fresh_value(MODEL, EFFICIENCY, 1.0))
    brief, afresh = caplog.messages[-2:]
    assert "brief" in brief and "cut off" in brief and "degenerate end: interior point" in afresh


@pytest.mark.parametrize("method", [Method.DUAL, Method.PRIMAL])
def test_a_hop_by_either_method_is_optimal_and_shorter_than_a_cold_solve(method):
    solver = Solver(problem_of("matrix"))
    start = solver.solve(0.7).basis
    solver.strategy.method, cold = method, solver.meter.work
    found = solver.solve(0.72, start)
    assert MODEL.c @ found.vertex.x == pytest.approx(fresh_value(MODEL, EFFICIENCY, 0.72))
    assert solver.meter.work < 1.5 * cold and solver.meter.runs == 2


def test_polishing_sees_a_violation_that_is_within_the_usual_tolerance():
    model = pw.Model([1, 2], [[1, 1]], 1 + 2e-10, None, 0, 1)
    solver = Solver(Problem.of(Family.of(model, pw.Direction()), 0, 0))
    rough = np.array([pw.evidence.BASIC, pw.evidence.LOWER, pw.evidence.LOWER], np.uint8)
    assert solver.solve(0.0, rough).vertex.x[1] == 0
    assert solver.polished(0.0, rough).vertex.x[1] == pytest.approx(2e-10, rel=1e-4, abs=0)
