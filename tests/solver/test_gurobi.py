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
    monkeypatch.setitem(backends.BACKENDS, "highs", None)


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
    if not (chosen := cases(100)):
        pytest.skip(ABSENT)
    for case in chosen[::4]:
        question, points = (*case.load(), case.lo, case.hi, case.eps), np.linspace(case.lo, case.hi)
        ours, theirs = (pw.approximate(*question, solver=name) for name in backends.BACKENDS)
        np.testing.assert_allclose(theirs(points), ours(points), rtol=0, atol=case.eps)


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
