"""``verify(exact=True)`` against closed forms and an independent rational simplex."""

import json
import math
import re
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import pwlapprox as pw
from pwlapprox.cli import main
from pwlapprox.evidence import Bridge, Enclosure, Expansion, Piece, pack
from pwlapprox.support.stopping import Stop
from tests.certificate.by_hand import certificate, chords, line, tour, unresolved
from tests.certificate.exact import audit

pytest.importorskip("flint")

from pwlapprox.certificate.exact import elimination, whole_curve

OPTIMAL, INFEASIBLE, UNBOUNDED, _ = pw.Status


def exactly(claims, *problem, **options):
    return pw.verify(pw.Curve(claims), *problem, exact=True, **options)


def bare(model, D, segments, **settings):
    """Claims with no evidence at all."""
    return certificate(model, pw.Direction(D), segments, [], **settings)


def flat(lo, hi, value, error=0.0):
    return pw.Segment(lo, hi, OPTIMAL, value, value, error)


def refutations(result):
    return [(f.at, f.status, f.value) for f in result.failures if f.status]


@pytest.mark.parametrize("sense", ["min", "max"])
def test_every_kind_of_evidence(sense):
    result = exactly(tour(sense))
    assert result.valid
    assert 0 <= Fraction(19, 24) - Fraction(result.exact_coverage) < 1e-15
    assert [(part.lo, part.hi) for part in result.unproved] == [(0, 0.5), (1.5, 1.625)]
    assert "79.1667% of the range proved exactly" in str(result)
    assert "not proved exactly on [0, 0.5] and 1 more" in str(result)
    assert pw.verify(pw.Curve(tour(sense))).exact_coverage is None


