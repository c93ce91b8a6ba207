"""Programs written for a release keep working, and the curves that they pickled load.

Each folder here is named after a release's commit, and was written by it. Never write one again.
"""

import json
import pickle
from pathlib import Path

import pytest

import pwlapprox as pw
from tests.oracles import fresh_value, wrong_claims
from tests.released import surface

FOLDER = Path(__file__).parent


@pytest.fixture(params=["c994cbb", "7709dab"])
def release(request):
    return json.loads((FOLDER / request.param / "surface.json").read_text("utf-8"))


def pickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def test_every_name_is_there_and_takes_its_arguments(release):
    today = surface.names()
    for name, released in release["names"].items():
        positional = [argument for argument in released if argument[1] != "KEYWORD_ONLY"]
        assert today[name][: len(positional)] == positional, name
        assert all(argument in today[name] for argument in released), name
        added = [argument for argument in today[name] if argument not in released]
        assert all(default is not None for _, _, default in added), name


def test_every_flag_is_there_with_its_choices(release):
    today = surface.flags()
    for flag, choices in release["flags"].items():
        assert set(choices) <= set(today[flag]), flag


def test_a_pickled_curve_loads_and_answers():
    curve = pickled("c994cbb/production_plan")
    model, D = pw.examples.production_plan()
    assert (curve.lo, curve.hi, curve.eps) == (1, 10, 0.5)
    assert wrong_claims(curve, model, D) == []
    assert pw.verify(curve, model, D).valid
    assert model.c @ curve.solution(4) + model.offset == pytest.approx(curve(4), abs=0.5)
    assert curve.breakpoints[-1].kind == "status"
    assert wrong_claims(curve.refine(0.01), model, D) == []


@pytest.mark.parametrize(
    ("name", "truth"), [("stated", lambda t: 1 / (1 + t * t)), ("fitted", lambda t: max(1, t * t))]
)
def test_a_pickled_curve_of_a_dependence_loads_and_answers(name, truth):
    curve = pickled(f"7709dab/{name}")
    assert pw.verify(curve).valid
    assert ("builds" in str(curve.direction)) == (name == "fitted")
    for lam in 0, 0.7, 1.3, 2:
        assert curve(lam) == pytest.approx(truth(lam), abs=1e-3)
        assert curve.solution(lam)[0] == pytest.approx(truth(lam), abs=1e-3)
    assert curve.refine(1e-5)(1.3) == pytest.approx(truth(1.3), abs=1e-5)


def test_a_pickled_curve_with_bridges_loads_and_answers():
    curve, (model, D) = pickled("7709dab/bridged"), pw.examples.energy_system(96)
    assert curve.stats.bridges > 0
    assert pw.verify(curve, model, D).valid
    for lam in 0.52, 0.61, 0.68:
        truth = fresh_value(model, D, lam)
        assert curve(lam) == pytest.approx(truth, abs=curve.eps)
        assert model.c @ curve.solution(lam) == pytest.approx(truth, abs=curve.eps)
