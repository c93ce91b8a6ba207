from math import inf

import pytest

import pwlapprox as pw
from pwlapprox import InputError
from pwlapprox.inputs import as_model, read_model
from tests.inputs.support import by_name, optimum
from tests.libraries.support import assert_matches_own_solves, library, run_example

pulp = library("pulp")
IS_4 = int(pulp.__version__.split(".")[0]) >= 4


def build(rate, category="Continuous"):
    problem = pulp.LpProblem("mix", pulp.LpMaximize)
    x = problem.add_variable("x", 0, 8)
    y = problem.add_variable("y", None, 2 + rate, category)
    z = problem.add_variable("z", 0, 1)
    problem += 3 * x + 4 * y + rate * z + 10 * rate
    problem += rate * x + y + 2 <= 9, "hours"
    problem += x >= y - 1
    problem += x - 2 * y + rate * z == 3, "ratio"
    return problem


def solve(problem):
    problem.solve(pulp.HiGHS(msg=False))
    return pulp.value(problem.objective)


def test_matches_pulp():
    assert_matches_own_solves(build, solve, 0, 3)


def test_keeps_names_sense_and_constant():
    model = by_name(as_model(build(2)))
    assert (model["sense"], model["offset"]) == ("max", 20)
    assert model["rows"] == {"hours": (-inf, 7), "_C1": (-1, inf), "ratio": (3, 3)}
    assert model["columns"] == {"x": (3, 0, 8), "y": (4, -inf, 4), "z": (2, 0, 1)}


def test_leaves_the_problem_alone_and_ignores_a_solve():
    problem = build(2)
    before = by_name(as_model(problem))
    assert problem.toDict() == build(2).toDict()
    solve(problem)
    assert by_name(as_model(problem)) == before


def test_a_problem_without_an_objective():
    problem = pulp.LpProblem("feasible")
    problem += problem.add_variable("x") >= 1, "floor"
    assert by_name(as_model(problem))["columns"] == {"x": (0, -inf, inf)}
    problem.solve(pulp.HiGHS(msg=False))
    assert by_name(as_model(problem))["columns"] == {"x": (0, -inf, inf)}


@pytest.mark.parametrize("write", ["writeLP", "writeMPS"])
def test_pulps_files_keep_their_sense(tmp_path, write):
    path = str(tmp_path / "model")
    getattr(build(2), write)(path)
    if write == "writeMPS" and IS_4:
        with pytest.raises(InputError, match="with_objsense=True"):
            read_model(path)
        build(2).writeMPS(path, with_objsense=True)
    model = read_model(path)
    assert model.sense == "max"
    assert optimum(model) - model.offset == pytest.approx(solve(build(2)) - 20)


def test_integers_need_relax():
    with pytest.raises(InputError, match=r"'y'.*relax=True"):
        as_model(build(2, "Integer"))
    assert by_name(as_model(build(2, "Integer"), relax=True)) == by_name(as_model(build(2)))


def test_refuses_special_ordered_sets():
    problem = build(2)
    weights = {variable: k for k, variable in enumerate(problem.variables(), 1)}
    if IS_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", weights)
    else:
        problem.sos1["one"] = weights
    with pytest.raises(InputError, match="special ordered sets"):
        as_model(problem, relax=True)


def test_the_manuals_example():
    example = run_example("pulp")
    curve = example["curve"]
    assert curve(2.5) == pytest.approx(solve(example["build"](2.5)), abs=curve.eps)


def workshop(hours, sign):
    problem = pulp.LpProblem("workshop", pulp.LpMaximize if sign > 0 else pulp.LpMinimize)
    tables, chairs = problem.add_variable("tables", 15), problem.add_variable("chairs", 0)
    problem += sign * (70 * tables + 30 * chairs)
    problem += hours * tables + 2 * chairs <= 120, "hours"
    problem += 4 * tables + chairs >= 10
    return problem


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("sign", [1, -1])
def test_the_workshop_by_hand(sign):
    curve = pw.approximate(*pw.parametrize(lambda hours: workshop(hours, sign), 1, 7), 1, 7)
    problem = curve.assign(workshop(6, sign), 6)
    assert pulp.value(problem.objective) == pytest.approx(sign * 1500)
    assert {v.name: (v.varValue, v.dj) for v in problem.variables()} == {
        "tables": pytest.approx((15, sign * -20)),
        "chairs": pytest.approx((15, 0)),
    }
    found = [figure for row in problem.constraints() for figure in (row.pi, row.slack)]
    assert found == pytest.approx([sign * 15, 0, 0, -65])
