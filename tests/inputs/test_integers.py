"""A fixed plan and the relaxation bound the integer optimum, and say that they do."""

import itertools
import pickle

import highspy
import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.inputs import integers
from pwlapprox.report import summary
from tests.oracles import fresh_value

DEMAND = {("demand", "rhs"): 1}


def plant(demand=0.0, sense=1):
    """A plant with a fixed cost, beside a dear supplier. It pays from a demand of 40."""
    h = highspy.Highs()
    h.silent()
    on = h.addBinary(obj=sense * 2000, name="on")
    own, bought = (h.addVariable(obj=sense * c, name=k) for k, c in (("own", 20), ("bought", 70)))
    h.addConstr(own <= 100 * on, "size")
    h.addConstr(own + bought == demand, "demand")
    h.changeObjectiveSense(highspy.ObjSense.kMinimize if sense > 0 else highspy.ObjSense.kMaximize)
    return h


def knapsack(seed):
    rng, h = np.random.default_rng(seed), highspy.Highs()
    h.silent()
    x = [h.addIntegral(0, 2, name=f"n[{k}]") for k in range(3)]
    x += [h.addVariable(0, 3) for _ in range(2)]
    for _ in range(3):
        h.addConstr(
            h.qsum(float(a) * v for a, v in zip(rng.uniform(0.5, 3, 5), x, strict=True)) <= 7
        )
    sign = (1, -1)[seed % 2]
    h.changeColsCost(5, np.arange(5), -sign * rng.uniform(1, 4, 5))
    h.changeObjectiveSense(highspy.ObjSense.kMinimize if sign > 0 else highspy.ObjSense.kMaximize)
    return h, sign


@pytest.mark.parametrize("seed", range(4))
def test_the_band_holds_the_optimum_over_all_plans(seed):
    (source, sign), D = knapsack(seed), pw.Direction(row_upper=[1, -1, 0.5])
    relaxed, fixed = pw.as_model(source, relax=True), pw.as_model(source, fix=True)
    inner, outer = (pw.approximate(model, D, -2, 2, 1e-6) for model in (fixed, relaxed))
    plans = [
        pw.Model(
            *(relaxed.c, relaxed.A, None, relaxed.row_upper, [*plan, 0, 0], [*plan, 3, 3]),
            sense=relaxed.sense,
        )
        for plan in itertools.product(range(3), repeat=3)
    ]
    for lam in -1.7, 0, 1.3:
        best = min(sign * fresh_value(plan, D, lam) for plan in plans)
        assert sign * outer(lam) - 1e-6 <= best <= sign * inner(lam) + 1e-6
        assert lam or sign * inner(0) == pytest.approx(best, rel=1e-4)
    assert list(fixed.fixed.values()) == pytest.approx(inner.solution(0)[:3])


@pytest.mark.parametrize(
    ("options", "sense", "value", "words"),
    [
        ({"relax": True}, 1, 1600, "relaxation, a lower bound"),
        ({"relax": True}, -1, -1600, "relaxation, an upper bound"),
        ({"fix": {"on": 1}}, 1, 2800, "fixed integer plan, an upper bound"),
        ({"fix": True}, -1, -2800, "fixed integer plan, a lower bound"),
    ],
)
def test_every_view_says_which_curve_it_is(options, sense, value, words, tmp_path):
    source, path = plant(sense=sense), tmp_path / "plant.pwl"
    curve = pw.approximate(pw.as_model(source, **options), DEMAND, 0, 150, checkpoint=path)
    assert curve(40) == pytest.approx(value, abs=curve.eps)
    assert int.from_bytes(path.read_bytes()[8:12], "little") == 3
    for same in curve, pw.load(path), pickle.loads(pickle.dumps(curve)), curve.refine(0.01):
        assert same.model.fixed == curve.model.fixed
        assert words in repr(same) and words in str(summary.facts(same._answers))
        assert words in str(pw.verify(same)) and words in str(pw.verify(same, source, DEMAND))


def test_the_plan_is_the_best_one_for_the_model_as_it_stands():
    assert [pw.as_model(plant(demand), fix=True).fixed for demand in (30, 50)] == [
        {"on": 0},
        {"on": 1},
    ]
    assert pw.as_model(pw.as_model(plant(50), relax=True), fix=True).fixed == {"on": 1}
    assert pw.as_model(plant(), relax=True).fixed == {}
    linear = pw.examples.production_plan()[0]
    assert pw.as_model(linear, fix=True) is linear


