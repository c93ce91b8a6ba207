import os

import numpy as np
import pytest

import pwlapprox as pw
from pwlapprox import InputError
from pwlapprox.inputs import as_model
from tests.inputs.support import moving, optimum
from tests.libraries.support import assert_matches_own_solves, library, run_example

pypsa = library("pypsa")
pypsa.options.general.allow_network_requests = False

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
HOURS = np.arange(24)


def network(charging=0.9, link=0.5, sun=1.0, existing=20.0, hours=1.0, **battery):
    n = pypsa.Network()
    n.set_snapshots(HOURS)
    n.snapshot_weightings.loc[:, :] = hours
    n.add("Carrier", "AC")
    n.add("Bus", ["town", "fuel"], carrier="AC")
    n.add("Load", "demand", bus="town", p_set=50 + 20 * np.sin(HOURS / 3))
    daylight = sun * np.clip(np.sin((HOURS - 6) * np.pi / 12), 0, None)
    n.add("Generator", "roofs", bus="town", p_nom=30, p_max_pu=daylight)
    n.add(
        "Generator",
        "solar",
        bus="town",
        p_nom=existing,
        p_nom_extendable=True,
        capital_cost=150,
        p_max_pu=daylight,
    )
    n.add("Generator", "gas", bus="fuel", p_nom=1000, marginal_cost=30)
    n.add("Link", "turbine", bus0="fuel", bus1="town", p_nom=1000, efficiency=link, carrier="AC")
    n.add(
        "StorageUnit",
        "battery",
        bus="town",
        p_nom_extendable=True,
        capital_cost=60,
        max_hours=4,
        efficiency_store=charging,
        cyclic_state_of_charge=True,
        **battery,
    )
    return n


def solve(n, **options):
    assert n.optimize(solver_options={"output_flag": False}, **options)[1] == "optimal"
    return n.objective


def cap_solar(n, _=None):
    n.model.add_constraints(n.model["Generator-p_nom"] <= 25, name="land")


def test_cost_against_a_batterys_charging_efficiency():
    model, D = assert_matches_own_solves(network, solve, 0.3, 1.0, (0, 0.55, 1))
    assert moving(D) == {"A"}
    assert D.A.data.tolist() == [1.0] * len(HOURS)
    assert {model.col_names[j] for j in D.A.indices} == {
        f"StorageUnit-p_store[{hour},battery]" for hour in HOURS
    }
    assert model.offset == -20 * 150


def test_a_link_the_sun_and_existing_capacity_move_together():
    def build(share):
        return network(link=0.3 + 0.6 * share, sun=share, existing=40 * share)

    _, D = assert_matches_own_solves(build, solve, 0.0, 1.0, (0, 0.6, 1))
    assert moving(D) == {"A", "row_upper", "offset"}


def round_trip(share):
    return network(share**0.5, efficiency_dispatch=share**0.5)


def discounted(rate):
    n = network()
    n.generators["capital_cost"] *= 10 * rate / (1 - (1 + rate) ** -25)
    n.storage_units["capital_cost"] *= 10 * rate / (1 - (1 + rate) ** -15)
    return n


def leaking(loss):
    return network(hours=3.0, standing_loss=loss)


@pytest.mark.skipif(not os.environ.get("PWLAPPROX_SLOW"), reason="75 builds; set PWLAPPROX_SLOW=1")
@pytest.mark.parametrize(
    ("build", "lo", "hi"), [(round_trip, 0.5, 0.95), (discounted, 0.02, 0.12), (leaking, 0, 0.05)]
)
def test_parameters_that_are_not_affine(build, lo, hi):
    model, D = assert_matches_own_solves(build, solve, lo, hi, shares=(0.13, 0.55, 0.9), checks=0)
    assert D.error < 1e-12 and D.builds <= 25
    filled, own = pw.approximate(model, D, lo, hi).assign(build(hi), hi), build(hi)
    assert filled.objective == pytest.approx(solve(own))
    assert filled.storage_units.p_nom_opt.tolist() == pytest.approx(
        own.storage_units.p_nom_opt.tolist()
    )


def test_leaves_the_network_alone():
    n = network()
    as_model(n)
    assert n._model is None
    assert n.equals(network())


