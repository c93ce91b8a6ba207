from math import inf

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox import InputError
from pwlapprox.inputs import as_model
from tests.inputs.support import by_name, optimum
from tests.libraries.support import assert_matches_own_solves, library, run_example

cp = library("cvxpy")


def build(rate):
    x = cp.Variable((2, 3), name="x", nonneg=True)
    y = cp.Variable(2, bounds=[-1, 3])
    constraints = [
        (x <= np.array([[1, 2, 3], [4, 5, 6]])).set_label("cap"),
        rate * cp.sum(x) + y[0] == 4 * rate + 1,
        cp.abs(rate * y[1] - x[0, 0]) <= 1,
        cp.maximum(y[0] - rate, (2 - rate) * y[1]) <= 2,
    ]
    return cp.Problem(cp.Maximize(cp.sum(x) - cp.norm1(y - 2) + 5 * rate), constraints)


def solve(problem):
    return problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)


def test_matches_cvxpy():
    assert_matches_own_solves(build, solve, 0, 3)


def test_one_problem_with_a_parameter_serves_as_every_build():
    x, rate = cp.Variable(2, nonneg=True), cp.Parameter()
    problem = cp.Problem(cp.Minimize(cp.sum(x) + rate), [rate * x[0] + x[1] >= 2])
    with pytest.raises(InputError, match="has no value"):
        as_model(problem)

    def change(value):
        rate.value = value
        return problem

    assert_matches_own_solves(change, solve, 0, 3)


def test_names_are_stable_and_belong_to_their_numbers():
    model = by_name(as_model(build(2)))
    assert model == by_name(as_model(build(2)))
    assert (model["sense"], model["offset"]) == ("max", 10)
    assert model["rows"]["cap[0,2]"] == (-inf, 3)
    assert model["entries"]["cap[0,2]", "x[0,2]"] == 1
    assert model["rows"]["c1"] == (9, 9)
    assert model["entries"]["c1", "x[1,1]"] == 2
    assert model["columns"]["x[1,0]"] == (1, 0, inf)
    assert model["columns"]["var1[0]"] == (0, -1, 3)


@pytest.mark.parametrize(
    "attributes", [{"symmetric": True}, {"diag": True}, {"nonpos": True}, {"bounds": [-1, 1]}]
)
def test_variable_attributes(attributes):
    x = cp.Variable((2, 2), name="x", **attributes)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(x - np.array([[1, 2], [5, -4]])))))
    model = as_model(problem)
    assert any(name.startswith("x") for name in model.col_names)
    assert optimum(model) == pytest.approx(solve(problem))


def test_variables_may_share_a_name():
    a, b = cp.Variable(name="x", bounds=[1, 2]), cp.Variable(name="x", bounds=[3, 4])
    columns = by_name(as_model(cp.Problem(cp.Minimize(a + b))))["columns"]
    assert columns == {"x": (1, 1, 2), "x#2": (1, 3, 4)}


def test_leaves_the_problem_alone():
    problem = build(2)
    as_model(problem)
    assert (problem.status, problem._cache.key) == (None, None)
    assert all(variable.value is None for variable in problem.variables())


def test_integers_need_relax():
    on = cp.Variable(name="on", boolean=True)
    problem = cp.Problem(cp.Maximize(on), [on <= 7])
    with pytest.raises(InputError, match=r"'on'.*relax=True"):
        as_model(problem)
    assert by_name(as_model(problem, relax=True))["columns"] == {"on": (1, 0, 1)}


def test_refuses_what_is_not_linear():
    x = cp.Variable(2)
    with pytest.raises(InputError, match="the objective is nonlinear"):
        as_model(cp.Problem(cp.Minimize(cp.sum_squares(x))))
    with pytest.raises(InputError, match="constraint 1 is nonlinear"):
        as_model(cp.Problem(cp.Minimize(x[0]), [x >= 0, cp.norm2(x) <= 1]))
    with pytest.raises(InputError, match=r"constraint 0 .*convexity"):
        as_model(cp.Problem(cp.Minimize(x[0]), [cp.abs(x[0]) >= 1]))


def test_the_manuals_example():
    example = run_example("cvxpy")
    curve = example["curve"]
    assert curve(2.5) == pytest.approx(solve(example["build"](2.5)), abs=curve.eps + 1e-8)


def workshop(hours, sign):
    x, plan = cp.Variable(2, nonneg=True), cp.Variable((2, 3))
    profit = np.array([70, 30]) @ x - cp.abs(x[0] - 3) + cp.sum(plan[0])
    rows = [np.array([hours, 2]) @ x <= 120, x[0] >= 15, plan == np.arange(6).reshape(2, 3)]
    return cp.Problem(cp.Maximize(profit) if sign > 0 else cp.Minimize(-profit), rows)


