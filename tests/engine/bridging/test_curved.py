"""Whole runs in which the loop chooses between walking and bridging."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from benchmarks.energy import with_discharge
from pwlapprox.engine.bridging import curved, paths, planner
from pwlapprox.engine.bridging.builder import BridgeBuilder
from pwlapprox.engine.walking import frontier
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.evidence import Bridge
from pwlapprox.examples import energy_system
from tests.oracles import fresh_value, moved, tiny_lp, wrong_claims

#: About 1e-3 of the value.
EPS = 2000.0


@pytest.fixture(scope="module")
def system():
    return energy_system(336)


def assert_true(curve, model, direction, lambdas):
    assert pw.verify(curve).valid
    for lam in lambdas:
        truth = fresh_value(model, direction, lam)
        assert curve(lam) == pytest.approx(truth, abs=curve.eps + curve.rtol * abs(truth))


def without_a_solution(lp):
    """Every column fixed at 0, and every row at 1."""
    levels = np.concatenate([np.zeros(lp.n), np.ones(lp.m)])
    return replace(lp, lower=levels, upper=levels)


def test_a_long_run_is_bridged_and_its_solutions_are_feasible_and_eps_optimal(tmp_path):
    model, direction = energy_system(2160)
    eps = 20_000.0
    pw.approximate(model, direction, 0.5, 1, eps).save(tmp_path / "curve.pwl")
    curve = pw.load(tmp_path / "curve.pwl")
    assert curve.coverage == 1
    assert curve.stats.bridges >= 2
    assert curve.stats.centres < 200  # Walking takes over 1200.
    assert pw.verify(curve).valid
    for lam in (0.52, 0.83, 0.97):
        lp, x = moved(model, direction, lam), np.asarray(curve.solution(lam))
        truth = fresh_value(model, direction, lam)
        assert abs(curve(lam) - truth) <= eps
        assert -1e-3 <= lp.c @ x - truth <= eps
        assert x.min() >= -1e-7
        assert np.maximum(lp.row_lower - lp.A @ x, lp.A @ x - lp.row_upper).max() <= 1e-7


def test_a_short_run_keeps_its_exact_breakpoints():
    assert pw.approximate(*energy_system(168), 0.5, 1, 1e4).stats.bridges == 0


def test_the_method_walk_never_bridges(system, eager):
    assert pw.approximate(*system, 0.5, 0.8, EPS).stats.bridges > 0
    assert pw.approximate(*system, 0.5, 0.8, EPS, method="walk").stats.bridges == 0


def test_cost_follows_eps_and_refining_replaces_the_bridges(system, eager):
    loose, tight = (pw.approximate(*system, 0.5, 1, eps) for eps in (10 * EPS, EPS))
    assert 0 < loose.stats.bridges < tight.stats.bridges
    finer = loose.refine(EPS / 10)
    assert finer.coverage == 1
    assert_true(finer, *system, [0.55, 0.7, 0.9])


def test_rtol_alone_allows_bridges(system, eager):
    curve = pw.approximate(*system, 0.5, 1, 1e-3, rtol=1e-3)
    assert curve.stats.bridges > 0
    assert curve.coverage == 1
    assert_true(curve, *system, [0.55, 0.9])


def test_everything_may_move(system, eager):
    model, efficiency = system
    growth = np.where(np.isfinite(model.row_lower), 0.2 * model.row_upper, 0.0)
    prices = model.c * np.cos(np.arange(model.c.size)) / 5
    direction = pw.Direction(efficiency.A, prices, growth, growth, offset=1e5)
    curve = pw.approximate(model, direction, 0.5, 1, EPS)
    assert curve.stats.bridges > 0
    assert curve.coverage == 1
    assert_true(curve, model, direction, [0.55, 0.7, 0.9])


@pytest.mark.parametrize("degree", [2, 3])
def test_a_store_whose_charge_and_discharge_both_move_is_bridged(
    system, eager, degree, monkeypatch
):
    model, direction = with_discharge(*system)
    path_lp = paths.primal_lp

    def none_below_the_degree(problem, left, right, tried):
        lp, start = path_lp(problem, left, right, tried)
        return (lp if tried >= degree else without_a_solution(lp)), start

    monkeypatch.setattr(paths, "primal_lp", none_below_the_degree)
    curve = pw.approximate(model, direction, 0.6, 0.9, EPS)
    bridges = [p.proof for p in curve._certificate.pieces if isinstance(p.proof, Bridge)]
    assert max(len(bridge.x) for bridge in bridges) > degree
    assert curve.coverage == 1
    assert_true(curve, model, direction, [0.62, 0.7, 0.85])


def test_a_jump_and_an_infeasible_stretch_are_found_between_bridges(system, eager):
    model, direction = system
    # A reward that ends at λ = 0.6, from (λ − 0.6)·u ≤ 0, and λ·v ≤ 0.9 with v = 1.
    model = pw.Model(
        [*model.c, -1e5, 0],
        sparse.block_diag([model.A, [[-0.6, 0], [0, 0]]]),
        [*model.row_lower, -np.inf, -np.inf],
        [*model.row_upper, 0, 0.9],
        [*model.col_lower, 0, 1],
        [*model.col_upper, 1, 1],
    )
    direction = pw.Direction(sparse.block_diag([direction.A, np.eye(2)]))
    curve = pw.approximate(model, direction, 0.4, 1, EPS)
    assert curve.stats.bridges > 0
    assert curve.coverage > 1 - 1e-5
    assert_true(curve, model, direction, [0.45, 0.5999, 0.6001, 0.8, 0.8999, 0.9001])


def test_walking_takes_over_where_no_bridge_exists(system, eager, monkeypatch):
    attempts = []
    monkeypatch.setattr(BridgeBuilder, "span", lambda *arguments: attempts.append(arguments) or [])
    curve = pw.approximate(*system, 0.5, 1, EPS)
    assert 1 <= len(attempts) <= 3
    assert curve.coverage == 1
    assert_true(curve, *system, [0.55, 0.9])


def test_a_run_that_is_stopped_early_has_bridges_on_both_halves(system, eager, monkeypatch):
    span, built = BridgeBuilder.span, []

    def three_then_stop(self, *arguments):
        built.append(span(self, *arguments))
        if len(built) == 3:
            self.paths._stop.request("enough")
        return built[-1]

    monkeypatch.setattr(BridgeBuilder, "span", three_then_stop)
    monkeypatch.setattr(planner, "_HURRIED", 1e30)
    with pytest.warns(pw.UnresolvedWarning):
        curve = pw.approximate(*system, 0.5, 1, EPS / 3, time_limit=1e6)
    middles = [(p.lo + p.hi) / 2 for p in curve._certificate.pieces if isinstance(p.proof, Bridge)]
    assert max(middles) - min(middles) > 0.2
    assert pw.verify(curve).valid
    assert curve.refine().coverage == 1


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
def test_bridging_at_every_chance_makes_no_wrong_claim_on_random_lps(monkeypatch):
    for name in ("_FIRST_WALK", "_LEAST_FIRST_STEPS", "_SMALLEST"):
        monkeypatch.setattr(planner, name, 0)
    for name in ("_WORTHWHILE", "_LONG_WALK"):
        monkeypatch.setattr(curved, name, 0)
    monkeypatch.setattr(frontier, "_PACED_STEPS", 1)
    monkeypatch.setattr(Frontier.advance, "__defaults__", (1,))
    monkeypatch.setattr(curved, "_RECENT", 1)
    monkeypatch.setattr(curved, "_NARROWEST", 0.05)
    bridges = 0
    for seed in range(50):
        model, direction = tiny_lp(seed)
        curve = pw.approximate(model, direction, -2, 2, 0.1, rtol=0.01)
        bridges += curve.stats.bridges
        assert pw.verify(curve).valid, seed
        assert not wrong_claims(curve, model, direction), seed
    assert bridges > 10
