"""Whole runs in which the loop chooses between walking and bridging."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from benchmarks.energy import with_discharge
from pwlapprox.certificate import check
from pwlapprox.engine.bridging import planner
from pwlapprox.engine.bridging.builder import Builder
from pwlapprox.examples import energy_system
from tests.families import FAMILIES, trial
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


def test_a_store_whose_charge_and_discharge_both_move_is_bridged(system, eager):
    model, direction = with_discharge(*system)
    curve = pw.approximate(model, direction, 0.6, 0.9, EPS)
    assert curve.stats.bridges >= 3 and curve.stats.retries == 0
    assert curve.coverage == 1
    assert_true(curve, model, direction, [0.62, 0.7, 0.85])


def test_a_dependence_of_any_degree_is_bridged(system, eager):
    model, direction = system
    D = pw.combine(model, (direction, [0.2, 0.1, 0.3, 0.2, 0.4], [1, 0, 0.3]))
    curve = pw.approximate(model, D, 0.6, 0.9, EPS)
    assert curve.stats.bridges >= 3 and pw.verify(curve).coverage == 1
    for lam in 0.63, 0.77, 0.88:
        assert curve(lam) == pytest.approx(
            fresh_value(D.at(model, lam), pw.Direction(), 0), abs=EPS
        )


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
    monkeypatch.setattr(Builder, "span", lambda *arguments: attempts.append(arguments) or [])
    curve = pw.approximate(*system, 0.5, 1, EPS)
    assert 1 <= len(attempts) <= 2 * np.log2(curve.stats.centres)
    assert curve.coverage == 1
    assert_true(curve, *system, [0.55, 0.9])


def stopped_after(bridges, system, monkeypatch):
    """A run that is short of time, as its planner sees it, and is stopped after so many bridges."""
    span, built = Builder.span, []

    def then_stop(self, *arguments):
        built.append(span(self, *arguments))
        if len(built) == bridges:
            self._stop.request("enough")
        return built[-1]

    with monkeypatch.context() as patch, pytest.warns(pw.UnresolvedWarning):
        patch.setattr(Builder, "span", then_stop)
        patch.setattr(planner.Planner, "_hurried", lambda _: True)
        return pw.approximate(*system, 0.5, 1, EPS / 30, time_limit=1e6)


def test_a_run_that_is_stopped_early_has_bounded_the_whole_range(
    system, eager, monkeypatch, tmp_path
):
    stopped_after(8, system, monkeypatch).save(tmp_path / "early.pwl")
    early, later = pw.load(tmp_path / "early.pwl"), stopped_after(16, system, monkeypatch)
    points = np.linspace(0.505, 0.995, 15)
    truth = np.array([fresh_value(*system, lam) for lam in points])
    widths = []
    for curve in early, later:
        lower, upper = curve.bounds(points)
        assert (lower <= truth).all() and (truth <= upper).all()
        assert pw.verify(curve).valid and curve.coverage < 0.9
        widths.append((upper - lower).max())
    assert widths[1] < widths[0] / 2 and widths[0] < 0.1 * np.ptp(truth)
    loose = points[early.status(points) == "unresolved"]
    assert loose.size and np.isnan(early(loose)).all() and np.isfinite(early.bounds(loose[0])).all()
    legend = [text.get_text() for text in early.plot().get_legend().get_texts()]
    assert "proved bounds, wider than eps" in legend
    assert_true(finished := early.refine(EPS), *system, points[::5])
    assert finished.coverage == 1


def test_a_loose_bound_that_is_tightened_in_the_file_does_not_verify(system, eager, monkeypatch):
    true = stopped_after(8, system, monkeypatch)._certificate
    k = max(range(len(true.pieces)), key=lambda k: true.pieces[k].value.slack)
    piece = true.pieces[k]
    forged = replace(piece, value=replace(piece.value, slack=piece.value.slack / 2))
    assert check(true)
    assert not check(replace(true, pieces=(*true.pieces[:k], forged, *true.pieces[k + 1 :])))


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
def test_bridging_at_every_chance_makes_no_wrong_claim_on_random_lps(at_every_chance):
    bridges = 0
    for seed in range(50):
        model, direction = tiny_lp(seed)
        curve = pw.approximate(model, direction, -2, 2, 0.1, rtol=0.01)
        bridges += curve.stats.bridges
        assert pw.verify(curve).valid, seed
        assert not wrong_claims(curve, model, direction), seed
    assert bridges > 10


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
@pytest.mark.parametrize("family", FAMILIES)
def test_nor_on_awkward_ones(at_every_chance, family):
    for seed in range(3):
        found = trial(family, seed)
        assert found.valid and "false" not in [verdict for *_, verdict in found.misses], seed
