"""Curves of models in which two rows are nearly parallel.

``nearly_parallel/SEED.pwl`` is the first release's curve of ``nearly_parallel(SEED)``. On such
bases two sound solves differ by more than the tolerance.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.certificate import check, read
from pwlapprox.model import Family
from tests.oracles import exact_value

pytestmark = pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")

FOLDER = Path(__file__).parent / "nearly_parallel"
STORED = [26, 28, 96, 198, 211, 378]


def nearly_parallel(seed):
    """A tiny model and its D, whose first two rows are equations that differ by 1e-4 to 1e-8."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 5, 2)
    A, D = (rng.normal(size=(m, n)).round(1) * (rng.random((m, n)) < p) for p in (0.8, 0.3))
    c, b = rng.normal(size=n).round(1), rng.random(m).round(1)
    upper = np.where(rng.random(n) < 0.6, 10.0, np.inf)
    rng.random(m)
    gap, size = 10.0 ** -rng.integers(4, 9), 10.0 ** rng.integers(0, 6)
    for rows in A, D, b:
        rows[1] = rows[0] + gap * rows[1]
    lower = np.where(np.arange(m) < 2, b * size, -np.inf)
    return pw.Model(c, A, lower, b * size, 0, upper * size), pw.Direction(A=D)


@pytest.mark.parametrize("seed", [*range(20), 96, 109])
def test_fresh_curves_pass(seed):
    curve = pw.approximate(*nearly_parallel(seed), -1, 1, 1e-4, rtol=1e-3, max_segments=300)
    assert (result := pw.verify(curve)), str(result)


@pytest.mark.parametrize("seed", STORED)
def test_stored_curves_are_true(seed):
    curve, (model, D) = pw.load(FOLDER / f"{seed}.pwl"), nearly_parallel(seed)
    for s in curve.segments[:: len(curve.segments) // 8 + 1]:
        if s.status != "unresolved":
            truth = float(exact_value(model, D, (s.lo + s.hi) / 2))
            assert (s.value_lo + s.value_hi) / 2 == pytest.approx(truth, rel=1.1e-3, abs=2e-4)


@pytest.mark.parametrize("seed", STORED)
def test_stored_curves_pass_or_are_mended_by_refining(seed):
    stored, problem = pw.load(FOLDER / f"{seed}.pwl"), nearly_parallel(seed)
    failures = pw.verify(stored, *problem).failures
    assert len(failures) <= 1
    assert all("refine()" in failure.message for failure in failures)
    mended = pw.verify(stored.refine(max_segments=300), *problem)
    assert mended.valid
    assert mended.coverage >= stored.coverage - 1e-3


def test_care_does_not_excuse_another_model():
    model, D = nearly_parallel(26)
    other = pw.Model(**{**vars(model), "c": model.c * 1.01})
    stored = replace(read(FOLDER / "26.pwl"), family=Family.of(other, D))
    assert not check(stored)
