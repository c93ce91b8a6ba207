"""A fit is judged by each number's size where it is used. The truth is the formula itself."""

import math

import numpy as np
import pytest

import pwlapprox as pw
from tests.inputs.builds.test_further_builds import demand

pytestmark = [pytest.mark.usefixtures("quick_builds"), pytest.mark.filterwarnings("error")]


def fitted(formula, lo, hi, lambdas, checks=None):
    model, D = pw.parametrize(demand(formula), lo, hi, checks)
    return [D.at(model, lam).row_lower[0] for lam in lambdas]


@pytest.mark.parametrize("checks", [0, None])
def test_growth_from_zero_has_the_right_curve(checks):
    model, D = pw.parametrize(demand(lambda t: t * math.exp(t)), 0, 25, checks)
    curve = pw.approximate(model, D, 0, 25, eps=1e-3, rtol=1e-4)
    for lam in 0, 0.01, 0.5, 3, 20:
        truth = 3 * lam * math.exp(lam)
        assert abs(curve(lam) - truth) <= 1e-3 + 1e-4 * truth


@pytest.mark.parametrize(
    ("formula", "lo", "hi", "lambdas"),
    [
        (lambda t: 1e-15 * math.expm1(t), 0, 30, [0, 0.01, 1]),
        (lambda t: (t - 1) * math.exp(t), -2, 25, [-1, 0.9, 1.1]),
        (lambda t: 1e12 * math.exp(-t), 0, 30, [0, 25, 30]),
        (lambda t: t**5, 0, 3000, [0, 0.01, 2]),
        (lambda t: t + t**4, 0, 3000, [0, 0.01, 2]),
        (lambda t: max(t, 5), 0, 1e10, [0, 3, 7]),
        (lambda t: 1e-12 * max(0, t - 0.8), 0, 1, [0.5, 0.81]),
    ],
)
def test_a_number_is_accurate_where_it_is_small(formula, lo, hi, lambdas):
    truth = list(map(formula, lambdas))
    assert fitted(formula, lo, hi, lambdas) == pytest.approx(truth, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("formula", "lo", "hi"),
    [
        (math.ceil, 1, 20000),
        (math.floor, 10000, 90000),
        (round, 0, 1e9),
        (lambda t: int(t * t), 0, 3000),
        (lambda t: round(t, 2), 1, 20000),
    ],
)
def test_steps_are_not_taken_for_rounding(formula, lo, hi):
    with pytest.raises(pw.InputError, match="row 'r0' jumps from"):
        pw.parametrize(demand(formula), lo, hi)


@pytest.mark.parametrize("checks", [0, None])
@pytest.mark.parametrize(("lo", "hi"), [(1e6, 2e6), (1e9, 3e9)])
def test_steps_that_a_file_could_make_raise_a_warning(lo, hi, checks):
    with pytest.warns(UserWarning, match="row 'r0' moves in steps"):
        pw.parametrize(demand(math.ceil), lo, hi, checks)


def test_other_numbers_can_show_that_whole_values_are_a_files():
    def build(v):
        cost, need = (float(f"{number:.6g}") for number in (v**0.5, 123456 * v**0.5))
        return pw.Model([cost], [[1]], need, None)

    model, D = pw.parametrize(build, 2, 9)
    assert D.at(model, 4).row_lower[0] == pytest.approx(246912, abs=2)


@pytest.mark.parametrize("formula", [math.sin, lambda t: t * math.exp(4 * t)])
@pytest.mark.parametrize(
    ("written", "rel", "places"),
    [
        (lambda x: float(f"{x:.6g}"), 4e-5, 0),
        (lambda x: float(f"{x:.12g}"), 1e-8, 0),
        (lambda x: float(f"{x:.6f}"), 1e-8, 4e-6),
        (lambda x: float(np.float32(x)), 4e-5, 0),
    ],
)
def test_rounded_numbers_are_followed_from_zero(formula, written, rel, places):
    lambdas = [0, 0.05, 1, 4.5]
    found = fitted(lambda t: written(formula(t)), 0, 5, lambdas)
    assert found == pytest.approx(list(map(formula, lambdas)), rel=rel, abs=places)
    assert found[0] == 0