@pytest.mark.parametrize("constant", [True, False])
def test_a_solved_network_gives_its_objective_and_follows_later_changes(constant):
    n = network()
    objective = solve(n, include_objective_constant=constant)
    held = n.model
    assert optimum(as_model(n)) == pytest.approx(objective)
    assert n.model is held
    n.generators.loc["gas", "marginal_cost"] = 5
    changed = optimum(as_model(n))
    assert changed == pytest.approx(solve(n, include_objective_constant=constant))
    assert changed < 0.99 * objective


def test_keeps_the_users_constraints_but_not_with_stale_data():
    n = network()
    n.optimize.create_model()
    cap_solar(n)
    before_solving = optimum(as_model(n))
    objective = solve(n, extra_functionality=cap_solar)
    assert [before_solving, optimum(as_model(n))] == pytest.approx([objective] * 2)
    n.links.loc["turbine", "efficiency"] = 0.8
    with pytest.raises(InputError, match=r"network\.model differs"):
        as_model(n)


def test_unit_commitment_needs_relax():
    n = network()
    n.generators.loc["gas", "committable"] = True
    with pytest.raises(InputError, match=r"Generator-status.*relax=True"):
        as_model(n)


def test_investment_periods_must_be_asked_for():
    n = network()
    n.investment_periods = [2030, 2040]
    with pytest.raises(InputError, match="multi_investment_periods"):
        as_model(n)
    objective = solve(n, multi_investment_periods=True)
    assert optimum(as_model(n)) == pytest.approx(objective)


def test_an_unknown_bus_is_refused():
    n = network()
    n.add("Load", "lost", bus="nowhere", p_set=1)
    with pytest.raises(InputError, match="PyPSA cannot build"):
        as_model(n)


def test_the_manuals_example():
    example = run_example("pypsa")
    curve = example["curve"]
    assert curve(0.8) == pytest.approx(solve(example["build"](0.8)), abs=curve.eps)


def dearer_battery(dearer):
    """Snapshots of 3 hours; and a price and a loss that leave only one optimum."""
    n = network(0.83, hours=3.0, standing_loss=0.01, marginal_cost=0.1)
    n.generators_t.marginal_cost["gas"] = 30 + np.sin(np.arange(24.0))
    n.generators.loc["roofs", "marginal_cost"] = 0.01
    n.storage_units["capital_cost"] *= 1 + dearer
    return n


@pytest.fixture(scope="module")
def curve():
    """λ adds its share to the battery's price."""
    model = pw.as_model(dearer_battery(0.0))
    return pw.approximate(model, pw.scale(model, "objective", "StorageUnit-p_nom*"), 0, 1)


def test_statistics_and_prices_match_pypsas_own_solve(curve):
    ours, theirs = dearer_battery(0.2), dearer_battery(0.2)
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
    other = dearer_battery(0.2)
    other.generators.loc["solar", "capital_cost"] = 151
    with pytest.raises(pw.InputError, match="does not match"):
        curve.assign(other, 0.2)
    assert other._model is None and other.generators_t.p.empty


def test_a_users_own_constraint_is_kept():
    n = dearer_battery(0.9)
    n.optimize.create_model()
    cap_solar(n)
    pw.approximate(n, {("land[solar]", "rhs"): 1}, 0, 1).assign(n, 0)
    assert n.generators.p_nom_opt["solar"] == pytest.approx(25)
    assert n.model.constraints["land"].dual.item() < 0


def capped(tonnes):
    n = network()
    n.add("Carrier", "gas", co2_emissions=0.2)
    n.generators.loc["gas", "carrier"] = "gas"
    n.storage_units["capital_cost"] = 400.0
    n.add("GlobalConstraint", "co2", sense="<=", constant=tonnes)
    return n


def test_cost_against_emissions_matches_pypsas_own_solves():
    ours = capped(1e4)
    front = pw.tradeoff(ours, "GlobalConstraint-co2")
    assert solve(free := capped(1e4)) == pytest.approx(front(front.hi), abs=front.eps)
    assert (front.lo, front.hi) == pytest.approx((0, 0.2 * free.generators_t.p["gas"].sum()))
    theirs = capped(cap := 0.3 * front.hi)
    assert solve(theirs) == pytest.approx(front(cap), abs=front.eps)
    price = pytest.approx(theirs.global_constraints.mu["co2"])
    assert front.slope(cap) == price and front.slope(cap) < -1
    assert front.assign(ours, cap).global_constraints.mu["co2"] == price
