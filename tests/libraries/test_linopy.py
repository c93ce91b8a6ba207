from math import inf

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox import InputError
from pwlapprox.inputs import as_model, read_model
from tests.inputs.support import by_name, entries, optimum
from tests.libraries.support import assert_matches_own_solves, library, run_example

linopy = library("linopy")
testing = library("linopy.testing")
pd = library("pandas")
xr = library("xarray")

PLANTS, HOURS = pd.Index(["wind", "gas"], name="plant"), pd.Index([0, 1], name="hour")


def build(share, **scaling):
    m = linopy.Model()
    upper = xr.DataArray([[3, 4], [5, 6]], [PLANTS, HOURS])
    p = m.add_variables(0, upper, coords=[PLANTS, HOURS], name="p", **scaling)
    sold = m.add_variables(-1, 20 + share, name="sold")
    m.add_constraints(share * p.loc["wind"].sum() + p.loc["gas"].sum() == sold, name="balance")
    m.add_constraints(p.sum("plant") <= 7 + share, name="grid", **scaling)
    m.add_constraints(share * p.loc["wind"] >= 0, name="vanishes")
    m.add_objective((3 + share) * sold - p.sum(), sense="max", **scaling)
    return m


def solve(m):
    assert m.solve("highs", output_flag=False)[1] == "optimal"
    return m.objective.value


def test_matches_linopy():
    assert_matches_own_solves(build, solve, 0, 2)


def test_solved_builds_line_up_though_a_solve_drops_rows():
    def solved(share):
        m = build(share)
        solve(m)
        return m

    assert "vanishes[0]" not in as_model(solved(0)).row_names
    assert_matches_own_solves(solved, lambda m: m.objective.value, 0, 2)


def test_names_belong_to_their_numbers():
    model = by_name(as_model(build(0.5)))
    assert model["columns"]["p[gas,0]"] == (-1, 0, 5)
    assert model["columns"]["sold"] == (3.5, -1, 20.5)
    assert model["rows"]["grid[1]"] == (-inf, 7.5)
    assert model["rows"]["vanishes[1]"] == (0, inf)
    assert model["entries"]["balance", "p[wind,1]"] == 0.5


def test_scaling_leaves_the_users_units():
    assert by_name(as_model(build(0.5, scaling=1000))) == by_name(as_model(build(0.5)))


@pytest.mark.parametrize("freeze", [False, True])
def test_masks_repeated_terms_and_tiny_coefficients(freeze):
    m = linopy.Model()
    x = m.add_variables(0, 1, coords=[PLANTS], name="x")
    m.add_variables(0, 1, coords=[HOURS], name="y", mask=xr.DataArray([False, True], [HOURS]))
    mask = xr.DataArray([False, True], [PLANTS])
    m.add_constraints(1e-12 * x + 1e-12 * x <= 1, name="c", mask=mask, freeze=freeze)
    model = as_model(m)
    assert model.col_names == ("x[wind]", "x[gas]", "y[1]")
    assert entries(model) == {("c[gas]", "x[gas]"): 2e-12}


def test_leaves_the_model_alone():
    m = build(1e-12)
    as_model(m)
    testing.assert_model_equal(m, build(1e-12))


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_reads_linopys_files(tmp_path, name):
    build(0.5).to_file(tmp_path / name)
    assert optimum(read_model(tmp_path / name)) == pytest.approx(solve(build(0.5)))


def test_integers_need_relax():
    m = build(1)
    m.add_variables(binary=True, name="on")
    with pytest.raises(InputError, match=r"'on'.*relax=True"):
        as_model(m)
    assert by_name(as_model(m, relax=True))["columns"]["on"] == (0, 0, 1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m, x: m.add_objective(x * x, overwrite=True), "quadratic"),
        (lambda m, x: m.add_variables(1, 2, semi_continuous=True), "semi-continuous"),
        (lambda m, x: m.add_sos_constraints(m.variables["p"], 1, "hour"), "SOS"),
        (
            lambda m, x: m.add_indicator_constraints(m.add_variables(binary=True), 1, x <= 1),
            "indicator",
        ),
    ],
)
def test_refuses_what_is_not_linear(spoil, message):
    m = build(1)
    spoil(m, m.variables["sold"])
    with pytest.raises(InputError, match=message):
        as_model(m, relax=True)


def test_the_manuals_example():
    example = run_example("linopy")
    curve = example["curve"]
    assert curve(0.5) == pytest.approx(solve(example["build"](0.5)), abs=curve.eps)


def workshop(hours, sense, **scaling):
    model, goods = linopy.Model(), pd.Index(["tables", "beds", "chairs"], name="good")

    def each(*values):
        return xr.DataArray(list(values), [goods])

    made = each(True, False, True)
    x = model.add_variables(0, coords=[goods], name="x", mask=made, **scaling)
    model.add_constraints((each(hours, 1, 2) * x).sum() <= 120, name="hours", **scaling)
    model.add_constraints(x >= each(15, 0, 1), name="orders", mask=made, **scaling)
    profit = (each(70, 0, 30) * x).sum()
    model.add_objective(profit if sense == "max" else -profit, sense=sense)
    return model


@pytest.mark.parametrize(("sense", "scaling"), [("min", {}), ("max", {"scaling": 8.0})])
def test_assigning_matches_linopys_own_solve(sense, scaling):
    ours, theirs = (workshop(6, sense, **scaling) for _ in range(2))
    curve = pw.approximate(*pw.parametrize(lambda h: workshop(h, sense), 1, 7), 1, 7)
    curve.assign(ours, 6)
    theirs.solve("highs", output_flag=False)
    assert (ours.status, ours.objective.value) == ("ok", pytest.approx(theirs.objective.value))
    np.testing.assert_allclose(ours.solution["x"], theirs.solution["x"])
    for name in theirs.constraints:
        np.testing.assert_allclose(ours.dual[name], theirs.dual[name], atol=1e-9)


def test_a_fixed_plan_is_handed_back_with_its_prices():
    m = linopy.Model()
    on, made = m.add_variables(name="on", binary=True), m.add_variables(0, name="made")
    m.add_constraints(made <= 100 * on, name="size")
    m.add_constraints(made >= 40, name="demand")
    m.add_objective(2000 * on + 20 * made)
    pw.approximate(as_model(m, fix=True), {("demand", "rhs"): 1}, 0, 9).assign(m, 0)
    found = m.objective.value, m.solution["on"].item(), m.constraints["demand"].dual.item()
    assert found == pytest.approx((2800, 1, 20))
