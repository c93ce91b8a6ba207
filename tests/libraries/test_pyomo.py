import io
from math import inf

import pytest

import pwlapprox as pw
from pwlapprox import InputError
from pwlapprox.inputs import as_model, read_model
from tests.inputs.support import by_name, optimum
from tests.libraries.support import assert_matches_own_solves, library, run_example

pyo = library("pyomo.environ")
pmo = library("pyomo.kernel")
gdp = library("pyomo.gdp")


def build(rate):
    m = pyo.ConcreteModel()
    m.rate = pyo.Param(initialize=rate, mutable=True)
    m.x = pyo.Var(["a", "b"], [1], domain=pyo.NonNegativeReals, bounds=(-3, 8))
    m.fixed = pyo.Var(domain=pyo.Binary)
    m.fixed.fix(1)
    m.site = pyo.Block()
    m.site.y = pyo.Var(bounds=(None, 2 + rate))
    m.use = pyo.Expression(expr=m.rate * m.x["a", 1] + m.fixed * m.x["b", 1])
    m.band = pyo.Constraint(expr=(1, m.use + 2 * m.fixed, 9))
    m.site.link = pyo.Constraint(expr=m.x["b", 1] == m.site.y + 1)
    m.vanishes = pyo.Constraint(expr=rate * m.site.y >= -5)
    m.off = pyo.Constraint(expr=m.site.y**2 <= 0)
    m.off.deactivate()
    m.profit = pyo.Objective(expr=3 * m.x["a", 1] + 4 * m.site.y + 10 * rate, sense=pyo.maximize)
    return m


def solve(m):
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(m))
    return pyo.value(next(m.component_data_objects(pyo.Objective, active=True)))


def test_matches_pyomo():
    assert_matches_own_solves(build, solve, 0, 3)


def test_one_model_with_a_mutable_parameter_serves_as_every_build():
    m = build(1)

    def change(rate):
        m.rate = rate
        return m

    assert_matches_own_solves(change, solve, 0.5, 3)


def test_keeps_names_sense_and_constant():
    model = by_name(as_model(build(2)))
    assert (model["sense"], model["offset"]) == ("max", 20)
    assert model["rows"] == {"band": (-1, 7), "site.link": (1, 1), "vanishes": (-5, inf)}
    assert model["columns"] == {"x[a,1]": (3, 0, 8), "x[b,1]": (0, 0, 8), "site.y": (4, -inf, 4)}


def test_leaves_the_model_alone():
    m, before, after = build(2), io.StringIO(), io.StringIO()
    m.pprint(before)
    as_model(m)
    m.pprint(after)
    assert before.getvalue() == after.getvalue()


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
@pytest.mark.parametrize("symbolic", [False, True])
def test_reads_pyomos_files(tmp_path, name, symbolic):
    build(2).write(str(tmp_path / name), io_options={"symbolic_solver_labels": symbolic})
    assert optimum(read_model(tmp_path / name)) == pytest.approx(solve(build(2)))


def test_integers_need_relax():
    m = build(2)
    m.site.y.domain = pyo.Binary
    with pytest.raises(InputError, match=r"'site.y'.*relax=True"):
        as_model(m)
    assert by_name(as_model(m, relax=True))["columns"]["site.y"] == (4, 0, 1)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.site.y * m.x["a", 1] <= 1), "'extra' is nonlinear"),
        (lambda m: pyo.Constraint(expr=pyo.exp(m.site.y) <= 1), "'extra' is nonlinear"),
        (lambda m: pyo.Objective(expr=m.site.y), "both active"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "SOSConstraint"),
        (lambda m: gdp.Disjunction(expr=[[m.site.y <= 0], [m.site.y >= 1]]), "Disjunct"),
    ],
)
def test_refuses_what_is_not_linear(part, message):
    m = build(2)
    m.extra = part(m)
    with pytest.raises(InputError, match=message):
        as_model(m, relax=True)


def test_refuses_missing_data():
    with pytest.raises(InputError, match="create_instance"):
        as_model(pyo.AbstractModel())
    m = build(2)
    m.unset = pyo.Param(mutable=True)
    m.extra = pyo.Constraint(expr=m.unset * m.site.y <= 1)
    with pytest.raises(InputError, match="cannot evaluate 'extra'"):
        as_model(m)


def kernel_block(rate):
    block = pmo.block()
    block.rate = pmo.parameter(rate)
    block.plant = pmo.block()
    x = block.plant.x = pmo.variable_dict({k: pmo.variable(lb=0, ub=4) for k in ("gas", "oil")})
    block.base = pmo.variable(value=1, fixed=True)
    block.supply = pmo.expression(block.rate * x["gas"] + x["oil"] + block.base)
    block.rows = pmo.constraint_list(
        [pmo.constraint(block.supply >= 3), pmo.constraint(x["gas"] >= 9)]
    )
    block.rows[1].deactivate()
    block.cap = pmo.linear_constraint(list(x.values()), [1, 1], ub=7)
    block.gain = pmo.objective(10 - 3 * x["gas"] - 5 * x["oil"], sense=pmo.maximize)
    return block


