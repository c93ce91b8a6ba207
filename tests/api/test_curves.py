"""approximate(): bad input fails before any solve, and odd input just works."""

import math
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, linprog

import pwlapprox as pw
from pwlapprox.solver.solving import Solver

INF, NAN = math.inf, math.nan
MODEL = {"c": [1, 2], "A": [[1, 1]], "row_lower": 1, "row_upper": INF}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, 2, 3]}, "c has 3 entries but the model has 2 columns"),
        ({"c": [1, NAN]}, r"c\[1\] is NaN"),
        ({"c": [1, INF]}, r"c\[1\] is inf"),
        ({"c": ["1", "2"]}, "c must hold real numbers"),
        ({"c": [1j, 2]}, "c must hold real numbers"),
        ({"c": [], "A": []}, "no variables"),
        ({"A": [1, 1]}, "give a matrix"),
        ({"A": [[1, 1], [1]]}, "rows of equal length"),
        ({"A": sparse.coo_array([[1, NAN]])}, r"A\[0, 1\] is NaN"),
        ({"row_lower": [1, 2]}, "row_lower has 2 entries"),
        ({"row_lower": INF}, "use -inf for no bound"),
        ({"col_upper": [1, NAN]}, r"col_upper\[1\] is NaN"),
        ({"sense": "maximise"}, "use 'min' or 'max'"),
        ({"offset": NAN}, "offset is nan"),
        ({"col_names": ["a", "a"]}, "repeats 'a'"),
        ({"col_names": "ab"}, "give a list of 2 names"),
        ({"row_names": []}, "needs 1"),
    ],
)
def test_a_bad_model_is_refused(change, message):
    with pytest.raises(pw.InputError, match=message):
        pw.Model(**MODEL | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"D": [[1, 1, 1]]}, "shape"),
        ({"D": [[1, NAN]]}, "NaN"),
        ({"D": pw.Direction(c=[1, 2, 3])}, "D.c has 3 entries"),
        ({"D": {("r0", "y"): 1}}, "'y'"),
        ({"lo": 2}, "above hi"),
        ({"lo": NAN}, "lo is nan"),
        ({"hi": INF}, "hi is inf"),
        ({"hi": "1"}, "hi must hold real numbers"),
        ({"hi": 1e30}, "rescale D"),
        ({"eps": 0}, "positive"),
        ({"eps": -1}, "positive"),
        ({"eps": NAN}, "eps is nan"),
        ({"rtol": -0.1}, "rtol"),
        ({"tol": 1e-5}, "tol is 1e-05"),
        ({"method": "fast"}, "use one of"),
        ({"time_limit": -1}, "time_limit"),
        ({"max_segments": 0}, "max_segments"),
        ({"workers": 1.5}, "workers"),
        ({"executor": "dask"}, "Executor"),
        ({"checkpoint": "no/such/folder/curve.pwl"}, "no folder"),
    ],
)
def test_bad_arguments_are_refused_before_any_solve(change, message, monkeypatch):
    monkeypatch.delattr(Solver, "proposals")
    arguments = {"model": pw.Model(**MODEL), "D": [[1, 0]], "lo": 0, "hi": 1, "eps": 1e-3}
    with pytest.raises(ValueError, match=message):
        pw.approximate(**arguments | change)


def test_a_model_keeps_its_own_read_only_data():
    costs = np.array([1.0, 2.0])
    model = pw.Model(**MODEL | {"c": costs, "col_upper": [1e30, None]})
    costs[0] = 5
    assert model.c.tolist() == [1, 2]
    assert model.col_upper.tolist() == [INF, INF]
    with pytest.raises(ValueError, match="read-only"):
        model.c[0] = 5
    with pytest.raises(AttributeError):
        model.sense = "max"
    assert pickle.loads(pickle.dumps(model)).c.tolist() == [1, 2]


@pytest.mark.parametrize("bounds", [None, (0, 3), [(None, 4), (-1, None)], Bounds(0.5, [2, 9])])
def test_from_linprog_means_what_linprog_means(bounds):
    arguments = ([-1, 4], [[-3, 1], [1, 2]], [6, 4], [[1, -1]], [1])
    curve = pw.approximate(pw.Model.from_linprog(*arguments, bounds), pw.Direction(), 0, 0, 1e-9)
    pairs = list(zip(bounds.lb, bounds.ub, strict=True)) if isinstance(bounds, Bounds) else bounds
    assert curve(0) == pytest.approx(linprog(*arguments, pairs).fun)


