"""Files of format version 3, which every later release must open. Never write them again.

``chords.pwl`` is ``lossy_network(5)`` on [0.05, 0.5] at eps = 0.1, with mended corrections.
``loose.pwl`` is ``energy_system(96)`` on [0.5, 1], stopped when it had loose bridges.
``origin.pwl`` is min x with (1 + (λ − 2000)²/100)·x ≥ 1 on [1990, 2010], stated by powers of λ.
``front.pwl`` is the guide's trade-off between coal and gas. ``surface.pwl`` is min (1 + μ)·x with
λ·x ≥ 1, for λ in [1, 2] and μ in [0, 1], at eps = 0.01.
"""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.certificate import check, read, write
from pwlapprox.evidence import BasisAt, Chord
from pwlapprox.examples import energy_system
from tests.oracles import fresh_value, lossy_network, moved

FOLDER = Path(__file__).parent / "version_3"


@pytest.mark.parametrize("name", ["chords", "loose", "origin"])
def test_it_is_version_3_verifies_and_is_written_again_unchanged(name, tmp_path):
    path = FOLDER / f"{name}.pwl"
    assert path.read_bytes()[8:12] == b"\x03\0\0\0"
    write(read(path), tmp_path / "again.pwl")
    pickled = pickle.loads(pickle.dumps(pw.load(path)))
    for curve in pw.load(path), pw.load(tmp_path / "again.pwl"), pickled:
        assert pw.verify(curve).valid
        points = np.linspace(curve.lo, curve.hi, 50)
        assert np.array_equal(curve.bounds(points), pickled.bounds(points))


def test_chords_give_feasible_solutions_that_are_within_eps():
    curve, system = pw.load(FOLDER / "chords.pwl"), lossy_network(5)
    assert curve.coverage == 1 and pw.verify(curve, *system).valid
    for lam in np.linspace(0.06, 0.49, 9):
        lp, x = moved(*system, lam), curve.solution(lam)
        assert lp.A @ x == pytest.approx(lp.row_lower, abs=1e-7) and x.min() >= -1e-9
        assert -1e-7 <= lp.c @ x - fresh_value(*system, lam) <= curve.eps


def test_loose_bounds_hold():
    curve = pw.load(FOLDER / "loose.pwl")
    points = np.linspace(0.51, 0.99, 13)
    loose = points[(curve.status(points) == "unresolved") & np.isfinite(curve.bounds(points)[0])]
    assert loose.size >= 3
    for lam in loose:
        lower, upper = curve.bounds(lam)
        assert lower <= fresh_value(*energy_system(96), lam) <= upper < np.inf


def test_a_polynomial_keeps_its_origin():
    points = np.linspace(1990, 2010, 11)
    truth = 1 / (1 + (points - 2000) ** 2 / 100)
    assert pw.load(FOLDER / "origin.pwl")(points) == pytest.approx(truth, abs=1e-3)


def test_a_front_is_still_one():
    front = pw.load(FOLDER / "front.pwl")
    assert pw.verify(front).valid and front(5.0) == pytest.approx(490, abs=front.eps)
    assert "the front against" in str(front)


def test_a_surface_verifies_and_has_its_closed_form():
    found, (lam, mu) = pw.load(FOLDER / "surface.pwl"), np.mgrid[1:2:5j, 0:1:5j]
    assert pw.verify(FOLDER / "surface.pwl").coverage == 1
    assert found(lam, mu) == pytest.approx((1 + mu) / lam, abs=0.01)


def damaged(chord):
    (primal, dual), left, right = chord.corrections, chord.left, chord.right
    yield replace(chord, corrections=(None, dual))
    yield replace(chord, corrections=(primal, None))
    yield replace(chord, corrections=(replace(primal, basis=bytes(len(left.basis))), dual))
    for order in 0, 25:
        yield replace(chord, corrections=(replace(primal, order=order), dual))
    for variable, value in (10**6, 1.0), (-1, 1.0):
        rests = {"variables": np.array([variable]), "values": np.array([value])}
        yield replace(chord, corrections=(replace(primal, **rests), dual))
    for value in -1.0, np.nan, np.inf:
        rests = {"variables": np.arange(100), "values": np.full(100, value)}
        yield replace(chord, corrections=(replace(primal, **rests), dual))
    for lam in right.lam, np.nan, -np.inf:
        yield replace(chord, left=BasisAt(left.basis, lam))
    yield replace(chord, left=BasisAt(right.basis, left.lam))
    yield replace(chord, left=BasisAt(left.basis[:-2], left.lam))
    for stays in (1, 0), (2, 0), (3, 0):
        yield replace(chord, stays=stays)
    yield replace(chord, end=(chord.start + chord.end) / 2)


def test_a_damaged_chord_proves_nothing():
    true = read(FOLDER / "chords.pwl")
    chords = [k for k, piece in enumerate(true.pieces) if isinstance(piece.proof, Chord)]
    k = max(chords, key=lambda k: true.pieces[k].value.slack)
    for number, chord in enumerate(damaged(true.pieces[k].proof)):
        pieces = (*true.pieces[:k], replace(true.pieces[k], proof=chord), *true.pieces[k + 1 :])
        assert not check(replace(true, pieces=pieces)), number
