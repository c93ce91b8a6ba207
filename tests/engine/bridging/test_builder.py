"""One bridge at a time, against exact solves and the independent checker."""

from dataclasses import replace

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.certificate.checker.pieces import Judge
from pwlapprox.engine.bridging.builder import BridgeBuilder
from pwlapprox.engine.bridging.lps import Pier
from pwlapprox.engine.bridging.proof import BridgeProver
from pwlapprox.engine.solutions import basic_solution
from pwlapprox.evidence import Bridge, Piece, Status
from pwlapprox.examples import blending, energy_system, spike
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.solver.solving import Solver
from pwlapprox.support.stopping import Stop
from tests.oracles import exact_value, fresh_value, tiny_lp

TOL = 1e-7


class Site:
    """A model with a pier at each end of [lo, hi], where it has an optimum."""

    def __init__(self, model, direction, lo, hi, stop=None):
        self.family = Family.of(model, direction)
        self.problem = Problem.of(self.family, lo, hi)
        self.piers = self.pier(lo), self.pier(hi)
        self.builder = BridgeBuilder(Solver(self.problem), TOL, stop or Stop())

    def pier(self, lam):
        problem = self.problem
        found = Solver(problem).solve(lam)
        if found.claim != "optimal":
            return None
        x, y = basic_solution(problem, frame_of(problem, TOL), found.basis, lam)
        return Pier(lam, found.basis, x, y, (problem.c + lam * problem.dc) @ x)

    def span(self):
        return next(iter(self.builder.span(*self.piers, np.inf)), None) if all(self.piers) else None

    def faults(self, piece):
        return Judge(self.family, self.problem.lo, self.problem.hi, TOL).verdicts([piece]).faults


def test_bridges_of_random_lps_enclose_the_exact_value():
    built = over_a_breakpoint = 0
    for seed in range(300):
        model, direction = tiny_lp(seed)
        lo, width = np.random.default_rng(seed).uniform([-2, 0.01], [1, 1.5]).tolist()
        site = Site(model, direction, lo, lo + width)
        if piece := site.span():
            built += 1
            over_a_breakpoint += not np.array_equal(*(pier.basis for pier in site.piers))
            assert not site.faults(piece), seed
            for lam in np.linspace(piece.lo, piece.hi, 5).tolist():
                truth = float(exact_value(model, direction, lam))
                assert abs(truth - piece.value(lam)) <= piece.value.slack, (seed, lam)
    assert built >= 60
    assert over_a_breakpoint >= 12


@pytest.mark.parametrize(
    ("lower", "upper"), [(0, np.inf), (-np.inf, 5), (-1, 5), (-np.inf, np.inf)]
)
@pytest.mark.parametrize("row_upper", [1, 3, np.inf])
@pytest.mark.parametrize("moving", [{}, {"c": 1, "row_lower": 1, "row_upper": 1, "offset": 2}])
def test_the_slack_falls_as_the_width_squared_for_each_kind_of_bound(
    lower, upper, row_upper, moving
):
    # The first variable is 1/(1 + 2λ) or the like. The others let a parabola stay feasible.
    A = [[1, 1, -1, 0], [1, 0, 0, 1]]
    bounds = [lower, 0, 0, 0], [upper, np.inf, np.inf, np.inf]
    model = pw.Model([1, 3, 3, 0.1], A, [1, 4], [row_upper, 4], *bounds)
    direction = pw.Direction([[2, 0, 0, 0], [0, 0, 0, 0]], **moving)
    wide, narrow = (Site(model, direction, 0.3, 0.3 + width).span() for width in (0.1, 0.01))
    assert wide.value.slack < 0.1
    assert narrow.value.slack < wide.value.slack / 50


def test_a_value_that_is_a_parabola_is_bridged_without_a_gap():
    model = pw.Model([1], [[1]], 1, None)
    piece = Site(model, pw.Direction(c=[1], row_lower=2), 0, 1).span()
    assert piece.value.slack < 1e-9
    assert piece.value(0.3) == pytest.approx(1.3 * 1.6)


