"""Gurobi in HiGHS's place, on LPs that its bundled licence allows."""

import inspect
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import pwlapprox as pw
from benchmarks.corpus import ABSENT, cases
from pwlapprox.cli import main
from pwlapprox.solver import backends
from pwlapprox.solver.gurobi import session
from tests.engine import test_known_answers
from tests.families import FAMILIES, trial
from tests.oracles import fresh_value, tiny_lp, wrong_claims

gurobipy = pytest.importorskip("gurobipy")
pytestmark = pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning", "ignore:D is all")
PLAN = pw.examples.production_plan()


@pytest.fixture
def no_highs(monkeypatch):
    monkeypatch.delattr(backends.Highs, "run")


@pytest.fixture
def instead(monkeypatch):
    """Gurobi does the work of whatever asks for the default."""
    monkeypatch.setitem(backends.BACKENDS, "highs", backends.BACKENDS["gurobi"])


def known_answers():
    """Each test of that file with each of its parameters, unless it needs a fixture."""
    for name, test in vars(test_known_answers).items():
        if not name.startswith("test_"):
            continue
        calls = [{}]
        for mark in getattr(test, "pytestmark", []):
            if mark.name == "parametrize":
                keys, rows = mark.args
                one = isinstance(keys, str)
                given = [{keys: row} if one else dict(zip(keys, row, strict=True)) for row in rows]
                calls = [call | more for call in calls for more in given]
        if inspect.signature(test).parameters.keys() == calls[0].keys():
            yield from (pytest.param(test, call, id=f"{name}-{k}") for k, call in enumerate(calls))


@pytest.mark.parametrize(("test", "arguments"), list(known_answers()))
def test_the_known_answers(instead, test, arguments):
    test(**arguments)


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_lps_stay_sound(instead, family):
    found = trial(family, 1)
    assert found.valid and found.coverage > 0.999
    assert "false" not in [verdict for *_, verdict in found.misses]


@pytest.mark.parametrize("small", [0, 10_000], ids=["reduced and shifted", "as they are"])
def test_tiny_lps_against_exact_solves(no_highs, tuned, small):
    tuned(small=small)
    for seed in range(20):
        model, D = tiny_lp(seed)
        curve = pw.approximate(model, D, -2, 2, 1e-3, rtol=1e-3, solver="gurobi")
        assert curve.coverage > 0.9999 and not wrong_claims(curve, model, D, most_segments=3), seed


def test_published_cases_agree_with_highs():
    if not (chosen := [case for case in cases(250) if not case.name.startswith("fit")]):
        pytest.skip(ABSENT)
    for case in chosen[::4]:
        question, points = (
            (*case.load(), case.lo, case.hi, case.eps / 2),
            np.linspace(case.lo, case.hi),
        )
        ours, theirs = (pw.approximate(*question, solver=name) for name in backends.BACKENDS)
        np.testing.assert_allclose(theirs(points), ours(points), rtol=0, atol=case.eps)


def test_every_function_that_solves_takes_it(no_highs, tmp_path):
    named = {"solver": "gurobi"}
    model = pw.Model([25, 55], [[1, 1]], 10, 10, col_names=["coal", "gas"])
    price, demand = (pw.scale(model, "objective", "coal"), 0, 2), ({(0, "rhs"): 1}, 0, 1)
    assert pw.sweep(*PLAN, [4, 3], **named).objective == pytest.approx([2100, 2800])
    assert pw.optimal_basis(*PLAN, 4, **named).objective(3.5) == pytest.approx(2400)
    assert pw.local_radius(*PLAN, 4, 1, **named).delta > 0
    assert pw.ranging(model, **named)["objective", "coal"].hi == pytest.approx(55)
    surface = pw.surface(model, price, demand, 1, **named).refine(0.5)
    assert surface(0, 1) == pytest.approx(275, abs=0.5)
    curve = pw.approximate(model, *price, **named)
    curve.save(path := tmp_path / "curve.pwl")
    front = pw.tradeoff(model, {"coal": 0.9, "gas": 0.4}, **named)
    assert front.ranges(4, "gas")["gas"] == pytest.approx((10, 10))
    profile = pw.profiles(model, {"price": price}, **named)["price"]
    for one in (
        curve,
        curve.refine(1e-6),
        profile,
        pw.load(path, **named),
        pw.load(path).refine(**named),
    ):
        assert one.ranges(0, "gas", within=0.12)["gas"] == pytest.approx((0, 1))
        assert one.breakpoints[0].at == pytest.approx(1.2)


def test_the_command_line_takes_it(no_highs, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.lp").write_text("max\n 70 x\nst\n hours: 4 x <= 120\nend\n")
    (tmp_path / "d.csv").write_text("row,column,value\nhours,x,1\n")
    for line in (
        "approximate m.lp d.csv --range 0 1 --save c.pwl",
        "approximate m.lp d.csv --range 0 1 --eps 0.001 --resume c.pwl",
        "show c.pwl --plot c.svg --variable x --within 0.1",
        "sweep m.lp d.csv --values 0",
        "profiles m.lp d.csv --range 0 1",
        "ranging m.lp",
    ):
        assert main([*line.split(), "--solver", "gurobi"]) == 0, line
        assert "licen" not in "".join(capfd.readouterr())


def test_workers_use_it_and_share_no_environment():
    model, D = pw.examples.energy_system(48)
    curve = pw.approximate(model, D, 0.5, 1, 100, solver="gurobi", workers=2)
    assert curve(0.8) == pytest.approx(fresh_value(model, D, 0.8), abs=100)
    both = threading.Barrier(2)

    def own(_):
        both.wait()
        return session.environment()

    with ThreadPoolExecutor(2) as threads:
        assert len({*map(id, [*threads.map(own, "ab"), session.environment()])}) == 3


def test_a_missing_package_or_an_unknown_name_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(pw.InputError, match=r"needs gurobipy.*pip install"):
        pw.approximate(*PLAN, 1, 7, solver="gurobi")
    with pytest.raises(pw.InputError, match="solver is 'cplex'; use one of 'highs', 'gurobi'"):
        pw.sweep(*PLAN, [1], solver="cplex")


def test_a_missing_licence_is_explained(monkeypatch, tmp_path):
    (tmp_path / "gurobi.lic").write_text("not a licence\n")
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    monkeypatch.setattr(session, "_own", threading.local())
    with pytest.raises(pw.InputError, match="no licence that it can use"):
        pw.approximate(*PLAN, 1, 7, solver="gurobi")


@pytest.mark.parametrize("threads", [False, True])
def test_a_model_that_is_too_large_for_the_licence_is_explained(threads):
    model = pw.Model(np.ones(2100), sparse.csr_array(np.ones((1, 2100))), 1, None)
    with (
        ThreadPoolExecutor(2) as pool,
        pytest.raises(pw.InputError, match=r"2,100 columns.*too large"),
    ):
        pw.approximate(
            model, {(0, 0): 1}, 0, 1, 0.1, solver="gurobi", executor=pool if threads else None
        )
