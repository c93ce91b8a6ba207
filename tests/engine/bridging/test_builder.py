"""One bridge at a time, against exact solves and the independent checker."""

from dataclasses import replace

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.certificate.checker.pieces import Judge
from pwlapprox.engine.bridging.builder import Builder
from pwlapprox.engine.bridging.proof import Prover
from pwlapprox.engine.results import Results
from pwlapprox.engine.walking.probe import Prober
from pwlapprox.evidence import BasisAt, Bridge, Piece, Status
from pwlapprox.examples import blending, energy_system, spike
from pwlapprox.kernel.programs import frame_of
from pwlapprox.model import Family
from pwlapprox.problem import Problem
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop
from tests.oracles import exact_value, fresh_value, lossy_network, tiny_lp

TOL = 1e-7


class Site:
    """A model with a pier at each end of [lo, hi], where it has an optimum."""

    def __init__(self, model, direction, lo, hi, stop=None):
        self.family = Family.of(model, direction)
        self.problem = Problem.of(self.family, lo, hi)
        self.builder = Builder(self.problem, frame_of(self.problem, TOL), TOL, stop or Stop())
        self.piers = self.pier(lo), self.pier(hi)

    def pier(self, lam):
        problem, settings = self.problem, Settings(self.problem.lo, self.problem.hi, np.inf)
        found = Prober(problem, settings, Stop(), Results()).probe(lam)
        if isinstance(found, str) or not found.piece.value:
            return None
        return self.builder.chords.pier(BasisAt(found.piece.proof.basis, lam))

    def pieces(self, slack):
        return self.builder.span(*self.piers, slack, (self.problem.lo, self.problem.hi))

    def span(self):
        return next(iter(self.pieces(np.inf)), None) if all(self.piers) else None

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
    # The first variable is 1/(1 + 2λ) or the like.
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
    site = Site(model, direction, 0.6, 0.68)
    piece = site.span()
    assert np.count_nonzero(site.piers[0].basis != site.piers[1].basis) > 20
    assert not site.faults(piece)
    assert piece.value.slack < 1e-3 * abs(piece.value(0.6))
    assert 1 / 3 < site.builder.forecast(*site.piers) / piece.value.slack < 3
    for lam in (0.6, 0.63, 0.65, 0.68):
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
    sound = site.builder.chords.bridge(site.span().proof, careful=False)
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(200):
        side = rng.choice(["x", "y"]).item()
        points = np.array(getattr(sound, side))
        damage = rng.choice([-1, 1]) * 10 ** rng.uniform(-14, 0)
        points[rng.integers(len(points)), rng.integers(points.shape[1])] += damage
        bridge = replace(sound, **{side: tuple(points)})
        value = enclosure(site.problem, bridge)
        verdicts.append(value is not None)
        if value:
            assert not site.faults(Piece(0.6, 0.8, Status.OPTIMAL, bridge, value))
    assert 20 < sum(verdicts) < 180


def enclosure(problem, bridge):
    """What the engine's prover makes of these control points."""
    prover, ends, n = Prover(problem, frame_of(problem, TOL)), (bridge.start, bridge.end), problem.n
    units = problem.units.sides[0, :n], problem.units.sides[1, n:]
    sides = [
        prover.feasible(side, np.ascontiguousarray((points / units[side]).T), ends, 0.0)
        for side, points in enumerate(map(np.array, (bridge.x, bridge.y)))
    ]
    return prover.enclose(sides, ends) if all(sides) else None


def test_a_violation_is_refused_or_else_charged_at_its_price():
    problem = Problem.of(Family.of(pw.Model([1e6], [[1]], 1, None, 0, 2), pw.Direction()), 0, 1)

    def missing_by(miss):
        x, y = np.array([1 - miss]), np.array([1e6 * (1 - miss)])
        return enclosure(problem, Bridge(0, 1, (x,) * 3, (y,) * 3))

    assert missing_by(1e-8) is None
    value = missing_by(1e-10)
    assert value(0.5) == pytest.approx(1e6 - 1e-4, abs=1e-7)
    assert value.slack >= 1e-4


def test_a_stopped_builder_mends_nothing():
    assert Site(*energy_system(24), 0.6, 0.8, Stop(time_limit=0)).span() is None


def test_a_flow_that_is_rational_in_a_reactance_is_bridged():
    """Two lines in parallel carry one unit, in inverse proportion to 1 + λ and 1."""
    model = pw.Model([1, 0], [[1, 1], [1, -1]], [1, 0], [1, 0], None, None)
    piece = Site(model, pw.Direction([[0, 0], [1, 0]]), 0.0, 0.5).span()
    assert piece.proof.corrections[0].order > 3
    for lam in np.linspace(0, 0.5, 9):
        assert abs(piece.value(lam) - 1 / (2 + lam)) <= piece.value.slack < 1e-4


def test_a_correction_whose_series_diverges_is_made_in_parts():
    site = Site(pw.Model([1], [[0]], 1, 1), pw.Direction([[1]]), 0.4, 1.0)
    pieces = site.pieces(np.inf)
    assert len(pieces) > 1 and (pieces[0].lo, pieces[-1].hi) == (0.4, 1.0)
    for piece in pieces:
        assert not site.faults(piece)
        assert abs(piece.value(piece.hi) - 1 / piece.hi) <= piece.value.slack


def test_a_far_bound_does_not_magnify_rounding():
    model, direction = energy_system(24)
    far = pw.Model(**{**vars(model), "col_upper": 1e17})
    site, plain = (Site(lp, direction, 0.7, 0.72) for lp in (far, model))
    assert site.span().value.slack == pytest.approx(plain.span().value.slack, rel=0.1)
    assert not site.faults(site.span())


def test_mending_finds_a_correction_on_degenerate_networks():
    """With whole numbers for data, the left pier's own basis often strays."""
    mended = 0
    for seed in range(20):
        model, losses = lossy_network(seed)
        site = Site(model, losses, 0.21, 0.3)
        pieces = site.pieces(0.1)
        assert pieces and not any(map(site.faults, pieces)), seed
        chord, middle = pieces[0].proof, (pieces[0].lo + pieces[0].hi) / 2
        truth = fresh_value(model, losses, middle)
        assert abs(pieces[0].value(middle) - truth) <= pieces[0].value.slack + 1e-9, seed
        mended += any(each and each.basis != chord.left.basis for each in chord.corrections)
    assert mended >= 5


@pytest.mark.parametrize("moving", ["bounds", "costs"])
def test_tangents_bridge_a_kink_that_is_near_one_pier(moving):
    """The value is max(0, λ − 0.99), or minus that. The bare chords leave a gap of about 1/4."""
    if moving == "bounds":
        site = Site(pw.Model([1], [[1]], -0.99, None), pw.Direction(row_lower=1), 0.0, 1.0)
    else:
        site = Site(pw.Model([0.99], [[1]], None, 1), pw.Direction(c=[-1]), 0.0, 1.0)
    assert site.span().value.slack > 0.1
    first, second = site.pieces(0.01)
    assert first.hi == second.lo == pytest.approx(0.99)
    forecast = site.builder.forecast(*site.piers)
    for piece in first, second:
        assert not site.faults(piece)
        assert abs(piece.value(first.hi)) <= piece.value.slack <= forecast < 0.006
