import pytest

import pwlapprox as pw
from tests.inputs.adapters.support import library

pyo = library("pyomo.environ")


def build(hours, sign):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["tables", "chairs"], bounds=lambda _, good: (15 * (good == "tables"), None))
    model.rent = pyo.Var(initialize=5)
    model.rent.fix()
    tables, chairs = model.x.values()
    model.hours = pyo.Constraint(expr=hours * tables + 2 * chairs <= 120)
    model.boards = pyo.Constraint(expr=(10, 4 * tables + chairs, 160))
    profit = 70 * tables + 30 * chairs - model.rent
    model.goal = pyo.Objective(expr=sign * profit, sense=pyo.maximize if sign > 0 else pyo.minimize)
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


@pytest.mark.parametrize("sign", [1, -1])
def test_matches_pyomos_own_solve(sign):
    ours, theirs = build(6, sign), build(6, sign)
    pw.approximate(*pw.parametrize(lambda hours: build(hours, sign), 1, 7), 1, 7).assign(ours, 6)
    pyo.SolverFactory("appsi_highs").solve(theirs)

    def results(model):
        found = [pyo.value(model.goal), model.dual[model.hours], model.dual[model.boards]]
        return found + [figure for x in model.x.values() for figure in (x.value, model.rc[x])]

    assert results(ours) == pytest.approx(results(theirs))


def test_a_kernel_block():
    kernel = library("pyomo.kernel")
    block = kernel.block()
    block.x, block.dual = kernel.variable(lb=0), kernel.suffix(direction=kernel.suffix.IMPORT)
    block.need, block.cost = kernel.constraint(2 * block.x >= 6), kernel.objective(5 * block.x)
    pw.approximate(block, {("need", "rhs"): 1}, 0, 1).assign(block, 0)
    assert (block.x.value, block.dual[block.need]) == pytest.approx((3, 2.5))
