"""Files of format version 1, which every later release must open. Never write them again.

``tour.pwl`` is ``by_hand.tour()``. ``profit.pwl`` is the engine's curve, at eps = 0.01 and
rtol = 0.001, of max x with λx ≤ 1 and (1.5 − λ)v ≥ 0, x ≥ 0, v ≥ 1, on [−1, 2]. The two files of
bridges are curves of ``energy_system(96)``, against the efficiency and against the price of gas.
"""

from pathlib import Path

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.certificate import read
from pwlapprox.evidence import Bridge, CrossedBounds, Escape, Expansion
from tests.certificate.by_hand import tour
from tests.oracles import fresh_value

FOLDER = Path(__file__).parent / "version_1"


@pytest.mark.parametrize("name", ["tour", "profit", "curved_bridges", "straight_bridges"])
def test_it_is_version_1_and_verifies(name):
    path = FOLDER / f"{name}.pwl"
    assert path.read_bytes()[8:12] == b"\x01\0\0\0"
    result = pw.verify(path)
    assert result.valid and result.tol == 1e-7


def test_the_tour_has_its_closed_form():
    curve, lam = pw.load(FOLDER / "tour.pwl"), np.linspace(0.5, 1.5, 201)
    assert curve(lam) == pytest.approx(10 - 1 / lam, abs=4e-3)
    assert curve([-1, 0, 1.7, 2]).tolist() == [-np.inf, -np.inf, np.inf, np.inf]
    assert curve.status(0.25) == "unresolved" and np.isnan(curve(0.25))
    assert curve.segments[1].reason == "o* has a pole at λ = 0"
    assert (curve.eps, curve.coverage) == (4e-3, pytest.approx(2.375 / 3))
    family = tour().family
    assert pw.verify(curve, family.model, family.direction).valid


def test_the_tour_holds_every_kind_of_evidence():
    stored = read(FOLDER / "tour.pwl")
    assert {s.status for s in stored.segments} == set(pw.Status)
    assert {type(p.proof) for p in stored.pieces} == {Expansion, Bridge, Escape, CrossedBounds}
    assert stored.pieces[1].proof.pole == -1
    assert stored.family.model.row_names == ("budget", "gate")


def test_the_profit_has_its_closed_form():
    curve, lam = pw.load(FOLDER / "profit.pwl"), np.geomspace(1e-3, 1.49, 200)
    assert (abs(curve(lam) - 1 / lam) <= 0.01 + 0.001 / lam).all()
    assert curve([-0.5, 1.75]).tolist() == [np.inf, -np.inf]
    assert curve.coverage > 0.9999


@pytest.mark.parametrize("name", ["curved_bridges", "straight_bridges"])
def test_a_bridge_gives_solutions_within_eps(name):
    curve = pw.load(FOLDER / f"{name}.pwl")
    bridge = next(p for p in curve._certificate.pieces if isinstance(p.proof, Bridge))
    lam = (bridge.lo + bridge.hi) / 2
    cost = (curve.model.c + lam * curve.direction.c) @ curve.solution(lam)
    assert cost == pytest.approx(fresh_value(curve.model, curve.direction, lam), abs=curve.eps)
