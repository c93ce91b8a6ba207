"""A fit stops at zero, at a clip and at the opposite bound, as its builds do."""

import math

import numpy as np
import pytest

import pwlapprox as pw

pytestmark = pytest.mark.usefixtures("quick_builds")

SHAPES = [math.exp, lambda v: math.log(2 + v), lambda v: math.sin(1.3 * v), lambda v: 0.7 * v]


def sun(hour):
    return max(0, 6 * math.sin(math.pi * (hour - 6) / 12))


def probes(D):
    """A grid, and every kink and end with its close neighbours."""
    edges = np.array([D.lo, *D.kinks, D.hi])[:, None]
    offsets = (D.hi - D.lo) * np.array([0, 1e-15, 1e-12, 1e-8])
    near = np.hstack([edges - offsets, edges + offsets])
    return np.union1d(np.linspace(D.lo, D.hi, 13), near.clip(D.lo, D.hi))


def ramp(seed):
    """A random shape on [0, 1] that is 0 on one side of a kink, and that kink."""
    rng = np.random.default_rng(seed)
    shape, kink = SHAPES[seed % len(SHAPES)], rng.uniform(0.1, 0.9)
    factor = rng.choice([-1, 1]) * 10 ** rng.uniform(-3, 3)
    return lambda v: max(0, factor * (shape(v) - shape(kink))), kink


@pytest.mark.parametrize("checks", [0, None])
def test_a_solar_bound_is_feasible_at_every_hour(checks):
    def build(hour):
        return pw.Model([3, 10], [[1, 1]], 5, None, 0, [sun(hour), math.inf])

    model, D = pw.parametrize(build, 0, 24, checks)
    curve, hours = pw.approximate(model, D, 0, 24, eps=1e-3), probes(D)
    truth = [50 - 7 * min(5, sun(hour)) for hour in hours]
    assert curve(hours) == pytest.approx(truth, abs=1e-3) and pw.verify(curve).valid
    assert pw.sweep(model, D, [0, 6, 18, 24]).objective == pytest.approx(50)
    assert D.kinks == (6, 18)


@pytest.mark.parametrize("style", [".17g", ".7g"])
@pytest.mark.parametrize("seed", range(8))
def test_a_clipped_number_is_zero_or_has_its_sign(seed, style):
    formula, kink = ramp(seed)

    def build(v):
        x = float(format(formula(v), style))
        return pw.Model([x, 1], [[-x, 1]], None, x, [-x, 0], None)

    model, D = pw.parametrize(build, 0, 1, 16)
    for lam in probes(D):
        at = D.at(model, lam)
        found = np.array([at.c[0], -at.A[0, 0], at.row_upper[0], -at.col_lower[0]])
        assert (found >= 0).all()
        if abs(lam - kink) > 1e-5:
            assert found == pytest.approx(formula(lam), rel=1e-4, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_a_bound_does_not_pass_the_one_that_it_meets(seed):
    formula, _ = ramp(seed)

    def build(v):
        meets = math.cos(v)
        lower, upper = [0.1, meets - formula(v)], [0.1 + formula(v), meets]
        return pw.Model([1, 1], [], None, None, lower, upper)

    model, D = pw.parametrize(build, 0, 1, 16)
    for lam in probes(D):
        at = D.at(model, lam)
        assert (at.col_lower <= at.col_upper).all()
        assert at.col_upper - at.col_lower == pytest.approx(formula(lam), rel=1e-8, abs=1e-9)
    curve = pw.approximate(model, D, 0, 1, eps=1e-3)
    assert "infeasible" not in list(curve.status(probes(D))) and curve.coverage > 0.9999


def test_a_level_is_exact_though_the_model_at_zero_is_far_from_it():
    def build(v):
        return pw.Model([1], [], None, None, max(0.1, 3.7 - v), max(0.1, 9 - 3 * v))

    model, D = pw.parametrize(build, 0, 5)
    assert (model.col_lower[0], model.col_upper[0]) == (3.7, 9)
    assert D.at(model, 4.5).col_lower[0] == D.at(model, 4.5).col_upper[0] == 0.1
    assert pw.approximate(model, D, 0, 5, eps=1e-6)([1, 4.5]) == pytest.approx([2.7, 0.1], abs=1e-6)


def test_a_cost_that_touches_zero_does_not_go_below():
    model, D = pw.parametrize(lambda v: pw.Model([1 + math.sin(v)], [], None, None), 0, 6)
    for lam in 1.5 * math.pi + np.linspace(-1e-7, 1e-7, 21):
        assert 0 <= D.at(model, lam).c[0] < 1e-11


def test_a_line_that_ends_at_zero_is_exactly_zero_there():
    model, D = pw.parametrize(lambda v: pw.Model([1], [], None, None, 0, (3 - v) * 0.1), 0, 3)
    assert model.col_upper[0] + 3 * D.col_upper[0] == 0


def test_a_clip_between_all_checks_is_found_where_the_fit_passes_zero():
    def build(v):
        return pw.Model([1], [], None, None, 0, max(0, (v - 0.55) ** 2 - 1e-6))

    model, D = pw.parametrize(build, 0, 1, 16)
    assert D.at(model, 0.55).col_upper[0] == 0 and D.kinks == pytest.approx([0.549, 0.551])
