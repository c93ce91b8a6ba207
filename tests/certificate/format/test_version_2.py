"""Files of format version 2, which every later release must open. Never write them again.

``clipped.pwl`` is the fitted case of that name, with a kink. ``stated.pwl`` is, at eps = 0.001,
min x + λ³ with (0.5 + λ²)/(1 + λ)·x ≥ 1/λ and 0 ≤ x ≤ λ², on [0.5, 3]. ``bridged.pwl`` is
``energy_system(96)`` with the price of gas times 1 + λ².
"""

import json
import math
from pathlib import Path

import pytest

import pwlapprox as pw
from pwlapprox.certificate.format import container
from tests.dependence.cases import CASES, assert_true
from tests.oracles import fresh_value

FOLDER = Path(__file__).parent / "version_2"


def stated(v):
    x = (1 + v) / (v * (0.5 + v * v))
    return x + v**3 if x <= v * v else math.inf


@pytest.mark.parametrize(("name", "truth"), [("clipped", CASES["clipped"][3]), ("stated", stated)])
def test_it_is_version_2_verifies_and_has_its_closed_form(name, truth):
    path = FOLDER / f"{name}.pwl"
    assert path.read_bytes()[8:12] == b"\x02\0\0\0"
    assert pw.verify(path).valid
    assert_true(pw.load(path), truth)


def test_the_bridges_of_a_dependence_verify_and_give_solutions():
    curve = pw.load(FOLDER / "bridged.pwl")
    assert curve.stats.bridges > 0
    assert pw.verify(curve).valid
    for lam in 0.3, 0.8, 1.3:
        lp = curve.direction.at(curve.model, lam)
        truth = fresh_value(lp, pw.Direction(), 0)
        assert lp.c @ curve.solution(lam) == pytest.approx(truth, abs=curve.eps)


def test_an_affine_curve_is_still_version_1(tmp_path):
    pw.approximate(pw.Model([1], [[0]], 1, None), [[1]], 1, 2).save(tmp_path / "a.pwl")
    assert (tmp_path / "a.pwl").read_bytes()[8:12] == b"\x01\0\0\0"


TERM = {"numerators": [[1, 0]], "denominator": [0, 1], "window": None}


@pytest.mark.parametrize(
    ("key", "junk"),
    [
        *[("parts", junk) for junk in (0, 1, 3, "2")],
        *[("entries", junk) for junk in ([], [-1], [10**12], [0] * 99, None)],
        *[("ends", junk) for junk in ([], [0, 1], [0, 2, 1], [0, "a", 1], [0, math.nan, 1], 7)],
        *[("fit", junk) for junk in ([], [math.inf] * 3, "abc")],
        *[("terms", junk) for junk in (7, [[], []], [[7], []], [[{}], []])],
        ("terms", [[TERM | {"denominator": [1] * 99}], []]),
        ("terms", [[TERM | {"window": [1]}], []]),
    ],
)
def test_a_malformed_description_is_refused(key, junk, tmp_path):
    body = container.unseal(FOLDER / "clipped.pwl")
    description = json.loads(body.take(int.from_bytes(body.take(4), "little")))
    (description if key in description else description["dependence"])[key] = junk
    text = json.dumps(description).encode()
    content = len(text).to_bytes(4, "little") + text + body.take(body.remaining)
    container.seal(content, 0, 2, tmp_path / "bad.pwl")
    with pytest.raises(pw.UnreadableFileError):
        pw.load(tmp_path / "bad.pwl")