def test_kernel_blocks():
    model, _ = assert_matches_own_solves(
        kernel_block, lambda block: 10 - min(6 / block.rate.value, 10), 0.5, 2
    )
    assert model.row_names == ("rows[0]", "cap")
    assert model.col_names == ("plant.x[gas]", "plant.x[oil]")


def test_kernel_blocks_that_are_not_linear():
    block = kernel_block(1)
    block.on = pmo.variable(domain=pmo.Binary)
    block.use = pmo.constraint(block.on <= block.plant.x["gas"])
    with pytest.raises(InputError, match=r"'on'.*relax=True"):
        as_model(block)
    assert by_name(as_model(block, relax=True))["columns"]["on"] == (0, 0, 1)
    block.one = pmo.sos1(block.plant.x.values())
    with pytest.raises(InputError, match="'one' is a special ordered set"):
        as_model(block, relax=True)


def test_the_manuals_example():
    example = run_example("pyomo")
    curve = example["curve"]
    assert curve(2.5) == pytest.approx(solve(example["build"](2.5)), abs=curve.eps)


def workshop(hours, sign):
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
def test_assigning_matches_pyomos_own_solve(sign):
    ours, theirs = workshop(6, sign), workshop(6, sign)
    pw.approximate(*pw.parametrize(lambda hours: workshop(hours, sign), 1, 7), 1, 7).assign(ours, 6)
    pyo.SolverFactory("appsi_highs").solve(theirs)

    def results(model):
        found = [pyo.value(model.goal), model.dual[model.hours], model.dual[model.boards]]
        return found + [figure for x in model.x.values() for figure in (x.value, model.rc[x])]

    assert results(ours) == pytest.approx(results(theirs))


def test_assigning_to_a_kernel_block():
    block = pmo.block()
    block.x, block.dual = pmo.variable(lb=0), pmo.suffix(direction=pmo.suffix.IMPORT)
    block.need, block.cost = pmo.constraint(2 * block.x >= 6), pmo.objective(5 * block.x)
    pw.approximate(block, {("need", "rhs"): 1}, 0, 1).assign(block, 0)
    assert (block.x.value, block.dual[block.need]) == pytest.approx((3, 2.5))


def two_objectives():
    m = pyo.ConcreteModel()
    m.clean = pyo.Var(bounds=(0, 10))
    m.cost = pyo.Objective(expr=20 + 3 * m.clean)
    m.carbon = pyo.Objective(expr=10 - m.clean)
    m.odd = pyo.Objective(expr=m.clean**2)
    m.carbon.deactivate()
    m.odd.deactivate()
    return m


def test_objectives_that_are_all_inactive_are_named():
    m = two_objectives()
    m.cap = pyo.Constraint(expr=m.carbon.expr <= 0)
    assert pw.approximate(m, {("cap", "rhs"): 1}, 0, 10)(5) == pytest.approx(35, abs=0.01)
    m.cost.deactivate()
    with pytest.warns(UserWarning, match="no objective is active.*'cost', 'carbon', 'odd'"):
        as_model(m)


def test_a_deactivated_objective_is_the_second_of_a_front():
    m = two_objectives()
    front = pw.tradeoff(m, "carbon")
    assert (front.lo, front.hi, front.slope(5)) == (0, 10, pytest.approx(-3))
    assert pw.verify(front, m).valid
    assert front.assign(m, 4).clean.value == pytest.approx(6)


def test_a_mutable_param_is_the_direction_and_gets_its_value_back():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.rate = pyo.Param(["a"], initialize=2, mutable=True, within=pyo.PositiveReals)
    m.need, m.price = pyo.Param(mutable=True), pyo.Param(initialize=3)
    m.row = pyo.Constraint(expr=m.rate["a"] * m.x >= m.need)
    m.cost = pyo.Objective(expr=m.price * m.x)
    assert pw.approximate(m, m.need, 0, 5)(4) == pytest.approx(6, abs=1e-3)
    assert m.need(exception=False) is None
    m.need = 4
    assert pw.approximate(m, m.rate["a"], 1, 5)(3) == pytest.approx(4, abs=1e-3)
    for D, lo, message in (
        (m.rate["a"], -1, "cannot be -1"),
        (m.rate, 1, "is indexed"),
        (m.price, 1, "mutable=True"),
        (m.clone().need, 1, "another model"),
    ):
        with pytest.raises(InputError, match=message):
            pw.approximate(m, D, lo, 5)
    m.bent = pyo.Constraint(expr=m.x**2 <= 9)
    with pytest.raises(InputError, match="nonlinear"):
        pw.approximate(m, m.need, 0, 5)
    assert (m.need.value, m.rate["a"].value) == (4, 2)


def test_a_kernel_parameter_is_the_direction():
    block = pmo.block()
    block.x, block.need = pmo.variable(), pmo.parameter(1)
    block.row, block.cost = pmo.constraint(block.x >= block.need), pmo.objective(5 * block.x)
    assert pw.approximate(block, block.need, 0, 4)(3) == pytest.approx(15, abs=0.01)
    assert block.need.value == 1
