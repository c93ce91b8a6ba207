"""Fitting what is not affine. The truth is the formula itself, at values that were never built.

Builds are slow here, so the counts are those of the fit alone.
"""

import math
import random

import numpy as np
import pytest

import pwlapprox as pw
from tests.dependence.cases import annuity
from tests.inputs.builds.test_sampling import exported, one_entry
from tests.inputs.support import VECTORS

NOISE = random.Random(0)

pytestmark = pytest.mark.usefixtures("slow_builds")


def fit(formula, lo, hi, within=2e-12):
    calls = []
    model, D = pw.parametrize(one_entry(lambda v: calls.append(v) or formula(v)), lo, hi)
    ends = lo + (hi - lo) * np.array([1e-4, 1 - 1e-4])
    lambdas = [*np.random.default_rng(0).uniform(lo, hi, 12), *ends]
    truth = np.array([formula(lam) for lam in lambdas])
    found = [D.at(model, lam).A[0, 0] for lam in lambdas]
    assert found == pytest.approx(truth, rel=0, abs=within * abs(truth).max())
    assert D.error <= within and D.builds == len(calls) and lo <= min(calls) <= max(calls) <= hi
    return model, D


@pytest.mark.parametrize(
    ("formula", "lo", "hi"),
    [
        (math.sqrt, 0.5, 0.95),
        (math.exp, -1, 2),
        (math.log, 0.5, 1.5),
        (lambda r: annuity(r, 40), 0.02, 0.12),
        (lambda year: 1.03 ** (year - 2020), 2020, 2050),
        (lambda v: 1 / (1 + 100 * v * v), -1, 1),
        (lambda v: v + 1e-7 * v * v, 0, 1),
        (lambda v: 1e-15 * v * v, 0, 1),
        (lambda v: 1e9 + v * v, 0, 1),
    ],
)
def test_a_smooth_formula_takes_few_builds(formula, lo, hi):
    _, D = fit(formula, lo, hi)
    assert D.builds <= 25 and D.kinks == () and D.rounding == 0


def test_an_affine_build_takes_five():
    calls = []
    _, D = pw.parametrize(one_entry(lambda v: calls.append(v) or 1 - v), 0, 1)
    assert isinstance(D, pw.Direction) and len(calls) == 5


@pytest.mark.parametrize(
    ("formula", "lo", "hi", "numbers", "denominator"),
    [
        (lambda v: 2 + 3 / v, 0.3, 0.9, [2, 0, 0, 3], [0, 1]),
        (lambda v: 1 / v, 1e-6, 1, [0, 0, 0, 1], [0, 1]),
        (lambda v: (1 - v) ** 3, 0, 0.05, [1, 0, -3, 3, -1], [1, 0, 0, 0]),
        (lambda v: 4 * v / (0.5 + v) - v, 0.1, 2, [4, 0, -1, -2], [0.5, 1]),
    ],
)
def test_low_powers_and_simple_ratios_come_out_exact(formula, lo, hi, numbers, denominator):
    model, D = fit(formula, lo, hi, 1e-15)
    (stretch,) = D.stretches
    assert [table[0, 0] for table in (model.A, *stretch.tables)] == numbers
    assert stretch.terms[0].denominator.tolist() == denominator and D.builds <= 12


@pytest.mark.parametrize(
    ("formula", "kinks"),
    [
        (lambda v: abs(v - 0.5), [0.5]),
        (lambda v: max(v, 0.001), [0.001]),
        (lambda v: min(v, 0.999), [0.999]),
        (lambda v: max(0, v - 1 / 3), [1 / 3]),
        (lambda v: min(4 * v / (0.5 + v), 2), [0.5]),
        (lambda v: max(math.exp(v), 2 * math.exp(-v)), [math.log(2) / 2]),
        (lambda v: 1 + max(0, v - 0.4) ** 2, [0.4]),
        (lambda v: np.interp(v, [0, 0.2, 0.7, 1], [1, 2, 1.5, 3]), [0.2, 0.7]),
    ],
)
def test_kinks_are_located(formula, kinks):
    assert fit(formula, 0, 1)[1].kinks == pytest.approx(kinks, abs=1e-6)


