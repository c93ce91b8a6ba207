"""Every answer is in the user's parameter, and about the user's rows and columns."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.report import summary
from tests.dependence.cases import CASES, EPS, assert_true, curve_of, fitted
from tests.oracles import fresh_value


@pytest.mark.parametrize("name", CASES)
def test_closed_forms_from_a_verified_file(name, tmp_path):
    curve_of(name).save(path := tmp_path / "curve.pwl")
    assert pw.verify(path).valid and pw.verify(path, *fitted(name)).valid
    loaded = pw.load(path)
    assert repr(loaded.segments) == repr(curve_of(name).segments)  # Some hold NaN.
    assert repr(loaded.direction) == repr(fitted(name)[1])
    assert_true(loaded, CASES[name][3])
    assert dict(summary.facts(loaded._answers))["Dependence"] == str(fitted(name)[1])


@pytest.mark.parametrize("name", CASES)
def test_sweeps(name):
    _, lo, hi, truth = CASES[name]
    lambdas = np.random.default_rng(1).uniform(lo, hi, 30)
    model, D = fitted(name)
    result = pickle.loads(pickle.dumps(pw.sweep(model, D, lambdas)))
    assert result.objective == pytest.approx(list(map(truth, lambdas)), rel=1e-6)
    i = int(np.isfinite(result.objective).argmax())
    lp = CASES[name][0](lambdas[i])
    assert lp.c @ result.solution(i) + lp.offset == pytest.approx(result.objective[i])
    assert result.duals(i).shape == model.shape[:1] and result.reason(i) is None
    assert len(pw.sweep(model, D, [])) == 0


def test_slopes_solutions_duals_and_ranges():
    curve, p = curve_of("round trip"), 0.64
    assert curve.model.shape == (3, 3)
    assert curve.slope(p) == pytest.approx(-1 / p**2, rel=1e-4)
    plan = {"charge": 1 / p, "level": 1.25, "discharge": 1}
    assert curve.solution(p, "*") == pytest.approx(plan, rel=1e-5)
    assert curve.duals(p, "*") == pytest.approx({"in": 1.25, "out": 1.25, "need": 1 / p}, rel=1e-5)
    assert curve.ranges(p, "level", within=0.1) == {"level": pytest.approx((1.25, 1.25))}
    assert float(*curve.crossings(1.6)) == pytest.approx(0.625, abs=1e-5)


def test_the_models_own_kink_is_a_breakpoint():
    curve = pickle.loads(pickle.dumps(curve_of("clipped")))
    switch, clip = pickle.loads(pickle.dumps(curve.breakpoints))
    assert (switch.at, clip.at) == pytest.approx((math.log(1.3), 0.5))
    assert (switch.becomes_binding, switch.stops_binding) == (("grid",), ("fuel",))
    assert "fuel switches on" in switch.cause and "own numbers" in clip.cause
    assert (clip.left_slope, clip.right_slope) == pytest.approx((-1.3 / math.e**0.5, 0), abs=1e-4)
    assert {(s.name, s.on) for s in curve.switches("*")} == {("fuel", True), ("grid", False)}
    assert curve.solution([0.1, 0.9], "fuel") == pytest.approx([0, math.exp(-0.5)])


@pytest.mark.parametrize(
    ("name", "at", "cause"),
    [
        ("turns infeasible", 1.5, "these conflict: row r0; ribosomes ≤ 1"),
        ("turns unbounded", math.log(2), "nothing limits x0"),
        ("bounds cross", 1, "x0"),
    ],
)
def test_changes_of_status_are_explained(name, at, cause):
    (point,) = curve_of(name).main_breakpoints()
    assert point.at == pytest.approx(at, abs=1e-5) and cause in point.cause


def test_one_eps_refining_budgets_and_checkpoints(tmp_path):
    (model, D), truth, shares = fitted("clipped"), CASES["clipped"][3], []
    path = tmp_path / "run.pwl"
    with pytest.warns(pw.UnresolvedWarning):
        pw.approximate(model, D, 0, 1, time_limit=0, checkpoint=path)
    assert pw.verify(path).valid
    with ThreadPoolExecutor(2) as pool:
        finer = pw.load(path).refine(1e-5, executor=pool, progress=shares.append)
    assert_true(finer, truth)
    assert shares == sorted(shares) and pw.verify(finer).eps == 1e-5
    default = pw.approximate(model, D, 0, 1)
    assert {part.eps for part in default._certificate.parts} == {default.eps}
    with pytest.warns(pw.UnresolvedWarning):
        assert len(pw.approximate(model, D, 0, 1, 1e-7, max_segments=6).segments) <= 6


@pytest.mark.parametrize(("lo", "hi"), [(0.5, 0.5), (0.5, 0.9), (0.1, 0.5), (0.49, 0.51)])
def test_part_of_the_range(lo, hi):
    curve = pw.approximate(*fitted("clipped"), lo, hi, EPS)
    assert_true(curve, CASES["clipped"][3])
    assert pw.verify(curve).valid


def test_profiles_share_the_model_at_zero():
    def build(change):
        return pw.Model([2, 3], [[1 / (1 + change) ** 2, 1]], 1, None)

    model, D = pw.parametrize(build, -0.2, 0.4)
    price = pw.scale(model, "objective", 0)
    study = pw.profiles(model, {"price": (price, -0.2, 0.2), "yield": (D, -0.2, 0.4)}, EPS)
    assert_true(study["yield"], lambda change: min(2 * (1 + change) ** 2, 3))
    assert_true(study["price"], lambda change: 2 * (1 + change))


def test_the_energy_system_against_fresh_solves():
    from benchmarks.smooth import builds

    for build, lo, hi in builds(24).values():
        curve = pw.approximate(*pw.parametrize(build, lo, hi), lo, hi, 1.0)
        assert curve.coverage == 1 and pw.verify(curve).valid
        for lam in np.random.default_rng(0).uniform(lo, hi, 2):
            assert curve(lam) == pytest.approx(fresh_value(build(lam), pw.Direction(), 0), abs=1)
        assert all(point.cause is not None for point in curve.main_breakpoints(2))
        assert summary.facts(curve._answers)


def test_the_plot_and_the_report(tmp_path):
    pytest.importorskip("plotly")
    from matplotlib.figure import Figure

    curve = curve_of("clipped")
    assert curve.plot(Figure().subplots(), variables="*", explain=2).lines
    curve.to_html(tmp_path / "report.html", within=0.01)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"more than {curve.direction.error:.2g} of its size" in page


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda m, D: pw.approximate(m, D, 0, 1.5),
            r"1.5 is outside .* column 'fuel' in row 'heat'",
        ),
        (lambda m, D: pw.sweep(m, D, [0, -1]), "-1.0 is outside"),
        (lambda m, D: pw.profiles(m, {"a": (D, 0, 2)}), "parameter 'a': λ = 2"),
        (lambda m, D: pw.approximate(pw.Model([1], [[1]], 0, 1), D, 0, 1), "D is for a model of"),
        (lambda m, D: pw.approximate(m, D, 0, 1, max_segments=1), "2 stretches"),
        (lambda m, D: pw.optimal_basis(m, D), "A \\+ λ·D alone"),
        (lambda m, D: pw.local_radius(m, D, 0, 1), "A \\+ λ·D alone"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(pw.InputError, match=message):
        call(*fitted("clipped"))
