import numpy as np
import pytest

import pwlapprox as pw
from tests.inputs.adapters.test_pypsa import cap_solar, network, solve

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def build(dearer):
    """Snapshots of 3 hours; and a price and a loss that leave only one optimum."""
    n = network(0.83, hours=3.0, standing_loss=0.01, marginal_cost=0.1)
    n.generators_t.marginal_cost["gas"] = 30 + np.sin(np.arange(24.0))
    n.generators.loc["roofs", "marginal_cost"] = 0.01
    n.storage_units["capital_cost"] *= 1 + dearer
    return n


@pytest.fixture(scope="module")
def curve():
    """λ adds its share to the battery's price."""
    model = pw.as_model(build(0.0))
    return pw.approximate(model, pw.scale(model, "objective", "StorageUnit-p_nom*"), 0, 1)


def test_statistics_and_prices_match_pypsas_own_solve(curve):
    ours, theirs = build(0.2), build(0.2)
    assert curve.assign(ours, 0.2) is ours
    assert ours.objective == pytest.approx(solve(theirs))
    assert ours.statistics().index.equals(theirs.statistics().index)
    for table in (
        lambda n: n.statistics(),
        lambda n: n.buses_t.marginal_price["town"],  # No gas is burnt, so fuel has many prices.
        lambda n: n.storage_units_t.state_of_charge,
        lambda n: n.links_t.p1,
    ):
        expected = pytest.approx(table(theirs).to_numpy(), rel=1e-6, abs=1e-4, nan_ok=True)
        assert table(ours).to_numpy() == expected

    with pytest.warns(UserWarning, match="built for another λ than 0.6"):
        curve.assign(theirs, 0.6)
    assert theirs.objective == pytest.approx(curve(0.6), abs=curve.eps)


def test_another_network_is_left_as_it_was(curve):
    other = build(0.2)
    other.generators.loc["solar", "capital_cost"] = 151
    with pytest.raises(pw.InputError, match="does not match"):
        curve.assign(other, 0.2)
    assert other._model is None and other.generators_t.p.empty


def test_a_users_own_constraint_is_kept():
    n = build(0.9)
    n.optimize.create_model()
    cap_solar(n)
    pw.approximate(n, {("land[solar]", "rhs"): 1}, 0, 1).assign(n, 0)
    assert n.generators.p_nom_opt["solar"] == pytest.approx(25)
    assert n.model.constraints["land"].dual.item() < 0
