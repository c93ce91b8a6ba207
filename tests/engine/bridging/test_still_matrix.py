"""Where only bounds or costs move, a chord needs no correction."""

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox.engine.bridging import planner
from pwlapprox.examples import energy_system
from tests.engine.bridging.test_planner import assert_true
from tests.oracles import fresh_value, tiny_lp, wrong_claims

MODEL = energy_system(168)[0]
DEMAND = np.where(np.isfinite(MODEL.row_lower), MODEL.row_upper, 0.0) * np.cos(np.arange(1176) / 9)
GAS = np.array([name.startswith("gas[") for name in MODEL.col_names]) * MODEL.c
QUESTIONS = {
    "demand": pw.Direction(row_lower=DEMAND, row_upper=DEMAND),
    "price": pw.Direction(c=GAS),
    "both": pw.Direction(c=GAS, row_lower=DEMAND, row_upper=DEMAND),
}
pytestmark = pytest.mark.usefixtures("eager")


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
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_few_hurried_hops_bound_the_whole_range(question, monkeypatch):
    hop, hops = planner.Planner._hop, []

    def then_stop(self, *arguments):
        hops.append(hop(self, *arguments))
        if len(hops) == 7:
            self._stop.request("enough")
        return hops[-1]

    with monkeypatch.context() as patch:
        patch.setattr(planner.Planner, "_hurried", lambda _: True)
        patch.setattr(planner.Planner, "_hop", then_stop)
        curve = pw.approximate(MODEL, QUESTIONS[question], -0.9, 0.9, 1000.0)
    assert curve.coverage < 1 and pw.verify(curve).valid
    for lam in np.linspace(-0.9, 0.9, 8):
        lower, upper = curve.bounds(lam)
        assert -np.inf < lower <= fresh_value(MODEL, QUESTIONS[question], lam) <= upper < np.inf
    assert curve.refine(2000).coverage == 1


def test_random_lps_of_every_status(at_every_chance):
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
