"""Where only bounds or costs move, bridges need no LP."""

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.bridging import paths, planner, straight
from pwlapprox.engine.walking.frontier import Frontier
from pwlapprox.examples import energy_system
from pwlapprox.solver.solving import Solver
from tests.engine.bridging.test_curved import assert_true
from tests.oracles import tiny_lp, wrong_claims

MODEL = energy_system(168)[0]
DEMAND = np.where(np.isfinite(MODEL.row_lower), MODEL.row_upper, 0.0) * np.cos(np.arange(1176) / 9)
GAS = np.array([name.startswith("gas[") for name in MODEL.col_names]) * MODEL.c
QUESTIONS = {
    "demand": pw.Direction(row_lower=DEMAND, row_upper=DEMAND),
    "price": pw.Direction(c=GAS),
    "both": pw.Direction(c=GAS, row_lower=DEMAND, row_upper=DEMAND),
}


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    for name in ("_FIRST_WALK", "_LEAST_FIRST_STEPS", "_SMALLEST"):
        monkeypatch.setattr(planner, name, 0)
    monkeypatch.setattr(paths, "Solver", None)


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_curve_is_true_and_no_bridge_fails(question):
    curve = pw.approximate(MODEL, QUESTIONS[question], -0.9, 0.9, 2000)
    assert (curve.coverage, curve.stats.retries) == (1, 0)
    assert curve.stats.bridges >= 3
    assert_true(curve, MODEL, QUESTIONS[question], [-0.9, -0.61, 0, 0.37, 0.9])


def test_the_edge_of_feasibility_is_found_in_a_few_solves():
    """A demand that turns negative has nowhere to go once the store's size is capped."""
    model = pw.Model(**{**vars(MODEL), "col_upper": 400})
    curve = pw.approximate(model, QUESTIONS["demand"], 0, 9, 2000)
    edge = curve.feasible_ranges[0][1]
    assert curve.coverage > 1 - 1e-5
    assert curve.status(9) == "infeasible"
    assert curve.stats.solves < 60
    assert_true(curve, model, QUESTIONS["demand"], [edge / 2, edge - 1e-4, edge + 1e-4])


@pytest.mark.filterwarnings("ignore::pwlapprox.UnresolvedWarning")
@pytest.mark.parametrize(("time_limit", "solves"), [(None, 18), (1e6, 5)])
def test_an_early_stop_keeps_points_from_all_over_the_range(time_limit, solves, monkeypatch):
    monkeypatch.setattr(planner, "_HURRIED", 1e30)
    monkeypatch.setattr(straight, "_FEW_CHANGES", -1)
    run = Solver._run

    def stopping(solver, *arguments):
        if solver.solves == solves:
            solver._stop.request("enough")
        return run(solver, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Solver, "_run", stopping)
        curve = pw.approximate(MODEL, QUESTIONS["demand"], -0.9, 0.9, 1.0, time_limit=time_limit)
    points = [s.lo for s in curve.segments if s.lo == s.hi and s.status == "optimal"]
    assert len(points) >= solves - 2
    assert max(points) - min(points) >= (1.8 if time_limit else 1.5)
    assert_true(curve, MODEL, QUESTIONS["demand"], points)
    assert curve.refine(2000).coverage == 1


def test_random_lps_of_every_status(monkeypatch):
    monkeypatch.setattr(straight, "_FEW_CHANGES", -1)
    monkeypatch.setattr(Frontier.advance, "__defaults__", (1,))
    bridges = 0
    for seed in range(150):
        model, D = tiny_lp(seed, most=5)
        rng, (m, n) = np.random.default_rng(seed), model.shape
        sides, costs = (
            rng.integers(-1, 2, m) * (seed % 3 > 0),
            rng.integers(-2, 3, n) * (seed % 3 < 2),
        )
        D = pw.Direction(c=costs, row_lower=sides, row_upper=sides)
        curve = pw.approximate(model, D, -2, 2, 0.05)
        bridges += curve.stats.bridges
        assert curve.coverage > 0.9999, seed
        assert pw.verify(curve).valid, seed
        assert not wrong_claims(curve, model, D, most_segments=2), seed
    assert bridges > 50
