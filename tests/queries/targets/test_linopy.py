import numpy as np
import pytest

import pwlapprox as pw
from tests.inputs.adapters.support import library

linopy, pandas, xarray = map(library, ("linopy", "pandas", "xarray"))


def build(hours, sense, **scaling):
    model, goods = linopy.Model(), pandas.Index(["tables", "beds", "chairs"], name="good")

    def each(*values):
        return xarray.DataArray(list(values), [goods])

    made = each(True, False, True)
    x = model.add_variables(0, coords=[goods], name="x", mask=made, **scaling)
    model.add_constraints((each(hours, 1, 2) * x).sum() <= 120, name="hours", **scaling)
    model.add_constraints(x >= each(15, 0, 1), name="orders", mask=made, **scaling)
    profit = (each(70, 0, 30) * x).sum()
    model.add_objective(profit if sense == "max" else -profit, sense=sense)
    return model


@pytest.mark.parametrize(("sense", "scaling"), [("min", {}), ("max", {"scaling": 8.0})])
def test_matches_linopys_own_solve(sense, scaling):
    ours, theirs = (build(6, sense, **scaling) for _ in range(2))
    curve = pw.approximate(*pw.parametrize(lambda h: build(h, sense), 1, 7), 1, 7)
    curve.assign(ours, 6)
    theirs.solve("highs", output_flag=False)
    assert (ours.status, ours.objective.value) == ("ok", pytest.approx(theirs.objective.value))
    np.testing.assert_allclose(ours.solution["x"], theirs.solution["x"])
    for name in theirs.constraints:
        np.testing.assert_allclose(ours.dual[name], theirs.dual[name], atol=1e-9)
