"""Programs written for commit c994cbb keep working, and the curves that they pickled load."""

import json
import pickle
from pathlib import Path

import pytest

import pwlapprox as pw
from tests.oracles import wrong_claims
from tests.released import surface

FOLDER = Path(__file__).parent
RELEASED = json.loads((FOLDER / "surface.json").read_text("utf-8"))


def test_every_name_is_there_and_takes_its_arguments():
    today = surface.names()
    for name, released in RELEASED["names"].items():
        positional = [argument for argument in released if argument[1] != "KEYWORD_ONLY"]
        assert today[name][: len(positional)] == positional, name
        assert all(argument in today[name] for argument in released), name
        added = [argument for argument in today[name] if argument not in released]
        assert all(default is not None for _, _, default in added), name


def test_every_flag_is_there_with_its_choices():
    today = surface.flags()
    for flag, choices in RELEASED["flags"].items():
        assert set(choices) <= set(today[flag]), flag


def test_a_pickled_curve_loads_and_answers():
    curve = pickle.loads((FOLDER / "production_plan.pickle").read_bytes())
    model, D = pw.examples.production_plan()
    assert (curve.lo, curve.hi, curve.eps) == (1, 10, 0.5)
    assert wrong_claims(curve, model, D) == []
    assert pw.verify(curve, model, D).valid
    assert model.c @ curve.solution(4) + model.offset == pytest.approx(curve(4), abs=0.5)
    assert curve.breakpoints[-1].kind == "status"
    assert wrong_claims(curve.refine(0.01), model, D) == []
