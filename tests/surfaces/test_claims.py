"""What a surface claims, against closed forms and exact solves."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.surfaces.plane import Plane
from tests.families import rescaled
from tests.oracles import exact_value
from tests.surfaces.cases import Case, bowl, machine, seeded, trader, wrong_claims

pytestmark = pytest.mark.filterwarnings("ignore:the .* is all zero")

#: Among them are all four statuses, poles, and curved edges, with costs and with bounds.
SEEDS = [*range(13), *range(15, 24), 26, 27, 29, 30]


def assert_true(found, truth, least=0.999):
    assert wrong_claims(found, truth) == []
    assert found.coverage >= least
    result = pw.verify(found)
    assert result.valid, str(result)
    assert result.coverage == found.coverage


@pytest.mark.parametrize("seed", SEEDS)
def test_seeded_lps_against_exact_solves(seed):
    case = seeded(seed)
    assert_true(pw.surface(*case, 0.03, rtol=0.01), case.truth)


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("make", [machine, trader])
def test_closed_forms_and_their_areas(make, swapped, sense):
    model, *both = make(sense)
    found = pw.surface(model, *both[:: -1 if swapped else 1], 1e-3)
    way = 1 if sense == "min" else -1

    def truth(*point):
        lam, mu = map(Fraction, point[:: -1 if swapped else 1])
        if make is machine:
            return way * (math.inf if mu > 3 * lam else mu / lam)
        return way * (-math.inf if lam * mu > 1 else 1 - lam * mu)

    assert_true(found, truth)
    # Above μ = 3λ lies a triangle, and above μ = 1/λ what is left of a strip by a hyperbola.
    status, share = "infeasible", 1 / 24
    if make is trader:
        status, share = "unbounded", (2 - math.log(3)) / 2.25
    assert 0 <= share - found._stack.shares()[status] <= 1 - found.coverage


@pytest.mark.parametrize("eps", [1e-1, 1e-3, 1e-7])
def test_many_kinks_are_held_to_eps_everywhere(eps):
    case = bowl()
    found = pw.surface(*case, eps)
    lam, mu = np.linspace(1, 2, 41)[:, None], np.linspace(-1, 1, 2001)
    touches = np.linspace(-1, 1, 12)[:, None]
    truth = lam * (2 * touches * mu - touches**2).max(axis=0)
    lower, upper = found.bounds(lam, mu)
    assert found.coverage == 1
    assert abs(found(lam, mu) - truth).max() <= eps
    assert (lower <= truth).all() and (truth <= upper).all() and (upper - lower).max() <= 2 * eps
    assert pw.verify(found)


def test_a_feasible_band_between_the_first_slices_is_found():
    # Feasible only where |μ − 0.3 − λ/10| ≤ 0.004, which no halving of the range meets soon.
    model = pw.Model([1], [[1]], [-0.3], [-0.3], -0.004, 0.004)
    first, second = (pw.Direction(row_lower=k, row_upper=k) for k in (-0.1, 1))
    case = Case(model, (first, 0, 1), (second, 0, 1))
    found = pw.surface(*case, 1e-5)
    assert found(0.5, 0.352) == pytest.approx(0.002, abs=1e-5)
    assert found._stack.shares()["optimal"] == pytest.approx(0.008, abs=1e-4)
    assert_true(found, case.truth)


def test_a_feasible_line_is_never_called_infeasible():
    model = pw.Model([1], [[1]], [0], [0], 0, 0)
    first, second = (pw.Direction(row_lower=k, row_upper=k) for k in (-1, 1))
    found = pw.surface(model, (first, 0, 1), (second, 0, 1), 1e-3)
    diagonal = np.linspace(0, 1, 65)
    assert "infeasible" not in found.status(diagonal, diagonal).tolist()
    assert found.status(0.25, 0.2501) == "infeasible" and found.coverage > 0.9999


def test_a_ray_is_not_unboundedness_where_the_model_is_infeasible():
    # x has a falling cost for μ < 0, and y is feasible only for λ ≤ 1.
    model = pw.Model([0, 0], [[0, 1]], [0], None, 0, [np.inf, 1])
    case = Case(model, (pw.Direction(row_lower=1), 0, 2), (pw.Direction([[0, 0]], [1, 0]), -1, 1))
    found = pw.surface(*case, 1e-3)
    assert found.status([[0.5], [1.5]], [-0.5, 0.5]).tolist() == [
        ["unbounded", "optimal"],
        ["infeasible", "infeasible"],
    ]
    assert_true(found, case.truth)


def test_a_jump_leaves_only_a_sliver():
    # λ·x = 0 frees x at λ = 0 alone.
    model = pw.Model([-1, 0], [[0, 0]], [0], [0], [0, 1], [1, 1])
    case = Case(model, (pw.Direction([[1, 0]]), -1, 1), (pw.Direction(c=[0, 1]), 0, 1))
    found = pw.surface(*case, 1e-3)
    lower, upper = found.bounds(0, 0.5)
    assert lower <= -0.5 <= upper and not abs(found(0, 0.5) + 0.5) > 1e-3
    assert_true(found, case.truth, least=0.99999)


@pytest.mark.parametrize("moves", ["costs", "bounds"])
def test_a_dependence_that_is_not_affine(moves):
    # Fuel x has the efficiency 1/λ and the limit 4 − λ², and y costs λ².
    model = pw.Model([1, 0], [[0, 1]], [1], None, 0, [4, 1])
    terms = [
        (pw.Direction([[1, 0]]), [1], [0, 1]),
        (pw.Direction(c=[0, 1], col_upper=[-1, 0]), [0, 0, 1], [1]),
    ]
    second = pw.Direction(c=[-2, 1]) if moves == "costs" else pw.Direction(row_lower=2, col_upper=1)
    found = pw.surface(model, (second, 0, 2), (pw.combine(model, *terms), 0.5, 2.2), 0.02)

    def truth(mu, lam):
        return exact_value(model, [*terms, (second, [Fraction(float(mu))], [1])], lam)

    assert found._stack.shares()["infeasible"] > 0.05
    assert_true(found, truth)


def test_a_fitted_dependence_with_a_kink():
    def build(lam):
        return pw.Model([1], [[min(lam, 1.0)]], [0], None, 0, 3)

    model, D = pw.parametrize(build, 0.5, 1.5)
    found = pw.surface(model, (D, 0.5, 1.5), (pw.Direction(row_lower=1), 0, 2), 1e-3)
    assert found([0.8, 1.0, 1.3], 1.6) == pytest.approx([2, 1.6, 1.6], abs=1e-3)
    assert found.status(0.55, 1.9) == "infeasible" and found.coverage > 0.999
    assert pw.verify(found, model, (D, pw.Direction(row_lower=1)))


@pytest.mark.parametrize("seed", [2, 3, 7, 10])
def test_units_do_not_matter(seed):
    model, *both = seeded(seed)
    rng, (m, n) = np.random.default_rng(seed), model.shape
    # Powers of two keep these degenerate models exactly as feasible as they were.
    units = 2.0 ** rng.integers(-20, 21, m), 2.0 ** rng.integers(-20, 21, n), 2.0**20
    first, second = ((rescaled(model, D, *units)[1], lo, hi) for D, lo, hi in both)
    case = Case(rescaled(model, both[0][0], *units)[0], first, second)
    assert_true(pw.surface(*case, 3e4, rtol=0.01), case.truth)


@pytest.mark.parametrize("origin", [(2030, 0), (0, 1e6)])
def test_ranges_far_from_zero(origin):
    # With t and s measured from the origin, o* = |s − t|, and it is infeasible if s + t > 1.5.
    lam, mu = origin
    model = pw.Model(
        [1, 0], [[1, 0], [1, 0], [0, 1]], [lam - mu, mu - lam, -lam - mu], None, 0, 1.5
    )
    first, second = pw.Direction(row_lower=[-1, 1, 1]), pw.Direction(row_lower=[1, -1, 1])
    case = Case(model, (first, lam, lam + 1), (second, mu, mu + 1))
    assert_true(pw.surface(*case, 0.02), case.truth)


def test_an_edge_too_steep_to_follow_is_met_in_steps(monkeypatch):
    monkeypatch.setattr(Plane, "admits", lambda plane, line, lo, hi: not line.slope)
    case = machine()
    with pytest.warns(pw.UnresolvedWarning, match="edge"):
        found = pw.surface(*case, 0.01)
    assert not any(one.line.slope for one in found._stack.slices)
    # The edge spans a third of the range of λ, in steps of 1/256 of that of μ.
    assert_true(found, case.truth, least=1 - 1.1 / 3 / 256)


@pytest.mark.parametrize("second", [pw.Direction(), pw.Direction(offset=2)])
@pytest.mark.parametrize("rows", [0, 1])
def test_a_parameter_that_moves_only_the_constant_or_nothing(second, rows):
    model = pw.Model([1], np.ones((rows, 1)), 0, 9, 1, 2)
    case = Case(model, (pw.Direction(c=[-1]), 0, 3), (second, -1, 1))
    assert_true(pw.surface(*case), case.truth, least=1)


def test_an_eps_that_doubles_cannot_meet_ends_with_a_reason():
    with pytest.warns(pw.UnresolvedWarning, match="eps is finer"):
        found = pw.surface(*bowl(), 1e-18)
    assert found.coverage < 0.01 and pw.verify(found)


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
def test_a_pole_without_rtol_takes_few_segments_and_little_area():
    model, (D, _, _), second = machine()
    case = Case(replace(model, col_upper=None), (D, 0, 1), (second[0], 1, 2))
    found = pw.surface(*case, 1e-3)
    assert max(len(curve.segments) for curve in found._stack.curves) < 20_000
    assert_true(found, case.truth, least=0.998)
