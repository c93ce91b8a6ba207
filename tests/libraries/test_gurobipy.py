"""gurobipy models are read, and other solvers' objects are told how to write a file."""

import numpy as np
import pytest

import pwlapprox as pw

gurobipy = pytest.importorskip("gurobipy")
GRB = gurobipy.GRB


@pytest.fixture
def shop():
    """Its changes are still pending."""
    with (
        gurobipy.Env(params={"OutputFlag": 0}) as environment,
        gurobipy.Model(env=environment) as m,
    ):
        tables, chairs = m.addVar(name="tables"), m.addVar(ub=9, name="chairs")
        debt = m.addVar(lb=-GRB.INFINITY, name="debt")
        m.addConstr(4 * tables + chairs <= 120, "hours")
        m.addConstr(debt == tables - 40, "cash")
        m.addConstr(debt >= -35, "cash")
        m.addRange(tables - chairs, 1, 24, "mix")
        m.setObjective(70 * tables + 10 * chairs - debt + 5, GRB.MAXIMIZE)
        yield m


def test_the_curve_agrees_with_gurobis_own_solves(shop):
    curve = pw.approximate(shop, {("hours", "tables"): 1}, 0, 4, 1e-3)
    assert curve.model.row_names == ("hours", "cash", "cash#2", "mix")
    for lam in np.linspace(0, 4, 5):
        shop.chgCoeff(shop.getConstrByName("hours"), shop.getVarByName("tables"), 4 + lam)
        shop.optimize()
        assert curve(lam) == pytest.approx(shop.ObjVal, abs=1e-3)
    with pytest.raises(pw.InputError, match="takes no solution"):
        curve.assign(shop, 4)


def test_integers_are_refused_or_relaxed(shop):
    shop.addVar(ub=7, obj=1, vtype=GRB.BINARY, name="on")
    with pytest.raises(pw.InputError, match="'on'"):
        pw.as_model(shop)
    model = pw.as_model(shop, relax=True)
    assert model.col_upper[model.col_names.index("on")] == 1


def test_a_lone_objective_of_a_list_is_read(shop):
    shop.update()
    shop.setObjectiveN(3 * shop.getVarByName("chairs") + 1, 0, weight=2)
    value = pw.ranging(shop).objective
    shop.optimize()
    assert value == pytest.approx(2 * shop.ObjNVal)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m, x: m.setObjective(x * x), "quadratic objective"),
        (lambda m, x: m.addConstr(x * x <= 1), "quadratic constraints"),
        (lambda m, x: m.addSOS(1, [x]), "special ordered"),
        (lambda m, x: m.addGenConstrAbs(m.addVar(), x), "general constraints"),
        (lambda m, x: m.setPWLObj(x, [0, 1, 2], [0, 1, 3]), "piecewise-linear"),
        (lambda m, x: m.setObjectiveN(x + 0, 1), "several objectives"),
        (lambda m, x: m.addVar(1, 2, vtype=GRB.SEMICONT), "semi-continuous"),
    ],
)
def test_what_is_not_linear_is_refused(shop, change, message):
    change(shop, shop.addVar())
    with pytest.raises(pw.InputError, match=message):
        pw.as_model(shop, relax=True)