@pytest.mark.parametrize(
    ("family", "seed"),
    [(audit.tiny, seed) for seed in range(24)]
    + [(family, seed) for family in (audit.parallel_rows, audit.narrow_range) for seed in range(4)],
)
def test_seeded_curves_are_decided_and_never_contradicted(family, seed):
    curve = family(seed)
    result = pw.verify(curve, exact=True)
    assert audit.contradictions(curve, result, points=3) == []
    assert result.valid and result.exact_coverage == approx(curve.coverage, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_random_claims_on_random_bases_are_judged_rightly(seed):
    rng, (model, D) = np.random.default_rng(seed), audit.tiny_lp(seed, most=5)
    worst = math.inf if model.sense == "min" else -math.inf
    segments = [
        pw.Segment(-2.0, -1.0, INFEASIBLE, worst, worst, 0.0),
        pw.Segment(-1.0, 0.0, UNBOUNDED, -worst, -worst, 0.0),
        flat(0.0, 2.0, 1.0, 3.0),
    ]
    value = Enclosure(0.0, (0.0,), 0.0, 0.0)
    bases = rng.integers(0, 4, (4, sum(model.shape)), np.uint8)
    pieces = [
        Piece(k - 2, k - 1, OPTIMAL, Expansion(pack(places), 0.0, 1), value)
        for k, places in enumerate(bases)
    ]
    curve = pw.Curve(certificate(model, D, segments, pieces, eps=1.0, rtol=0.5))
    result = pw.verify(curve, exact=True)
    assert refutations(result) and audit.contradictions(curve, result) == []
    assert all("false" in part.reason for part in result.unproved)


def test_an_irrational_kink_leaves_nothing_out():
    # min x with λx ≥ 2 and x ≥ λ is the greater of 2/λ and λ.
    model = pw.Model([1], [[0]], 2, None)
    curve = pw.approximate(model, pw.Direction([[1]], col_lower=1), 1, 2, 1e-3)
    result = pw.verify(curve, exact=True)
    assert (result.valid, result.exact_coverage, result.unproved) == (True, 1, ())


def test_there_is_no_tolerance():
    # The chord of 1/λ over [1, 4] misses it most at λ = 2, by exactly 1/4.
    model = pw.Model([1], [[0]], 1, None)
    true, false = (
        exactly(bare(model, [[1]], chords(lambda lam: 1 / lam, [1.0, 4.0], error), eps=1))
        for error in (0.25, math.nextafter(0.25, 0))
    )
    assert true.exact_coverage == 1 and not refutations(true)
    ((at, status, value),) = refutations(false)
    assert abs(at - 2) < 1e-7 and (status, value) == (OPTIMAL, 1 / at)
    assert 1 - 1e-7 < false.exact_coverage < 1


@pytest.mark.parametrize("sign", [1, -1])
def test_eps_and_rtol_hold_as_well_as_the_error(sign):
    # |λ − 2| ≤ 0.25 + λ/4 from λ = 1.4 up to 3.
    claims = [flat(1.0, 4.0, 2.0 * sign, 5.0)]
    model, D = pw.Model([sign], None, None, None, 0, 0), pw.Direction(col_lower=1, col_upper=1)
    result = exactly(certificate(model, D, claims, [], eps=0.25, rtol=0.25))
    assert [(p.lo, p.hi) for p in result.unproved] == [(1, approx(1.4)), (approx(3), 4)]
    assert "more than eps + rtol" in result.failures[0].message


def test_a_claim_that_is_false_at_one_rational_point_is_refuted():
    # min −x with (3λ − 1)x = 0 and x ≤ 1 is 0, except at a λ that is no double.
    result = exactly(bare(pw.Model([-1], [[-1]], 0, 0, 0, 1), [[3]], [flat(0.0, 1.0, 0.0)]))
    assert refutations(result) == [(Fraction(1, 3), OPTIMAL, -1)]
    assert result.exact_coverage == math.nextafter(1, 0)


def test_one_irrational_point_is_never_taken_for_proved():
    # These rows force x = 0 unless λ² = 2, where a ray opens.
    model = pw.Model([-1, 0], [[0, -2], [-1, 0]], 0, 0)
    result = exactly(bare(model, np.eye(2), [flat(1.0, 2.0, 0.0)]))
    (point,) = result.unproved
    assert Fraction(point.lo) ** 2 < 2 < Fraction(point.hi) ** 2 and "irrational" in point.reason
    assert 1 - 1e-15 < result.exact_coverage < 1


def test_nearly_parallel_rows_that_fool_every_tolerance():
    # x + y = 1 and x + (1 + 2⁻⁴⁰)y = 1 leave only y = 0, yet y = 1 misses by just 1e-12.
    model = pw.Model([0, -1], [[1, 1], [1, 1 + 2.0**-40]], 1, 1)
    result = exactly(line(model, pw.Direction(), 0.0, 1.0, "LB LB", -1.0))
    assert [found[1:] for found in refutations(result)] == [(OPTIMAL, 0)]
    assert (result.valid, result.coverage, result.exact_coverage) == (False, 0, 0)


def test_a_forged_bridge_is_refuted():
    # A vast circulation hides the demand of 100 in rounding; o* is 100/(1 + λ).
    model = pw.Model([1, 0, 0], [[1, 1, -1], [0, -1, 1]], [100, 0], None)
    x, y = np.array([0, 2.0**50, 2.0**50]), np.zeros(2)
    value = Enclosure(0.0, (0.0,), 0.0, 1e-9)
    piece = Piece(0.0, 1.0, OPTIMAL, Bridge(0.0, 1.0, (x, x), (y, y)), value)
    D = pw.Direction([[1, 0, 0], [0, 0, 0]])
    result = exactly(certificate(model, D, [flat(0.0, 1.0, 0.0, 1e-6)], [piece]))
    ((at, _, truth),) = refutations(result)
    assert truth == 100 / (1 + at) and result.exact_coverage == 0
    failure = json.loads(json.dumps(result.as_data()))["failures"][0]
    assert (Fraction(failure["at"]), Fraction(failure["value"])) == (at, truth)


def test_the_callers_model_is_the_one_that_is_judged():
    model, other = (pw.Model([1], [[0]], demand, None) for demand in (1, 1.5))
    curve = pw.approximate(model, [[1]], 1, 2, 0.1)
    found = refutations(pw.verify(curve, other, exact=True))
    assert found and all(value == Fraction(3, 2) / at for at, _, value in found)
    wider = pw.verify(curve, pw.Model([1, 1], [[0, 0]], 1, None), exact=True)
    assert not wider.valid and wider.exact_coverage == 0


@pytest.mark.parametrize(
    "change",
    [{"eps": math.nan}, {"hi": math.inf}, {"segments": (flat(1.0, 0.0, 0.0),)}]
    + [{"segments": (flat(0.0, 1.0, value, error),)} for value, error in [(math.nan, 0), (0, -1)]]
    + [{"segments": (pw.Segment(0.0, 1.0, INFEASIBLE, 0.0, 0.0, 0.0),)}],
)
def test_nonsense_is_never_proved(change):
    true = line(pw.Model([1], None, None, None), pw.Direction(), 0.0, 1.0, "L", 0.0)
    assert exactly(true).exact_coverage == 1
    result = exactly(replace(true, **change))
    assert not result.valid and result.exact_coverage == 0


@pytest.mark.parametrize("workers", [None, 2])
def test_a_range_of_one_point(workers):
    model = pw.Model([1], [[0]], 1, None)
    result = pw.verify(pw.approximate(model, [[1]], 3, 3), exact=True, workers=workers)
    assert result.valid and result.exact_coverage == 1
    assert exactly(bare(model, [[1]], [unresolved(3.0, 3.0)])).exact_coverage == 0


def test_a_cycling_example_and_extreme_numbers():
    # Beale's LP, in whole numbers, has the optimum −5/4·4.
    A = [[1, -32, -4, 36], [1, -24, -1, 6], [0, 0, 1, 0]]
    beale = pw.Model([-3, 80, -2, 24], A, None, [0, 0, 1])
    assert exactly(bare(beale, None, [flat(0.0, 1.0, -5.0)])).exact_coverage == 1
    huge = exactly(bare(pw.Model([1e19], [[5e-324]], 1, None), None, [flat(0.0, 1.0, 0.0)]))
    assert refutations(huge)[0][2] == 10**19 * 2**1074 and "e+342" in str(huge)


def test_workers_find_the_same():
    true = tour()
    forged = replace(true, segments=(*true.segments[:-1], flat(1.625, 2.0, 0.0)))
    shares = []
    alone, shared = exactly(forged), exactly(forged, workers=2, progress=shares.append)
    assert (shared.exact_coverage, shared.unproved) == (alone.exact_coverage, alone.unproved)
    assert [status for _, status, _ in refutations(shared)] == [INFEASIBLE]
    assert shares == sorted(shares) and shares[-1] == 1


def test_lost_workers_prove_nothing():
    (executor := ThreadPoolExecutor(1)).shutdown()
    claims, workers = tour(), whole_curve.Workers(executor, 2, lambda: None, lambda: False)
    found = pw.verify(pw.Curve(claims))
    result = whole_curve.check_exactly(
        claims, claims.family, found, Stop(), paced=True, workers=workers
    )
    assert result.exact_coverage == 0 and "a worker failed" in str(result)


def test_ctrl_c_keeps_what_is_proved():
    with pytest.raises(pw.Interrupted) as caught:
        exactly(tour(), progress=lambda _: signal.raise_signal(signal.SIGINT))
    result = caught.value.verification
    assert result.valid and result.exact_coverage == approx(1 / 3)
    assert "interrupted" in str(result)


@pytest.mark.parametrize("workers", [None, 2])
def test_a_time_limit_leaves_the_rest(workers):
    result = exactly(tour(), time_limit=0, workers=workers)
    assert result.valid and result.exact_coverage == 0 and "time limit" in str(result)


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [(whole_curve, "MAX_ROWS", 1), (whole_curve, "MAX_ENTRIES", 1), (elimination, "_MAX_BITS", 0)],
)
def test_a_model_that_is_too_large_gets_an_answer(monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    result = exactly(tour())
    assert result.valid and result.exact_coverage == 0 and "too large" in str(result)


def test_a_slow_check_gives_up_unless_it_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(whole_curve, "HEAD_START", -1.0)
    assert "too large" in str(exactly(tour()))
    assert exactly(tour(), time_limit=math.inf).exact_coverage > 0.79


def test_the_command_line(tmp_path, capsys):
    true, path = tour(), tmp_path / "curve.pwl"
    pw.Curve(true).save(path)
    assert main(["verify", str(path), "--exact", "--time-limit", "600", "--workers", "1"]) == 0
    assert "79.1667% of the range proved exactly" in capsys.readouterr().out
    pw.Curve(replace(true, segments=(*true.segments[:-1], flat(1.625, 2.0, 0.0)))).save(path)
    assert main(["verify", str(path), "--exact", "--json"]) == 1
    data = json.loads(capsys.readouterr().out)
    assert data["failures"][0]["status"] == "infeasible" and "violation" in data
    assert data["exact_coverage"] == approx(2 / 3) and len(data["unproved"]) == 3


def test_the_manuals_example():
    page = (Path(__file__).parents[3] / "docs/exact.md").read_text("utf-8")
    (code,), variables = re.findall(r"```python extra=exact\n(.*?)```", page, re.DOTALL), {}
    exec(code, variables)
    assert 0.5 <= variables["failure"].at <= 2


def test_bad_options_and_a_missing_extra(monkeypatch):
    for options in {"time_limit": 1}, {"workers": 2}, {"exact": True, "workers": 0}:
        with pytest.raises(pw.InputError):
            pw.verify(pw.Curve(tour()), **options)
    monkeypatch.setitem(sys.modules, "flint", None)
    with pytest.raises(ImportError, match=r"pwlapprox\[exact\].*install .python-flint"):
        exactly(tour())
