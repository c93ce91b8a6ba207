import numpy as np
import pytest
from scipy.optimize import Bounds, milp

from pwlapprox import InputError
from pwlapprox.examples import blending, energy_system, production_plan, spike
from tests.oracles import constraints


def solve(example, lam):
    """(value, x) from a fresh solve, or (None, None) if there is no optimum."""
    model, direction = example
    sign = 1 if model.sense == "min" else -1
    rows = constraints(model.A + lam * direction.A, model)
    found = milp(sign * model.c, constraints=rows, bounds=Bounds(model.col_lower, model.col_upper))
    return (sign * found.fun, found.x) if found.success else (None, None)


@pytest.mark.parametrize(
    ("example", "lam", "value"),
    [
        (production_plan, 2, 70 * 100 / 3 + 30 * 80 / 3),
        (production_plan, 3, 2800),
        (production_plan, 14 / 3, 1800),
        (production_plan, 8, 1050),
        (production_plan, 8.001, None),
        (blending, 0, 44_000),
        (blending, 0.5, 44_000),
        (blending, 0.5001, 60_000),
        (spike, 0.3337, -1),
        (spike, 0.3338, -1 / 11),
    ],
)
def test_small_examples_have_the_values_that_they_state(example, lam, value):
    assert solve(example(), lam)[0] == pytest.approx(value)


def test_a_grid_of_1000_points_misses_the_spike():
    grid = np.linspace(0, 1, 1000)
    nearest = grid[np.argmin(np.abs(grid - 0.3337))]
    assert solve(spike(), nearest)[0] > -0.03


@pytest.mark.parametrize("hours", [1, 2, 48, 8760])
def test_energy_system_has_one_moving_entry_in_each_hour(hours):
    model, direction = energy_system(hours)
    assert model.shape == (7 * hours, 6 * hours + 5)
    moved = direction.A.tocoo()
    assert [model.row_names[i] for i in moved.row] == [f"storage[{h}]" for h in range(hours)]
    assert [model.col_names[j] for j in moved.col] == [f"charge[{h}]" for h in range(hours)]


@pytest.mark.parametrize("seed", range(4))
def test_lambda_is_the_charging_efficiency_of_a_battery_that_gets_built(seed):
    example = energy_system(seed=seed)
    named = dict(zip(example[0].col_names, solve(example, 0.8)[1], strict=True))
    charge, discharge, level = (
        np.array([named[f"{name}[{h}]"] for h in range(48)])
        for name in ("charge", "discharge", "level")
    )
    assert named["battery_energy"] > 50
    assert level == pytest.approx(
        0.9999 * np.roll(level, 1) + 0.8 * charge - discharge / 0.96, abs=1e-6
    )


def test_the_cost_falls_and_bends_as_the_efficiency_rises():
    poor, fair, perfect = (solve(energy_system(), lam)[0] for lam in (0.5, 0.75, 1))
    assert poor - fair > 1.2 * (fair - perfect) > 0


def test_the_seed_alone_decides_the_weather():
    def demand(hours, seed):
        return energy_system(hours, seed)[0].row_upper[:48]

    assert np.array_equal(demand(48, 1), demand(200, 1))
    assert not np.array_equal(demand(48, 1), demand(48, 2))


@pytest.mark.parametrize(
    "arguments", [{"hours": 0}, {"hours": 2.5}, {"hours": True}, {"seed": -1}, {"seed": "a"}]
)
def test_energy_system_names_a_bad_argument(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        energy_system(**arguments)
