import pytest

import pwlapprox as pw
from tests.inputs.adapters.support import library

pulp = library("pulp")

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def build(hours, sign):
    problem = pulp.LpProblem("workshop", pulp.LpMaximize if sign > 0 else pulp.LpMinimize)
    tables, chairs = problem.add_variable("tables", 15), problem.add_variable("chairs", 0)
    problem += sign * (70 * tables + 30 * chairs)
    problem += hours * tables + 2 * chairs <= 120, "hours"
    problem += 4 * tables + chairs >= 10
    return problem


@pytest.mark.parametrize("sign", [1, -1])
def test_the_workshop_by_hand(sign):
    curve = pw.approximate(*pw.parametrize(lambda hours: build(hours, sign), 1, 7), 1, 7)
    problem = curve.assign(build(6, sign), 6)
    assert pulp.value(problem.objective) == pytest.approx(sign * 1500)
    assert {v.name: (v.varValue, v.dj) for v in problem.variables()} == {
        "tables": pytest.approx((15, sign * -20)),
        "chairs": pytest.approx((15, 0)),
    }
    found = [figure for row in problem.constraints() for figure in (row.pi, row.slack)]
    assert found == pytest.approx([sign * 15, 0, 0, -65])
