"""A power system to be built from nothing, and run hour by hour under synthetic weather."""

import math
import random
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pwlapprox.errors import InputError
from pwlapprox.model import Array, Direction, Matrix, Model

_HOURS_PER_YEAR = 8760
#: The horizon opens at midnight in mid-April, so that even a short one has both sun and wind.
_FIRST_DAY = 105

#: Annuity and upkeep, in € a year for each MW (each MWh of battery_energy).
_CAPACITY_COSTS = {
    "solar_capacity": 48_000.0,
    "wind_capacity": 125_000.0,
    "gas_capacity": 85_000.0,
    "battery_power": 12_000.0,
    "battery_energy": 13_000.0,
}
#: € for each MWh: wear, and for gas the fuel and its carbon.
_RUNNING_COSTS = {
    "solar": 0.1,
    "wind": 1.5,
    "gas": 150.0,
    "charge": 0.0,
    "discharge": 1.0,
    "level": 0.0,
}
_DISCHARGE_EFFICIENCY = 0.96
#: The share of the stored energy that is still there an hour later.
_RETENTION = 0.9999


def energy_system(hours: int = 48, seed: int = 0) -> tuple[Model, Direction]:
    """The cheapest solar, wind, gas and battery fleet for a town. λ is the charging efficiency.

    The model chooses five capacities and the dispatch in each hour, to meet a demand near 100 MW.
    The battery ends the horizon as full as it began. The objective is in €, with the yearly cost
    of capacity prorated to ``hours``. The costs are plausible, but from no real study.

    Parameters
    ----------
    hours : int
        The horizon. Each hour adds 7 rows and 6 columns, named like ``storage[17]`` and
        ``charge[17]``.
    seed : int
        Picks the synthetic weather and demand. With the same seed, a longer horizon continues a
        shorter one.

    Returns
    -------
    model : Model
        The model at λ = 0.
    D : Direction
        What λ moves. Try λ in [0.5, 1].

    Examples
    --------
    >>> import pwlapprox as pw
    >>> curve = pw.approximate(*pw.examples.energy_system(hours=48), 0.5, 1)
    >>> curve(1) < curve(0.5)
    True
    """
    hours, seed = _whole(hours, "hours", least=1), _whole(seed, "seed", least=0)
    if hours > 10**12:
        raise InputError(f"hours is {hours:,}, which no memory can hold; a year has 8,760")
    sun, wind, demand = _profiles(hours, seed)
    hour = np.arange(hours)
    column: dict[str, ArrayLike] = {name: j for j, name in enumerate(_CAPACITY_COSTS)}
    for j, name in enumerate(_RUNNING_COSTS):
        column[name] = len(_CAPACITY_COSTS) + j * hours + hour
    column["previous_level"] = np.roll(column["level"], 1)
    width = len(_CAPACITY_COSTS) + len(_RUNNING_COSTS) * hours

    def hourly(**terms: ArrayLike) -> Matrix:
        """One row for each hour, from a coefficient for each named variable."""
        values = np.concatenate([np.broadcast_to(v, hours) for v in terms.values()], dtype=float)
        columns = np.concatenate([np.broadcast_to(column[name], hours) for name in terms])
        rows = np.tile(hour, len(terms))
        return sparse.csr_array((values, (rows, columns)), shape=(hours, width))

    # The storage rows come last. The term −λ·charge completes them.
    storage = hourly(level=1, previous_level=-_RETENTION, discharge=1 / _DISCHARGE_EFFICIENCY)
    blocks: dict[str, tuple[Matrix, ArrayLike, ArrayLike]] = {
        "balance": (hourly(solar=1, wind=1, gas=1, discharge=1, charge=-1), demand, demand),
        "solar_limit": (hourly(solar=1, solar_capacity=-sun), -np.inf, 0),
        "wind_limit": (hourly(wind=1, wind_capacity=-wind), -np.inf, 0),
        "gas_limit": (hourly(gas=1, gas_capacity=-1), -np.inf, 0),
        "power_limit": (hourly(charge=1, discharge=1, battery_power=-1), -np.inf, 0),
        "energy_limit": (hourly(level=1, battery_energy=-1), -np.inf, 0),
        "storage": (storage, 0, 0),
    }
    matrices, lower, upper = zip(*blocks.values(), strict=True)
    prorated = np.array([*_CAPACITY_COSTS.values()]) * hours / _HOURS_PER_YEAR
    model = Model(
        np.concatenate([prorated, np.repeat([*_RUNNING_COSTS.values()], hours)]),
        sparse.vstack(matrices),
        np.concatenate([np.broadcast_to(side, hours) for side in lower]),
        np.concatenate([np.broadcast_to(side, hours) for side in upper]),
        row_names=[f"{name}[{h}]" for name in blocks for h in range(hours)],
        col_names=[*_CAPACITY_COSTS, *(f"{v}[{h}]" for v in _RUNNING_COSTS for h in range(hours))],
    )
    still = sparse.csr_array((model.shape[0] - hours, width))
    return model, Direction(sparse.vstack([still, hourly(charge=-1)]))


def _profiles(hours: int, seed: int) -> tuple[Array, Array, Array]:
    """For each hour: the share of solar and of wind capacity that can run, and the demand in MW.

    They are rounded, so that the last bit of a platform's sine does not show in the model.
    """
    hour = np.arange(hours)
    day = _FIRST_DAY + hour / 24
    winter = np.cos(2 * np.pi * (day + 10) / 365)  # 1 at the December solstice, −1 in June.
    noon = -np.cos(2 * np.pi * (hour + 0.5) / 24)  # 1 at noon, −1 at midnight.

    def drift(name: str, memory: float) -> Array:
        return _drift(hours, memory, random.Random(f"{name} {seed}"))

    latitude, declination = np.radians(45.0), np.radians(-23.4) * winter
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * noon
    clearness = 0.9 - 0.4 * winter + 1.1 * drift("fronts", 40) + 0.5 * drift("clouds", 3)
    sun = np.maximum(height, 0) * (0.15 + 0.8 / (1 + np.exp(-clearness)))

    speed = 7.2 + 0.9 * winter + 2.4 * drift("storms", 50) + 1.0 * drift("gusts", 5)  # m/s
    cut_in, rated = 3.0, 12.0
    wind = 0.95 * np.clip((speed**3 - cut_in**3) / (rated**3 - cut_in**3), 0, 1)

    evening = np.exp(-(((hour % 24 - 19) / 2.5) ** 2))
    weekend = hour // 24 % 7 >= 5
    demand = 100 + 12 * winter + 14 * noon + 20 * evening - 10 * weekend
    demand += 5 * drift("cold spells", 90) + 2 * drift("habits", 2)
    return sun.round(3), wind.round(3), demand.round(1)


def _drift(hours: int, memory: float, source: random.Random) -> Array:
    """Noise of unit variance that forgets its past over ``memory`` hours."""

    def shock() -> float:
        # random() is the one stream that Python promises to keep from version to version.
        return 2 * (source.random() + source.random() + source.random()) - 3

    kept = math.exp(-1 / memory)
    values = [shock()]
    for _ in range(hours - 1):
        values.append(kept * values[-1] + math.sqrt(1 - kept * kept) * shock())
    return np.array(values)


def _whole(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; give a whole number, {least} or more")
    return int(value)
