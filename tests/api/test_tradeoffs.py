"""Fronts, against the vertices of small LPs, enumerated in rational arithmetic."""

import pickle
import warnings
from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pytest

import pwlapprox as pw

PLANTS = {"col_names": ["coal", "gas"], "row_names": ["demand", "carbon"]}
FREE_ROW = """NAME
ROWS
 N cost
 N carbon
 E demand
COLUMNS
 coal cost 25 carbon 0.9
 coal demand 1
 gas cost 55 carbon 0.4
 gas demand 1
RHS
 rhs demand 10 carbon -100
ENDATA
"""


def plants(lower=None, upper=7):
    return pw.Model([25, 55], [[1, 1], [0.9, 0.4]], [10, lower], [10, upper], **PLANTS)


def solved(rows):
    """The solution of a square system whose rows end with their right-hand sides, or None."""
    rows = [list(map(Fraction, row)) for row in rows]
    for k in range(len(rows)):
        pivot = next((i for i in range(k, len(rows)) if rows[i][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        top = [entry / rows[k][k] for entry in rows[k]]
        rows = [[a - row[k] * b for a, b in zip(row, top, strict=True)] for row in rows]
        rows[k] = top
    return np.array([row[-1] for row in rows])


def efficient_corners(A, b, first, second):
    """The front of minimising both over Ax ≤ b, as (second, first) by rising second."""
    rows = np.column_stack([A, b]).tolist()
    points = (solved(some) for some in combinations(rows, A.shape[1]))
    images = {(second @ x, first @ x) for x in points if x is not None and (A @ x <= b).all()}
    hull = []
    for u, v in sorted(images):
        if hull and v >= hull[-1][1]:
            continue
        while hull[1:]:
            (u0, v0), (u1, v1) = hull[-2:]
            if (v1 - v0) * (u - u1) < (v - v1) * (u1 - u0):
                break
            hull.pop()
        hull.append((u, v))
    return hull


@pytest.mark.parametrize("seed", range(48))
def test_a_front_is_the_hull_of_the_efficient_vertices(seed):
    rng, n = np.random.default_rng(seed), 3
    A, b = rng.integers(-4, 6, (3, n)), rng.integers(0, 12, 3)
    # Small whole numbers make ties, so that an end is often not the first optimum found.
    first, second = (
        rng.integers(-3, 3, n),
        rng.choice([-3, -1, 0, 1, 2], n) + np.eye(n, dtype=int)[0] * 4,
    )
    own, other = (1, -1)[seed % 2], (1, -1)[seed // 2 % 2]
    sense = {1: "min", -1: "max"}
    model = pw.Model(own * first, A, None, b, 0, 5, sense=sense[own], offset=7)
    box = np.eye(n, dtype=int)
    corners = efficient_corners(np.vstack([A, box, -box]), [*b, *[5] * n, *[0] * n], first, second)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        front = pw.tradeoff(model, dict(enumerate(other * second)), 1e-6, sense=sense[other])

    assert ["single point" in str(w.message) for w in caught] == [True] * (len(corners) == 1)
    lam, value = np.array(sorted((other * u, own * v + 7) for u, v in corners), dtype=float).T
    assert (front.lo, front.hi) == pytest.approx((lam[0], lam[-1]), abs=1e-11)
    grid = np.linspace(front.lo, front.hi, 41)
    assert front(grid) == pytest.approx(np.interp(grid, lam, value), abs=1.001e-6)
    assert [point.at for point in front.breakpoints] == pytest.approx(lam[1:-1], abs=1e-5)
    for (a, left), (z, right) in pairwise(zip(lam, value, strict=True)):
        price = pytest.approx((right - left) / (z - a))
        assert (front.slope((a + z) / 2), front.duals((a + z) / 2, "second")) == (price, price)
    if corners[1:]:
        prices = np.diff(value) / np.diff(lam)
        assert front.slope([front.lo, front.hi]) == pytest.approx(prices[[0, -1]])
    assert front(lam) == pytest.approx(value, abs=1.001e-6)
    assert front.coverage == 1 and pw.verify(front, model).valid


@pytest.mark.parametrize("bounds", [(None, 7), (None, None), (5, 6), (1, 1)])
def test_a_rows_own_bounds_are_dropped(bounds):
    front = pw.tradeoff(plants(*bounds), "carbon")
    assert (front.lo, front.hi) == pytest.approx((4, 9), rel=1e-13) and front.model.shape == (2, 2)
    assert front([4, 9]) == pytest.approx([550, 250], abs=front.eps)
    assert pw.verify(front, plants(*bounds)) and pw.verify(front, front.model, front.direction)


def test_a_free_row_of_a_file_serves_with_its_constant(save):
    path = save(FREE_ROW)
    assert pw.as_model(path).row_names == ("demand",)
    for source in path, pw.as_model(path):
        front = pw.tradeoff(source, "carbon")
        assert (front.lo, front.hi, front.slope(105)) == pytest.approx((104, 109, -60), rel=1e-13)
        assert pw.verify(front, path).valid
    assert "another problem" in str(pw.verify(front, save(FREE_ROW.replace("0.4", "0.5"))))
    with pytest.raises(pw.InputError, match="other objectives are 'carbon'"):
        pw.tradeoff(path, "co2")


def test_weights_by_pattern_and_by_a_vectors_name():
    model = pw.Model([1, 2, 4], [[1, 1, 1]], 1, 1, col_names=["p[a]", "p[b]", "q"])
    for second in {"p": 3, "p[b]": 1}, {"*": 1, "q": 0, "*a]": 3}:
        assert pw.tradeoff(model, second).model.A.toarray()[-1].tolist() == [3, 1, 0]


@pytest.mark.parametrize("unit", [1e-9, 1 / 3, 1e9 / 7])
def test_both_ends_have_values_in_any_units(unit):
    front = pw.tradeoff(plants(upper=None), {"coal": 0.9 * unit, "gas": 0.4 * unit})
    assert (front.lo, front.hi) == pytest.approx((4 * unit, 9 * unit), rel=1e-12)
    assert front([front.lo, front.hi]) == pytest.approx([550, 250], abs=front.eps)


@pytest.mark.parametrize(
    ("model", "second", "message"),
    [
        (pw.Model([1, 0], [[1, 1]], 0, None, [0, None]), {1: 1}, "unbounded: the second .* fall"),
        (pw.Model([-1, 0], [[1, -1]], None, 0), {1: 1}, "unbounded: the model's objective"),
        (pw.Model([1, 0], [[1, 0]], 1, 2), {1: -1}, "unbounded: .* at no cost"),
        (pw.Model([1], [[1]], None, -1), {0: 1}, "infeasible even with no limit"),
        (plants(), {}, "no nonzero weight"),
        (plants(), {"coal": np.nan}, "weight of 'coal'"),
        (plants(), {"carbon": 1}, "'carbon' names a row"),
        (plants(), {"rhs": 1}, "no column 'rhs'"),
        (plants(), "coal", r"is a variable, .* \{'coal': 1\}"),
        (plants(), "objective", "the first already"),
        (plants(), [0.9, 0.4], "of type list"),
    ],
)
def test_what_has_no_front_says_why(model, second, message):
    with pytest.raises(pw.InputError, match=message):
        pw.tradeoff(model, second)


def test_options_are_checked_before_any_solve():
    with pytest.raises(pw.InputError, match="sense is 'up'"):
        pw.tradeoff(plants(), "carbon", sense="up")
    with pytest.raises(pw.InputError, match="eps is -1"):
        pw.tradeoff(None, "carbon", -1)


def test_a_front_stays_one_and_its_model_does_not(tmp_path):
    front = pw.tradeoff(plants(), "carbon", checkpoint=tmp_path / "front.pwl")
    for same in pw.load(tmp_path / "front.pwl"), pickle.loads(pickle.dumps(front)), front.refine(1):
        assert "front against carbon" in repr(same)
    assert "front" not in repr(pw.approximate(front.model, front.direction, 0, 20))


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("weight", [0.4, 0.14, 0.5, 1 / 3])
def test_the_tight_end_is_feasible_in_exact_arithmetic(weight, sense):
    sign = 1 if sense == "min" else -1
    front = pw.tradeoff(plants(upper=None), {"coal": sign * 0.9, "gas": sign * weight}, sense=sense)
    assert sign * Fraction(front.lo if sign > 0 else front.hi) >= 10 * Fraction(weight)
    assert front(sign * 10 * weight) == pytest.approx(550, abs=front.eps)
    assert front.solution(sign * 10 * weight, "gas") == pytest.approx(10)
    with pytest.raises(pw.InputError, match="outside the curve's range"):
        front(sign * (10 * weight - 1e-9))