def test_a_wide_swing_is_followed_at_its_small_end():
    model, D = fit(lambda v: math.exp(20 * v), 0, 1)
    assert D.at(model, 0.01).A[0, 0] == pytest.approx(math.exp(0.2), rel=1e-8)


@pytest.mark.parametrize(("style", "rounding"), [(".9f", 1e-9), (".6g", 1e-6)])
@pytest.mark.parametrize("formula", [lambda v: 0.1667 * v, lambda v: (v / 4) ** 0.5 * 0.9])
def test_a_file_with_rounded_numbers(formula, style, rounding, save):
    def build(v):
        return save(f"min\n x\nst\n need: {formula(v):{style}} x >= 1\nend")

    model, D = pw.parametrize(build, 2.2, 4)
    assert D.at(model, 3).A[0, 0] == pytest.approx(formula(3), abs=2 * rounding)
    assert D.error < 4 * rounding and rounding <= D.rounding < 2 * rounding
    assert f"rounded to {D.rounding:.2g}" in repr(D)


def test_single_precision_is_rounding():
    _, D = fit(lambda v: float(np.float32(0.3) * np.float32(1 + v) ** 2), 0, 1, within=5e-7)
    assert D.rounding == pytest.approx(2**-22) and D.builds <= 12


def test_a_row_and_a_column_may_vanish_where_they_are_clipped():
    rng = np.random.default_rng(0)

    def build(v):
        share = max(0, v - 0.8) ** 2
        return exported(pw.Model([1, 0], [[1, 0], [0, share]], [1, None], [None, 3]), rng)

    model, D = pw.parametrize(build, 0, 1)
    assert model.shape == (2, 2) and D.at(model, 0.9).A.sum() == pytest.approx(1.01)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda v: 1 / (v - 0.3), "has a pole at λ = 0.3;"),
        (lambda v: 1 / (v - 0.3) ** 2, "has a pole at λ = 0.3;"),
        (lambda v: math.tan(2 * v), "has a pole at λ = 0.785398;"),
        (lambda v: v + (v > 0.6), "jumps from 0.[56].* at λ = 0.6;"),
        (lambda v: float(v > 0), "jumps from 0 to 1 at λ = 0;"),
        (math.sqrt, "has an infinite slope at λ = 0,"),
        (lambda v: v + 1e-6 * random.Random(v).random(), "jumps .* if it is noise"),
        (lambda v: v + NOISE.random(), r"in one build\(0.26.* random"),
    ],
)
def test_what_is_not_smooth_is_refused_by_name_and_place(formula, message):
    with pytest.raises(pw.InputError, match=f"column 'x' in row 'need' .*{message}"):
        pw.parametrize(one_entry(formula), 0, 1)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ("c", "the cost of column 'x0'"),
        ("row_lower", "the lower bound of row 'r0'"),
        ("row_upper", "the upper bound of row 'r0'"),
        ("col_lower", "the lower bound of column 'x0'"),
        ("col_upper", "the upper bound of column 'x0'"),
        ("offset", "the objective's constant"),
    ],
)
def test_any_part_may_bend_and_is_named(part, words):
    def build(v):
        return pw.Model(A=[[v]], **dict.fromkeys(VECTORS, 1) | {part: 1 / (v - 0.3)})

    model, D = pw.parametrize(build, 0.5, 1)
    assert getattr(D.at(model, 0.8), part) == pytest.approx(2, rel=1e-14)
    with pytest.raises(pw.InputError, match=f"{words} has a pole"):
        pw.parametrize(build, 0, 1)


def test_a_build_in_which_nothing_moves_warns():
    with pytest.warns(UserWarning, match="nothing in the model moves"):
        pw.parametrize(one_entry(lambda v: 2), 0, 1)
