"""What a walk follows, and where it offers a pier."""

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.bracket import Blocker
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.examples import energy_system
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop
from tests.oracles import fresh_value


def test_a_farkas_certificate_ignores_breakpoints_elsewhere_in_the_model():
    model, efficiency = energy_system(720)
    # λ·v ≤ 0.5 with v = 1 fails throughout, whatever the energy system beside it does.
    model = pw.Model(
        [*model.c, 0],
        sparse.block_diag([model.A, [[0.0]]]),
        [*model.row_lower, -np.inf],
        [*model.row_upper, 0.5],
        [*model.col_lower, 1],
        [*model.col_upper, 1],
    )
    curve = pw.approximate(model, sparse.block_diag([efficiency.A, [[1.0]]]), 0.55, 1, 1.0)
    assert [segment.status for segment in curve.segments] == ["infeasible"]
    assert curve.stats.solves == 1 and curve.stats.centres < 10
    assert pw.verify(curve).valid


def test_a_certificate_that_runs_out_is_followed_by_the_next():
    # With x = 1, row k fails where (k + 1 − λ)/(k + 1) is below 0, and the last where λ < 3.5.
    A, D = [[1.0], [1.0], [1.0], [-3.5]], [[-1.0], [-1 / 2], [-1 / 3], [1.0]]
    model, D = pw.Model([1], A, [0] * 4, [np.inf] * 4, [1], [1]), pw.Direction(np.array(D))
    curve = pw.approximate(model, D, -5, 9, 1e-3)
    assert curve.coverage == 1 and pw.verify(curve).valid
    for lam in np.linspace(-5, 9, 15):
        assert curve(lam) == fresh_value(model, D, lam) == np.inf


def test_a_pier_does_not_stand_on_a_piece_narrower_than_the_resolution():
    # min −x with x ≤ λ, x ≤ 0.5 + (λ − 0.5)/2, and x ≤ 0.5 + 1e-9: kinks at 0.5 and 0.5 + 2e-9.
    model = pw.Model([-1], [[1.0], [1.0]], [-np.inf] * 2, [0, 0.25], [0], [0.5 + 1e-9])
    problem = Problem.of(Family.of(model, pw.Direction(row_upper=[1, 0.5])), 0, 1)
    prober = Prober(problem, Settings(0, 1, 1e-3), Stop(), Results())
    frontier = prober.frontier(prober.probe(0.25).bases, 0.25, 1.0)
    wide, narrow = frontier.advance(1.0, steps=2)
    assert (narrow.lo, narrow.hi) == pytest.approx((0.5, 0.5 + 2e-9), abs=1e-12)
    assert frontier.vertex().basis == wide.proof.basis
    assert frontier.vertex().lam == pytest.approx(0.5 - 1e-7, abs=1e-12)


@pytest.mark.parametrize(("terms", "clear"), [([0, 0, -1], 0.0), ([0, -1e-12, 0], -1e-2)])
def test_only_a_margin_that_has_a_root_leaves_a_stretch_in_doubt(terms, clear):
    blocker = Blocker(0.0, 0.0, terms, 1e-7, rounding=1e-13, horizon=1.0, truncated=False)
    assert blocker.last_clear(1e-2 / 8, 1e-2) == clear
