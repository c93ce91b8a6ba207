"""The local bound theorem at order p: how far one series proves its basis optimal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from pwlapprox.kernel.envelope import Envelope, envelope
from pwlapprox.kernel.frame import FLOOR_RATE, Indices
from pwlapprox.kernel.margins import Margins
from pwlapprox.kernel.series import Series
from pwlapprox.kernel.tolerances import FAINT_SHARE, LIMIT_SHARE
from pwlapprox.model import Array

#: The share of the tolerance that cutting the series may use.
_TRUNCATION_SHARE = 1 / 12
#: The weight 1 − pole·t stays between these: rounding grows as it departs from 1.
_WEIGHTS, _LARGEST_WEIGHT = (1 / 64, 1 / 8, 1 / 2), 2.0
#: Where rounding or slack is too large, the horizon is divided by this, so many times at most.
_SHRINK, _SHRINKS = 3.0, 48
#: The share of the allowed slack that a horizon is shortened for; rounding alone may take it all.
_PREFERRED_SLACK = 1 / 32
#: Where the centre's own slack is above that share, a piece's may be this many times the centre's.
_SLACK_GROWTH = 64.0
#: The share by which the objective may fall short of the demanded strength, rounding included.
_STRENGTH_DIP = 1 / 64
#: For each direction: the sign of each term in a margin to the floor, and to the ceiling.
_SIGNS = {d: np.array([[1.0], [-1.0]])[:, None] * d ** np.arange(128.0) for d in (1.0, -1.0)}


class Limit(StrEnum):
    """What ended a radius."""

    FEASIBILITY = "feasibility"
    REDUCED_COST = "reduced cost"
    TRUNCATION = "truncation"
    #: A certificate of infeasibility or unboundedness weakened to what was demanded of it.
    STRENGTH = "strength"
    #: The end of the open interval.
    END = "end"
    #: Nothing is proved: the residuals break the tolerance at the centre itself.
    RESIDUAL = "residual"
    #: Nothing is proved: the objective is too uncertain for eps at the centre itself.
    EPS = "eps"


@dataclass(slots=True)
class Demand:
    """What a radius must deliver."""

    #: The tolerance of each quantity.
    tolerance: Array
    #: The most that either objective may differ from the series' objective.
    slack: float
    #: If not zero, the objective must stay beyond about this value, seen from zero.
    strength: float = 0.0
    #: A margin has run out once it falls this share of its tolerance below zero.
    noise: float = FAINT_SHARE
    #: The piece will not be cut shorter than this, so its far end may earn an allowance up to here.
    uncut: float = 0.0


@dataclass(slots=True)
class Blocker:
    """The margin that ran out: one side of one quantity."""

    quantity: int
    at_ceiling: bool
    #: Its numerator, as a polynomial in the distance from the centre.
    terms: list[float]
    tolerance: float
    #: How far the computed margin may be from the exact one through rounding.
    rounding: float
    #: How far the series was trusted, and whether it was cut short.
    horizon: float
    truncated: bool


@dataclass(slots=True)
class Radius:
    """``distance`` is proved, if ``holds``; otherwise not even the centre is."""

    holds: bool
    distance: float
    limit: Limit
    slack: float = 0.0
    blocker: Blocker | None = None


def radius(series: Series, direction: float, reach: float, demand: Demand) -> Radius:
    """How far from its centre, up to ``reach``, in ``direction`` (±1), the series is a proof.

    Hypothesis: none. The series may come from any basis and any factorisation.

    Conclusion: on that stretch x(t) and y(t) are primal and dual feasible within the demanded
    tolerance, and both objectives are within ``slack`` of the series' objective. One envelope
    proves that for most quantities, and Bernstein bounds for the few margins at risk.

    Rounding: each quantity is a sum of terms of known size, and errs by at most its rounding
    rate times that size. The tolerance pays for that twice: once in the margin's dip, once in
    its proof. Forming a bound at λ errs by less than the allowance granted for its own size.
    """
    vertex, tolerance = series.factor.vertex, demand.tolerance
    floor, ceiling = vertex.limits_at(series.factor.centre)
    start = series.terms[:, 0]
    room = np.minimum(start - floor, ceiling - start)
    magnitudes = np.abs(series.terms)

    def bound(horizon: float) -> Envelope:
        use_far_end = horizon <= demand.uncut
        return envelope(series, magnitudes, room, direction * horizon, tolerance, use_far_end)

    pole = direction * series.pole
    leftover = magnitudes[:, -1] / tolerance * series.truncated
    horizon = min(reach, _horizon(float(leftover[leftover.argmax()]), series.order, pole))
    bounds = bound(horizon)
    if not (bounds.sound and bounds.slack <= _PREFERRED_SLACK * demand.slack):
        horizon, bounds = _shortened(bound, horizon, pole, bounds, demand.slack)
        if not (bounds.sound and bounds.slack <= demand.slack):
            return Radius(False, 0.0, Limit.EPS if bounds.sound else Limit.RESIDUAL)

    # Truncation and rounding move a degenerate margin, which is not running out for all that.
    leftover *= horizon ** (series.order + 1) / min(1.0, 1.0 - pole * horizon)
    noise = (leftover + demand.noise) * tolerance + bounds.rounding
    risky = (bounds.overshoot > noise).nonzero()[0]
    margins = _margins(series, direction, risky, floor, ceiling)
    # A margin may start a little below zero, which also shows how noisy it is.
    deepest = LIMIT_SHARE * tolerance[risky] + bounds.rounding[risky]
    dip = np.minimum(noise[risky] - 2 * np.minimum(margins[:, :, 0], 0.0), deepest).ravel()
    margins = margins.reshape(dip.size, series.order + 2)
    if demand.strength:
        strength = series.objective * direction ** series.exponents() / demand.strength
        strength[:2] -= 1.0, -pole
        margins, dip = np.vstack((margins, strength)), np.append(dip, _STRENGTH_DIP)

    holds, distance, index = Margins(margins, dip, pole).first_exit(horizon)
    if bounds.needs_far_end and distance < horizon:
        return radius(series, direction, reach, replace(demand, uncut=0.0))
    if index is None:
        return Radius(
            True, distance, Limit.END if distance == reach else Limit.TRUNCATION, bounds.slack
        )
    if index == 2 * risky.size:
        return Radius(holds, distance, Limit.STRENGTH, bounds.slack)
    quantity = int(risky[index % risky.size])
    blocker = Blocker(
        quantity,
        index >= risky.size,
        margins[index].tolist(),
        vertex.frame.tolerance[quantity],
        bounds.rounding[quantity],
        horizon,
        series.truncated,
    )
    limit = Limit.FEASIBILITY if quantity < vertex.frame.size else Limit.REDUCED_COST
    return Radius(holds, distance, limit, bounds.slack, blocker)


def _horizon(leftover: float, order: int, pole: float) -> float:
    """How far the term left over by truncation, so many tolerances at t = 1, is negligible."""
    if not leftover < math.inf:
        return 0.0

    def negligible(weight: float) -> float:
        share = _TRUNCATION_SHARE * weight
        return math.pow(share / leftover, 1 / (order + 1)) if leftover else math.inf

    if pole > 0:
        return max(min(negligible(weight), (1 - weight) / pole) for weight in _WEIGHTS)
    return min(negligible(1.0), (1 - _LARGEST_WEIGHT) / pole) if pole else negligible(1.0)


def _shortened(
    bound: Callable[[float], Envelope], horizon: float, pole: float, bounds: Envelope, slack: float
) -> tuple[float, Envelope]:
    """A horizon whose envelope is sound, with a slack near the best that the centre allows."""
    best = bound(0.0)
    goal = min(max(_PREFERRED_SLACK * slack, _SLACK_GROWTH * best.slack), slack)
    if not best.sound:
        return 0.0, best
    # Short of this, ever shorter steps would creep up on the point where the slack is all used.
    if 2 * best.slack > slack:
        return 0.0, replace(best, slack=math.inf)
    for _ in range(_SHRINKS):
        if bounds.sound and bounds.slack <= goal:
            return horizon, bounds
        # Close to a pole, what matters is the distance left to it.
        weight = _SHRINK * (1 - pole * horizon)
        horizon = (1 - weight) / pole if weight < 1 - 1 / _SHRINK else horizon / _SHRINK
        bounds = bound(horizon)
    return 0.0, best


def _margins(
    series: Series, direction: float, risky: Indices, floor: Array, ceiling: Array
) -> Array:
    """Numerators of quantity − floor, and of ceiling − quantity, in powers of the distance."""
    vertex = series.factor.vertex
    terms = series.terms.take(risky, axis=0)
    margins = np.array((terms, terms))
    limit = np.array((floor[risky], ceiling[risky]))
    margins[:, :, 0] -= limit
    if series.pole:
        margins[:, :, 1] += series.pole * limit
    if vertex.frame.bounds_move:
        rate = vertex.limits[FLOOR_RATE:, risky]
        margins[:, :, 1] -= rate
        margins[:, :, 2] += series.pole * rate
    margins *= _SIGNS[direction][:, :, : series.order + 2]
    return margins