# name: (model, D, o*) on [−1, 2]
ODD = {
    "D = 0": (pw.Model(**MODEL), [[0, 0]], lambda t: 1),
    "no rows": (pw.Model([1], [], [], [], -1, 1), pw.Direction(c=[-1]), lambda t: -abs(1 - t)),
    "no rows, unbounded": (
        pw.Model([1], [], [], []),
        pw.Direction(c=-1),
        lambda t: -INF if t > 1 else 0,
    ),
    "zero matrix": (pw.Model([1], [[0]], -1, 1, 2), [[0]], lambda t: 2),
    "zero matrix, infeasible": (pw.Model([1], [[0]], 1, 2), [[0]], lambda t: INF),
    "column bounds cross": (
        *(pw.Model([1], [[1]], -INF, INF, 0, 0.7), pw.Direction(col_lower=1)),
        lambda t: t if t <= 0.7 else INF,
    ),
    "row bounds cross at both ends": (
        pw.Model([1], [[1], [1]], [0, 0], [1, 0.5], -INF),
        pw.Direction(row_lower=[1, 0], row_upper=[0, 1]),
        lambda t: max(t, 0) if -0.5 <= t <= 1 else INF,
    ),
    "bounds that only meet": (
        *(pw.Model([1, 1], [], [], [], 0, [0.5, -0.5]), pw.Direction(col_upper=[-1, 1])),
        lambda t: 0 if t == 0.5 else INF,
    ),
    "bounds that always cross": (pw.Model([1], [[1]], 0, 1, 2, 1), [[1]], lambda t: INF),
    "only the offset moves": (pw.Model(**MODEL), pw.Direction(offset=3), lambda t: 1 + 3 * t),
}


@pytest.mark.parametrize("eps", [1e-6, None])
@pytest.mark.parametrize("name", ODD)
def test_odd_models_just_work(name, eps):
    model, D, truth = ODD[name]
    curve = pw.approximate(model, D, -1, 2, eps)
    points = [-1, -0.6, -0.5, 0, 0.3, 0.5, 0.7, 0.99, 1.01, 2]
    np.testing.assert_allclose(curve(points), [truth(t) for t in points], rtol=0, atol=curve.eps)
    assert curve.coverage > 0.999999
    assert pw.verify(curve).valid


@pytest.mark.parametrize(("lam", "value"), [(0.5, 2), (0, INF), (-1, INF)])
def test_a_range_of_one_point(lam, value):
    curve = pw.approximate(pw.Model([1], [[0]], 1, INF), [[1]], lam, lam)
    assert (len(curve.segments), curve.coverage) == (1, 1)
    assert curve(lam) == pytest.approx(value)
    assert pw.verify(curve).valid


@pytest.mark.parametrize("width", [2.0**-52, 1e-14, 1e-9])
def test_a_very_narrow_range(width):
    curve = pw.approximate(pw.Model([1], [[0]], 1, INF), [[1]], 1, 1 + width, 1e-9)
    assert curve.coverage == 1
    assert curve(1 + width) == pytest.approx(1 / (1 + width), abs=1e-9)


def test_stats_say_what_ended_each_radius():
    # min x over (1 + λ)x ≥ 1 and x ≥ 0.6: one basis until the bound binds, at λ = 2/3.
    curve = pw.approximate(pw.Model([1], [[1]], 1, INF, 0.6), [[1]], 0.1, 1, 1e-5)
    stats = curve.stats
    assert (stats.solves, stats.pivots, stats.limits["feasibility"]) == (1, 1, 1)
    assert stats.limits["eps"] == len(curve.segments) - 1
    assert stats.centres > stats.limits["truncation"] > 0


def test_progress_rises_to_one(capsys):
    model, shares = pw.Model([1], [[0]], 1, INF), []
    pw.approximate(model, [[1]], 0.1, 2, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1
    pw.approximate(model, [[1]], 0.1, 2, progress=True)
    assert "%" in capsys.readouterr().err