def test_a_plan_may_use_patterns_and_a_solvers_rounding():
    model = pw.as_model(knapsack(0)[0], fix={"*": 0, "n[1]": 2 - 1e-7})
    assert model.fixed == {"n[0]": 0, "n[1]": 2, "n[2]": 0}
    assert model.col_upper.tolist() == [0, 2, 0, 3, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "relax=True.*fix=True"),
        ({"fix": {"n[0]": 1}}, r"no value for 'n\[1\]' and 1 more"),
        ({"fix": {"n": 0.5}}, "whole number"),
        ({"fix": {"n": 3}}, r"outside its bounds \[0, 2\]"),
        ({"fix": {"n": 0, "x3": 1}}, "'x3', which is no integer variable"),
        ({"fix": {"m[0]": 1}}, "did you mean"),
        ({"fix": "yes"}, "give True, or a plan"),
        ({"fix": True, "relax": True}, "choose one"),
        ({"relax": True, "time_limit": 1}, "add fix=True"),
        ({"fix": True, "time_limit": 0}, "no plan .* in time"),
    ],
)
def test_what_gives_no_bound_is_refused(options, message):
    with pytest.raises(pw.InputError, match=message):
        pw.as_model(knapsack(0)[0], **options)


def test_an_infeasible_integer_model_has_no_plan():
    with pytest.raises(pw.InputError, match=r"no plan .*\(infeasible\)"):
        pw.as_model(plant(-1), fix=True)


def test_a_long_search_settles_for_the_plan_it_has(monkeypatch):
    monkeypatch.setattr(integers, "_PATIENCE", 0.0)
    rng, h = np.random.default_rng(0), highspy.Highs()
    h.silent()
    x, weights = h.addBinaries(40), rng.integers(1, 100, (4, 40))
    for row in weights:
        over, under = h.addVariable(obj=1), h.addVariable(obj=1)
        h.addConstr(h.qsum(x * row) + under - over == int(row.sum()) // 2)
    with pytest.warns(UserWarning, match="stopped at a gap"):
        assert len(pw.as_model(h, fix=True).fixed) == 40


def test_a_fixed_variable_cannot_be_moved_or_relaxed():
    model = pw.as_model(plant(), fix=True)
    for D in {("upper", "on"): 1}, pw.combine(model, ({("upper", "on"): 1}, [0, 0, 1])):
        with pytest.raises(pw.InputError, match="moves a bound of 'on'"):
            pw.approximate(model, D, 0, 1)
    with pytest.raises(pw.InputError, match="give its source"):
        pw.approximate(model, DEMAND, 0, 1, relax=True)


@pytest.mark.parametrize("power", [1, 2])
def test_builds_keep_their_plan(power, tmp_path):
    model, D = pw.parametrize(lambda t: pw.as_model(plant(t**power), fix={"on": 1}), 1, 9, 0)
    pw.approximate(model, D, 1, 9).save(tmp_path / "plan.pwl")
    assert pw.load(tmp_path / "plan.pwl").model.fixed == {"on": 1}
    model, D = pw.parametrize(lambda t: plant(t**power), 1, 9, 0, relax=True)
    assert pw.verify(pw.approximate(model, D, 1, 9)).integers == "relaxed"


def test_builds_with_plans_of_their_own_are_refused():
    with pytest.raises(pw.InputError, match="same plan"):
        pw.parametrize(lambda demand: pw.as_model(plant(demand), fix=True), 0, 100)


def test_a_relaxation_does_not_pass_for_a_plan(tmp_path):
    model = pw.as_model(plant(), relax=True)
    forged = pw.model.with_provenance(model, pw.model.Provenance(("on",), True))
    pw.approximate(forged, DEMAND, 0, 150).save(tmp_path / "forged.pwl")
    with pytest.raises(pw.UnreadableFileError, match="not fixed at whole numbers"):
        pw.load(tmp_path / "forged.pwl")
    curve = pw.approximate(model, DEMAND, 0, 150)
    assert not pw.verify(curve, pw.as_model(plant(), fix=True))
