"""parametrize and toward."""

import math
import re

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.inputs import parametrize, toward
from tests.inputs.samples import BAKERY, LP, MPS
from tests.inputs.support import at, by_name, entries, moving


def one_entry(formula):
    return lambda v: pw.Model([1], [[formula(v)]], 1, None, row_names=["need"], col_names=["x"])


def exported(model, rng):
    """As an exporter might leave it: shuffled, and without empty rows and columns."""
    A = model.A.toarray()
    rows = rng.permutation(np.flatnonzero(A.any(axis=1)))
    columns = rng.permutation(np.flatnonzero(A.any(axis=0) | (model.c != 0)))
    return pw.Model(
        *(model.c[columns], A[rows][:, columns], model.row_lower[rows], model.row_upper[rows]),
        *(model.col_lower[columns], model.col_upper[columns]),
        sense=model.sense,
        offset=model.offset,
        row_names=np.array(model.row_names)[rows],
        col_names=np.array(model.col_names)[columns],
    )


@pytest.mark.parametrize("seed", range(40))
def test_recovers_every_part_exactly(seed):
    rng = np.random.default_rng(seed)

    def sparse_numbers(*shape):
        return rng.integers(-99, 99, shape) * rng.integers(0, 2, shape) / 10

    A, rates = sparse_numbers(4, 5), sparse_numbers(4, 5)
    A[0], A[:, 0], rates[0, 0] = 0, 0, 1  # A row and a column that vanish at λ = 0.
    A[1:, 1], rates[0, 1:] = 1, 1
    model = pw.Model(
        *([0, *sparse_numbers(4)], A, sparse_numbers(4), None, -20, sparse_numbers(5)),
        sense=["min", "max"][seed % 2],
        offset=3,
    )
    D = pw.Direction(rates, sparse_numbers(5), sparse_numbers(4), 0, 0, sparse_numbers(5), 0.7)
    lo, hi = [(0, 1), (-3, 0), (-1, 2.5), (0.3, 0.9)][seed // 2 % 4]
    found, found_D = parametrize(lambda v: exported(at(model, D, v), rng), lo, hi)
    assert by_name(found) == by_name(model)
    assert entries(found, found_D.A) == entries(model, D.A)
    assert by_name(at(found, found_D, 1)) == by_name(at(model, D, 1))


@pytest.mark.parametrize(
    ("formula", "lo", "hi", "base", "rate"),
    [
        (lambda v: 1 - v, 0.1, 0.7, 1, -1),
        (lambda v: v / 3, 0.1, 2, 0, 1 / 3),
        (lambda v: v * 0.1 / v * 7, 0.1, 2, 0.7, 0),
        (lambda v: 0.1 * v * 3 - 0.3 * v, 0.1, 2, 0, 0),
        (lambda v: 0.1 * v * 3 - 0.3 * v, 0, 1000, 0, 0),
        (lambda v: (1000.1 + v) - v - 1000, 0.1, 2, 0.1, 0),
        (lambda v: sum([v / 999] * 999) - v + 5, 0, 1, 5, 0),
        (lambda v: 1e-18 * v, 0, 1, 0, 1e-18),
        (lambda v: 1 + 1e-11 * v, 0, 1, 1, 1e-11),
        (lambda v: 2 * v - 4000, 2000, 2001, -4000, 2),
        (lambda v: 5 + 1e-9 * v, 1e9, 4e9, 5, 1e-9),
        (lambda v: float(f"{math.pi * v + 1:.12g}"), 0.1, 2, 1, math.pi),
        (lambda v: v * v, 3, 3, 9, 0),
    ],
)
@pytest.mark.filterwarnings("ignore:nothing in the model moves")
def test_tells_rounding_from_movement(formula, lo, hi, base, rate):
    model, D = parametrize(one_entry(formula), lo, hi)
    assert model.A[0, 0] == pytest.approx(base, rel=1e-10, abs=0)
    assert D.A[0, 0] == pytest.approx(rate, rel=1e-4 if rate == 1e-11 else 1e-10, abs=0)


def test_build_may_rewrite_one_file(save):
    model, D = parametrize(lambda v: save(LP.replace("1250", repr(v))), 1, 5)
    assert by_name(at(model, D, 1250)) == BAKERY


@pytest.mark.parametrize(
    ("build", "lo", "hi", "message"),
    [
        (one_entry(abs), 1, 0, "lo ≤ hi"),
        (one_entry(abs), 0, math.inf, "hi is inf"),
        (one_entry(abs)(1), 0, 1, "give a function"),
        (lambda v: None, 0, 1, "build(0) returned None"),
        (lambda v: v, 0, 1, "build(0): the model is of type float"),
        (lambda v: pw.Model([1], [[1]], 0, v or None), 0, 1, "infinite in build(0)"),
        (lambda v: pw.Model([1], [], 0, 0, sense="max" if v else "min"), 0, 1, "has sense"),
        (lambda v: pw.Model([1], [], 0, 0, col_names=[v]), 0, 1, "is in build(0) but not in"),
        (lambda v: pw.Model([1], [[0]] * (v > 0.5), 1, 1), 0, 1, "row 'r0' is in build(0.7"),
    ],
)
def test_bad_builds(build, lo, hi, message):
    with pytest.raises(pw.InputError, match=re.escape(message)):
        parametrize(build, lo, hi)


def test_the_users_own_error_says_which_build():
    with pytest.raises(ZeroDivisionError) as caught:
        parametrize(one_entry(lambda v: 1 / v), 0, 1)
    assert "build(0)" in caught.value.__notes__[0]


def test_toward_joins_two_files(save):
    other = LP.replace("1250", "250").replace("<= 40", "<= 50").replace("+ 10", "+ 4 - spare")
    paths = save(MPS, "a.mps"), save(other, "b.lp")
    model, D = toward(*paths)
    assert by_name(model) == BAKERY
    assert by_name(at(model, D, 1)) == by_name(pw.Model.read(paths[1]))
    assert moving(D) == {"A", "c", "row_upper", "offset"}


def test_toward_takes_a_missing_row_or_column_for_zeros(save):
    model, D = toward(save(LP, "a"), save(LP.replace("Bounds", "new: cake <= 3\nBounds"), "b"))
    assert by_name(model)["rows"]["new"] == (-math.inf, 3)
    assert by_name(model)["entries"] == BAKERY["entries"]
    assert (moving(D), entries(model, D.A)) == ({"A"}, {("new", "cake"): 1})


def test_toward_ignores_the_last_digit():
    build = one_entry(float)
    assert moving(toward(build(1 / 3), build(0.333333333333333))[1]) == set()


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (LP.replace("Maximize", "Minimize"), "a.lp has sense 'max' but"),
        (LP.replace("bread <= 20", ""), "upper bound of column 'bread' is 20 in"),
        (LP.replace("Bounds", "new: bread >= 1\nBounds"), "row 'new' is in"),
        ("max\n x\nst\n c: x <= 1\nend", "no row name in common"),
    ],
)
def test_toward_refuses_what_no_line_joins(save, other, message):
    with pytest.raises(pw.InputError, match=re.escape(message)):
        toward(save(LP, "a.lp"), save(other, "b.lp"))
