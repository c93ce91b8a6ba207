"""True curves pass when two rows are nearly parallel, however the checker's solves round.

``nearly_parallel/SEED.pwl`` is the engine's curve of ``nearly_parallel(SEED)``, kept because some
of its pieces need a refitted pole or a settled path once the rounding differs.
"""

from pathlib import Path

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.certificate import check, read
from pwlapprox.certificate.rebuild.version_1.factors import Factoriser, Unusable
from pwlapprox.model import Family
from pwlapprox.problem import Problem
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


@pytest.fixture(params=[1, 2, 3])
def other_rounding(request, monkeypatch):
    """Scale the rows at random, so that the solves round as on no writer's platform."""
    original = Factoriser.__init__

    def rescaled(self, *arguments):
        original(self, *arguments)
        self.scale *= np.random.default_rng(request.param).uniform(0.5, 2, len(self.scale))

    monkeypatch.setattr(Factoriser, "__init__", rescaled)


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
def test_stored_curves_pass_under_other_rounding(seed, other_rounding):
    result = check(read(FOLDER / f"{seed}.pwl"), Family.of(*nearly_parallel(seed)))
    assert result.valid, str(result)


def test_care_does_not_excuse_another_model(other_rounding):
    model, D = nearly_parallel(96)
    other = pw.Model(**{**vars(model), "c": model.c * 1.01})
    assert not check(read(FOLDER / "96.pwl"), Family.of(other, D))


@pytest.mark.parametrize("seed", range(40))
def test_any_basis_is_solved_or_refused(seed):
    """Here entries cancel at the centre, and K may have empty rows and columns."""
    rng = np.random.default_rng(seed)
    A, D = rng.integers(-1, 2, (2, 6, 6)) * (rng.random((2, 6, 6)) < 0.5)
    family = Family.of(pw.Model(np.ones(6), A, 0, 1), pw.Direction(A=D))
    factorise = Factoriser(Problem.of(family, 0, 1))
    for k in range(1, 7):
        basic, active = (rng.permutation(6) < k for _ in range(2))
        singular = np.linalg.matrix_rank((A + D)[active][:, basic]) < k
        try:
            x, _ = factorise(basic[None], active[None], np.ones(1))
        except Unusable:
            assert singular
        else:
            solution = x.series([np.ones(k)], 1)[0]
            assert singular or (A + D)[active][:, x.unknowns] @ solution == pytest.approx(1)