@pytest.mark.parametrize("sign", [1, -1])
def test_assigning_matches_cvxpys_own_solve(sign):
    ours, theirs = workshop(6, sign), workshop(6, sign)
    pw.approximate(*pw.parametrize(lambda hours: workshop(hours, sign), 1, 7), 1, 7).assign(ours, 6)
    theirs.solve(cp.HIGHS)
    assert (ours.status, ours.value) == ("optimal", pytest.approx(theirs.value))
    for found, expected in zip(ours.variables(), theirs.variables(), strict=True):
        assert found.value == pytest.approx(expected.value)
    for found, expected in zip(ours.constraints, theirs.constraints, strict=True):
        assert found.dual_value == pytest.approx(expected.dual_value)


def test_a_parameter_is_the_direction_and_gets_its_value_back():
    x, demand = cp.Variable(), cp.Parameter(value=1.0, nonneg=True, name="demand")
    problem = cp.Problem(cp.Minimize(3 * x), [x >= demand])
    curve = pw.approximate(problem, demand, 0, 5)
    assert (curve(2), demand.value) == (pytest.approx(6, abs=curve.eps), 1)
    assert pw.verify(curve, problem, demand).valid
    assert pw.sweep(problem, demand, [4, 2]).objective == pytest.approx([12, 6])
    assert pw.profiles(problem, {"demand": (demand, 1, 3)}).ranking[0][1] == pytest.approx(6)
    for D, lo, message in (
        (demand, -1, "'demand' cannot be -1"),
        (cp.Parameter(2), 0, "has 2 entries"),
        (cp.Parameter(), 0, "not in this problem"),
    ):
        with pytest.raises(InputError, match=message):
            pw.approximate(problem, D, lo, 5)
    with pytest.raises(InputError, match="give the cvxpy model itself"):
        pw.approximate(as_model(problem), demand, 0, 5)
    assert demand.value == 1


def test_a_parameter_without_a_value_that_is_squared():
    x, size = cp.Variable(), cp.Parameter()
    curve = pw.approximate(cp.Problem(cp.Minimize(x), [x >= size**2]), size, 1, 3)
    assert (curve(2.5), size.value) == (pytest.approx(6.25, abs=curve.eps), None)


def test_a_problem_that_was_solved_before():
    line = cp.Variable(2)
    miss = np.array([1.0, 3, 2]) - np.array([[1.0, 0], [1, 1], [1, 2]]) @ line

    def regression(q):
        return cp.Problem(cp.Minimize(cp.sum(cp.maximum(q * miss, (q - 1) * miss))))

    regression(0.5).solve(solver="CLARABEL")
    before = line.value.copy()
    curve = pw.approximate(*pw.parametrize(regression, 0.1, 0.9, 0), 0.1, 0.9)
    assert curve(0.5) == pytest.approx(0.75, abs=curve.eps)
    assert np.array_equal(line.value, before)


def test_assigning_twice_to_the_same_variables():
    w, losses = cp.Variable(3, nonneg=True), np.array([[1.0, 2, 0], [0, 1, 3], [2, 0, 1], [1] * 3])

    def portfolio(floor):
        return cp.Problem(cp.Minimize(cp.cvar(losses @ w, 0.6)), [cp.sum(w) == 1, w[0] >= floor])

    curve = pw.approximate(*pw.parametrize(portfolio, 0, 1, 0), 0, 1)
    ours = [curve.assign(portfolio(floor), floor).value for floor in (0.5, 0.7)]
    for floor, value in zip((0.5, 0.7), ours, strict=True):
        w.value = None
        assert value == pytest.approx(portfolio(floor).solve(cp.HIGHS))


def test_a_vector_is_asked_for_by_its_own_name():
    w, total = cp.Variable(3, name="w"), cp.Parameter()
    curve = pw.approximate(cp.Problem(cp.Minimize(cp.norm1(w)), [cp.sum(w) == total]), total, 1, 2)
    found = curve.solution(1.5, "w")
    assert (list(found), sum(found.values())) == (["w[0]", "w[1]", "w[2]"], pytest.approx(1.5))


def test_a_front_and_a_fixed_plan_are_handed_back():
    x, on = cp.Variable(2, nonneg=True, name="x"), cp.Variable(boolean=True, name="on")
    cost = np.array([25, 55]) @ x + 8 * on
    problem = cp.Problem(cp.Minimize(cost), [cp.sum(x) == 10, x[1] <= 20 * on])
    front = pw.tradeoff(as_model(problem, fix={"on": 1}), {"x[0]": 0.9, "x[1]": 0.4})
    assert front.assign(problem, 6.5).value == pytest.approx(408)
    assert [*x.value, on.value] == pytest.approx([5, 5, 1])


def test_a_surface_over_a_parameter_and_a_cost():
    x, rate, other = cp.Variable(name="x"), cp.Parameter(value=1.0), cp.Parameter(value=1.0)
    problem = cp.Problem(cp.Minimize(x), [rate * x >= other])
    price = pw.Direction(c=1), 0, 2
    found = pw.surface(problem, price, (rate, 1, 2), 1e-3)
    assert found(1.5, 1.25) == pytest.approx(2.5 / 1.25, abs=1e-3) and rate.value == 1
    assert pw.verify(found, problem, (price[0], rate))
    with pytest.raises(InputError, match="both parameters are the library's own"):
        pw.surface(problem, (rate, 1, 2), (other, 1, 2))
