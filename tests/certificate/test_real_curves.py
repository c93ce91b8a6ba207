"""The engine's own curves pass the checker, and stop passing when they are tampered with."""

from dataclasses import replace

import numpy as np
import pytest

import pwlapprox as pw
from benchmarks import corpus
from pwlapprox.certificate import check, read, write
from pwlapprox.examples import energy_system
from pwlapprox.model import Family
from tests.oracles import exact_value, tiny_lp

pytestmark = pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")

KNOWN = {
    "pole": (pw.Model([1], [[0]], 1, None), [[1]], -1, 2),
    "unbounded": (pw.Model([-1], [[0]], None, 1), [[1]], -1, 2),
    "jump": (pw.Model([-1], [[0]], None, 0, 0, 1), [[1]], -1, 1),
    "lone point": (pw.Model([-1], [[-0.25]], 0, 0, 0, 1), [[1]], 0, 1),
    "spike": (pw.Model([-1], [[-33369], [33371]], None, 1), [[1e5], [-1e5]], 0, 1),
    "hole": (pw.Model([1], [[-0.4]], 1e-4, 1e-4, -1, 1), [[1]], 0, 1),
    "root two": (pw.Model([1, 1], [[0, 2], [1, 0]], 0, None, 1), [[-1, 0], [0, -1]], 1, 2),
    "no rows": (pw.Model([1, -1], None, None, None, 0, 1), pw.Direction(c=[-2, 3]), 0, 1),
    "no width": (pw.Model([1], [[0]], 1, None), [[1]], 0.5, 0.5),
}


def reloaded(curve, folder):
    write(curve._certificate, folder / "curve.pwl")
    return read(folder / "curve.pwl")


@pytest.mark.parametrize("rtol", [0.0, 1e-3, 0.3])
@pytest.mark.parametrize("name", KNOWN)
def test_cases_with_known_answers(name, rtol, tmp_path):
    curve = pw.approximate(*KNOWN[name], 1e-3, rtol=rtol, max_segments=2000)
    result = check(reloaded(curve, tmp_path))
    assert result.valid, str(result)
    assert result.coverage == pytest.approx(curve.coverage)


def test_an_energy_system(tmp_path):
    true = reloaded(pw.approximate(*energy_system(100), 0.5, 1, rtol=1e-3), tmp_path)
    assert (result := check(true)), str(result)
    assert not check(true, Family.of(*energy_system(100, seed=1)))


# pilot4's bases have condition numbers up to 1e12.
@pytest.mark.parametrize("name", ["blend", "brandy", "forplan__ineq", "pilot4__ineq"])
def test_published_cases(name, tmp_path):
    if not (found := corpus.cases(names=[name])):
        pytest.skip(corpus.ABSENT)
    case = found[0]
    result = check(reloaded(pw.approximate(*case.load(), case.lo, case.hi, case.eps), tmp_path))
    assert result.valid, str(result)


@pytest.mark.parametrize("seed", range(60))
def test_tiny_models_pass_and_their_neighbours_pass_only_where_true(seed, tmp_path):
    model, direction = tiny_lp(seed)
    true = reloaded(pw.approximate(model, direction, -2, 2, 1e-3, rtol=1e-3), tmp_path)
    assert (result := check(true)), str(result)

    # Against a model with one entry changed, whatever segment still passes must still be true.
    rng, A = np.random.default_rng(seed), model.A.toarray()
    A[rng.integers(A.shape[0]), rng.integers(A.shape[1])] += rng.choice([-1, 0.01, 1])
    other = pw.Model(**{**vars(model), "A": A})
    for index in rng.permutation(len(true.segments))[:3]:
        s = true.segments[index]
        under = tuple(p for p in true.pieces if p.lo <= s.hi and s.lo <= p.hi)
        under = tuple(replace(p, lo=max(p.lo, s.lo), hi=min(p.hi, s.hi)) for p in under)
        alone = replace(true, lo=s.lo, hi=s.hi, segments=(s,), pieces=under)
        if s.status != "unresolved" and check(alone, Family.of(other, direction)):
            truth = float(exact_value(other, direction, (s.lo + s.hi) / 2))
            assert truth == pytest.approx((s.value_lo + s.value_hi) / 2, abs=s.error + 1e-6)
