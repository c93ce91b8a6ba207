"""Whatever a solver says, and wherever a walk stalls, no false claim comes out."""

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.reasons import ILL_CONDITIONED
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.evidence import BASIC, LOWER, Status
from pwlapprox.examples import energy_system
from pwlapprox.kernel.programs import Role
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.backend import Outcome
from pwlapprox.solver.highs.highs_backend import Highs
from pwlapprox.solver.solving import Proposal, Solver
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop
from tests.oracles import tiny_lp, wrong_claims

pytestmark = pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")


def any_basis(problem, rng):
    basis = rng.integers(LOWER, BASIC, problem.n + problem.m).astype(np.uint8)
    basis[rng.permutation(basis.size)[: problem.m]] = BASIC
    return basis


LIES = {
    "any basis is optimal": lambda truth, basis: Proposal(Status.OPTIMAL, basis),
    "infeasible": lambda truth, basis: Proposal(Status.INFEASIBLE, truth.basis),
    "infeasible, without a basis": lambda truth, basis: Proposal(Status.INFEASIBLE, None),
    "unbounded": lambda truth, basis: Proposal(Status.UNBOUNDED, basis),
    "always optimal": lambda truth, basis: Proposal(Status.OPTIMAL, truth.basis),
    "not a basis": lambda truth, basis: Proposal(Status.OPTIMAL, basis * 0),
    "gives up": lambda truth, basis: Proposal(Status.UNRESOLVED, None),
}


def checked_coverages(seeds):
    for seed in seeds:
        model, D = tiny_lp(seed)
        curve = pw.approximate(model, D, -2, 2, 1e-3, rtol=1e-3)
        assert wrong_claims(curve, model, D, seed, most_segments=3) == [], seed
        assert pw.verify(curve).valid, seed
        yield curve.coverage


@pytest.mark.parametrize("odds", [1.0, 0.3], ids=["every time", "now and then"])
@pytest.mark.parametrize("lie", LIES)
def test_a_lying_solver(lie, odds, monkeypatch):
    run, rng = Solver._run, np.random.default_rng(0)

    def lying(self, *arguments):
        truth = run(self, *arguments)
        return truth if rng.random() > odds else LIES[lie](truth, any_basis(self.problem, rng))

    monkeypatch.setattr(Solver, "_run", lying)
    coverages = list(checked_coverages(range(6 if odds == 1 else 15)))
    assert odds == 1 or min(coverages) > 0.9999


def test_walks_that_stall_for_no_reason(monkeypatch):
    advance, rng = Frontier.advance, np.random.default_rng(0)

    def stalling(self, target):
        pieces = advance(self, target, 1)
        self.stalled = self.stalled or (ILL_CONDITIONED if rng.random() < 0.2 else None)
        return pieces

    monkeypatch.setattr(Frontier, "advance", stalling)
    assert min(checked_coverages(range(30))) > 0.9999


def prober_of(model, D, lo, hi):
    results = Results()
    problem = Problem.of(Family.of(model, D), lo, hi)
    return Prober(problem, Settings(lo, hi, 1.0), Stop(), results), results.work


def test_a_brief_probe_ends_with_the_first_verdict(monkeypatch):
    monkeypatch.setattr(Highs, "run", lambda *_: Outcome(Status.OPTIMAL, 0, 0.0))
    monkeypatch.setattr(Highs, "solution", lambda *_: None)
    prober, work = prober_of(*energy_system(720), 0.5, 1)
    assert prober.probe(0.7, thorough=False) == ILL_CONDITIONED and work["solves"] == 1
    assert prober.probe(0.7) == ILL_CONDITIONED and work["solves"] > 5


def test_two_runs_that_diverge_are_followed_by_the_elastic_lp(monkeypatch):
    model, D = pw.Model([1], [[1]], 1, None, 0, 2), pw.Direction([[-1]])  # (1 − λ)·x ≥ 1, x ≤ 2
    prober, work = prober_of(model, D, 0, 1)
    assert prober.probe(0.0).piece.status == Status.OPTIMAL
    monkeypatch.setattr(
        prober.solver(Role.MODEL)._backend,
        "run",
        lambda *_: Outcome(Status.UNRESOLVED, 0, 0.0, diverged=True),
    )
    assert prober.probe(0.9).piece.status == Status.INFEASIBLE and work["solves"] == 4
