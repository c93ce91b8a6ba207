"""Runs that stop early keep what they proved, and refine() carries on from there."""

import itertools
import os
import signal
import time

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.examples import energy_system
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.solving import Solver
from pwlapprox.support.stopping import Stop
from tests.oracles import fresh_value

MODEL, D = energy_system(72)
EPS = 1e-5 * fresh_value(MODEL, D, 0.75)


def approximate(eps=EPS, **options):
    return pw.approximate(MODEL, D, 0.5, 1, eps, method="walk", **options)


def assert_complete(curve):
    assert curve.coverage > 0.9999
    assert pw.verify(curve).valid
    for lam in np.random.default_rng(0).uniform(0.5, 1, 4):
        assert curve(lam) == pytest.approx(fresh_value(MODEL, D, lam), abs=curve.eps)


def at_tenth_step(monkeypatch, action):
    steps, step = itertools.count(1), Frontier.advance

    def counted(self, target):
        if next(steps) == 10:
            action()
        return step(self, target, 1)

    monkeypatch.setattr(Frontier, "advance", counted)


def test_ctrl_c_propagates_with_the_partial_curve(monkeypatch, tmp_path):
    at_tenth_step(monkeypatch, lambda: os.kill(os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt) as caught:
        approximate(checkpoint=tmp_path / "run.pwl")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    partial = caught.value.curve
    assert 0 < partial.coverage < 1
    assert all("interrupted" in s.reason for s in partial.segments if s.reason)
    assert pw.verify(partial).valid
    assert pw.load(tmp_path / "run.pwl").coverage == partial.coverage

    finished = partial.refine()
    assert_complete(finished)
    assert finished.stats.centres < approximate().stats.centres + partial.stats.centres


def test_a_progress_function_may_interrupt():
    def enough(share):
        raise KeyboardInterrupt

    with pytest.raises(pw.Interrupted) as caught:
        approximate(progress=enough)
    assert caught.value.curve.coverage < 1


def test_a_program_keeps_its_own_handler(monkeypatch):
    seen = []
    at_tenth_step(monkeypatch, lambda: os.kill(os.getpid(), signal.SIGINT))
    usual = signal.signal(signal.SIGINT, lambda number, frame: seen.append(number))
    try:
        assert approximate().coverage == 1
    finally:
        signal.signal(signal.SIGINT, usual)
    assert seen == [signal.SIGINT]


def test_the_time_limit_keeps_what_was_proved(monkeypatch):
    clock = time.monotonic
    at_tenth_step(
        monkeypatch, lambda: monkeypatch.setattr(time, "monotonic", lambda: clock() + 1e6)
    )
    with pytest.warns(pw.UnresolvedWarning, match="time limit"):
        partial = approximate(time_limit=1e5)
    assert 0 < partial.coverage < 1
    assert_complete(partial.refine())


def test_a_run_with_no_time_proves_nothing_and_can_be_refined():
    with pytest.warns(pw.UnresolvedWarning, match="time limit"):
        empty = approximate(None, time_limit=0)
    assert empty.coverage == 0
    assert_complete(empty.refine(EPS))


def test_a_stop_reaches_into_a_solve():
    class AfterFivePolls(Stop):
        polls = 0

        def requested(self):
            self.polls += 1
            return self.polls > 5

    problem = Problem.of(Family.of(*energy_system(900)), 0.5, 1)
    assert Solver(problem).solve(0.75).claim == "optimal"
    solver = Solver(problem, AfterFivePolls(), reductions=())
    assert [p.claim for p in solver.proposals(0.75)] == ["unresolved"]


@pytest.mark.parametrize("most", [1, 2, 5, 20])
def test_max_segments_is_kept(most):
    with pytest.warns(pw.UnresolvedWarning, match="max_segments"):
        partial = approximate(EPS / 1000, max_segments=most)
    assert len(partial.segments) <= most
    assert partial.coverage > 0 or most < 3
    assert pw.verify(partial).valid
    assert_complete(partial.refine())


def test_max_segments_that_suffices_changes_nothing():
    whole = approximate()
    assert approximate(max_segments=len(whole.segments)).segments == whole.segments


def test_a_tighter_eps_reuses_the_proofs():
    coarse = approximate(100 * EPS)
    fine = coarse.refine(EPS)
    assert_complete(fine)
    assert (coarse.eps, fine.eps) == (100 * EPS, EPS)
    assert len(fine.segments) > len(coarse.segments)
    assert (fine.stats.solves, fine.stats.centres) == (coarse.stats.solves, coarse.stats.centres)


def test_refining_again_and_again_loses_nothing_at_a_jump():
    curve = first = pw.approximate(pw.Model([-1], [[-0.3]], None, 0, 0, 1), [[1]], -1, 1, 1e-3)
    for _ in range(3):
        curve = curve.refine()
    assert [(s.lo, s.hi, s.status) for s in curve.segments] == [
        (s.lo, s.hi, s.status) for s in first.segments
    ]