@pytest.mark.parametrize(("price", "scale"), [(1e-6, 1e-6), (1, 1), (1e2, 1e4)])
def test_one_bridge_skips_many_bases_of_an_energy_system(price, scale):
    model, direction = energy_system(168)
    sides = (scale * model.row_lower, scale * model.row_upper)
    model = pw.Model(-price * model.c, model.A, *sides, sense="max")
    site = Site(model, direction, 0.6, 0.7)
    piece = site.span()
    assert np.count_nonzero(site.piers[0].basis != site.piers[1].basis) > 20
    assert not site.faults(piece)
    assert piece.value.slack < 1e-3 * abs(piece.value(0.6))
    assert 1 / 3 < site.builder.forecast(*site.piers) / piece.value.slack < 3
    for lam in (0.6, 0.63, 0.65, 0.7):
        truth = -price * scale * fresh_value(*energy_system(168), lam)
        assert abs(truth - piece.value(lam)) <= piece.value.slack


@pytest.mark.parametrize(
    ("example", "hidden"),
    [
        (spike(), 0.3337),
        (blending(), 0.5),
        ((pw.Model([-1], [[-0.25]], 0, 0, 0, 1), pw.Direction([[1]])), 0.25),
        ((pw.Model([1], [[-0.4]], 1e-4, 1e-4, -1, 1), pw.Direction([[1]])), 0.4),
    ],
)
def test_no_bridge_hides_a_spike_a_jump_or_an_infeasible_stretch(example, hidden):
    site = Site(*example, 0.1, 0.9)
    assert all(site.piers)
    piece = site.span()
    truth = float(exact_value(*example, hidden))
    assert piece is None or abs(truth - piece.value(hidden)) <= piece.value.slack


def test_the_prover_accepts_no_damaged_bridge_that_the_checker_rejects():
    site = Site(*energy_system(24), 0.6, 0.8)
    prover, sound = BridgeProver(site.problem, TOL), site.span().proof
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(200):
        side = rng.choice(["x", "y"]).item()
        points = np.array(getattr(sound, side))
        damage = rng.choice([-1, 1]) * 10 ** rng.uniform(-10, 0)
        points[rng.integers(3), rng.integers(points.shape[1])] += damage
        bridge = replace(sound, **{side: tuple(points)})
        value = prover.enclose(bridge)
        verdicts.append(value is not None)
        if value:
            assert not site.faults(Piece(0.6, 0.8, Status.OPTIMAL, bridge, value))
    assert 20 < sum(verdicts) < 180


def test_a_violation_within_the_tolerance_is_charged_at_its_price():
    # At a price of 1e6, missing the row by 1e-8 would save 0.01.
    model = pw.Model([1e6], [[1]], 1, None, 0, 2)
    problem = Problem.of(Family.of(model, pw.Direction()), 0, 1)
    x, y = np.array([1 - 1e-8]), np.array([1e6 - 1e-2])
    value = BridgeProver(problem, TOL).enclose(Bridge(0, 1, (x,) * 3, (y,) * 3))
    assert value(0.5) == pytest.approx(1e6 - 0.01, abs=1e-6)
    assert value.slack >= 0.01


def test_a_stopped_builder_solves_nothing():
    site = Site(*energy_system(24), 0.6, 0.8, Stop(time_limit=0))
    assert site.span() is None
    assert site.builder.paths.solves == 0


def test_a_warm_start_that_breaks_down_is_redone_cold(monkeypatch):
    site = Site(*energy_system(24), 0.6, 0.8)
    expected, run = site.span().value.slack, Solver._run

    def cold_only(solver, lam, start, options):
        proposal = run(solver, lam, start, options)
        return proposal if start is None else replace(proposal, claim=Status.UNRESOLVED)

    monkeypatch.setattr(Solver, "_run", cold_only)
    assert site.span().value.slack == pytest.approx(expected, rel=0.2)
    assert site.builder.paths.solves >= 4


def test_a_vertex_that_is_a_few_pivots_short_is_mended(monkeypatch):
    site = Site(*energy_system(24), 0.7, 0.71)
    slack = site.span().value.slack
    monkeypatch.setattr(Solver, "optimum", lambda _, start, *given, **named: start)
    rough, _ = site.builder.paths.bridges(*site.piers)
    assert BridgeProver(site.problem, TOL).enclose(rough) is None
    piece = site.span()
    assert not site.faults(piece)
    assert piece.value.slack == pytest.approx(slack, rel=0.1)
