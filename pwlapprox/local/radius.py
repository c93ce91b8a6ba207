"""The local bound theorem at order p: how far one series proves its basis optimal."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from pwlapprox.local.frame import CEILING, CEILING_RATE, FLOOR, FLOOR_RATE, PINNED
from pwlapprox.local.margins import Margins
from pwlapprox.local.series import Series
from pwlapprox.local.tolerances import LIMIT_SHARE, NOISE_SHARE, ROUNDOFF
from pwlapprox.model import Array

#: The share of the tolerance that cutting the series may use. It must pass for noise.
_TRUNCATION_SHARE = 0.8 * NOISE_SHARE
#: The weight 1 − pole·t stays between these: rounding grows as it departs from 1.
_WEIGHTS, _LARGEST_WEIGHT = (1 / 64, 1 / 8, 1 / 2), 2.0
#: Where rounding or slack is too large, the horizon is divided by this, so many times at most.
_SHRINK, _SHRINKS = 3.0, 16
#: The share of the allowed slack that a horizon is shortened for; rounding alone may take it all.
_PREFERRED_SLACK = 1 / 16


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
    #: If not zero, the objective must stay beyond this value, seen from zero.
    strength: float = 0.0


@dataclass(slots=True)
class Blocker:
    """The margin that ran out: one side of one quantity."""

    quantity: int
    at_ceiling: bool
    #: Its numerator, as a polynomial in the distance from the centre.
    terms: Array
    #: How far the computed margin may be from the exact one through rounding.
    rounding: float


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
    tolerance, and both objectives are within ``slack`` of the series' objective. Their difference
    is Σ dⱼ·zⱼ over basic variables plus Σ dⱼ·(zⱼ − bound) over the rest, so it is at most each
    pinned quantity's residual weighed by the size of its partner.

    Rounding: each quantity is a sum of terms of known size, and errs by at most its rounding
    rate times that size. The tolerance pays for that twice: once in the margin's dip, once in
    its proof. Forming a bound at λ errs by less than the allowance granted for its own size.
    """
    frame, limits = series.factor.vertex.frame, series.factor.vertex.limits
    pole, centre = direction * series.pole, series.factor.centre
    floor, ceiling, tolerance = limits[FLOOR], limits[CEILING], demand.tolerance
    if frame.bounds_move:
        floor, ceiling = (
            floor + centre * limits[FLOOR_RATE],
            ceiling + centre * limits[CEILING_RATE],
        )
    start = series.terms[:, 0].copy()
    room = np.minimum(start - floor, ceiling - start)
    magnitudes = np.abs(series.terms)
    leftover = float((magnitudes[:, -1] / tolerance).max()) if series.truncated else 0.0
    horizon = min(reach, _horizon(leftover, series.order, pole))
    if not horizon >= 0:
        return Radius(False, 0.0, Limit.RESIDUAL)

    bounds = _bounds(series, magnitudes, room, horizon, pole, tolerance)
    if not bounds.sound or bounds.slack > _PREFERRED_SLACK * demand.slack:
        best = _bounds(series, magnitudes, room, 0.0, pole, tolerance)
        if not best.sound or not best.slack <= demand.slack:
            return Radius(False, 0.0, Limit.EPS if best.sound else Limit.RESIDUAL)
        goal = min(max(_PREFERRED_SLACK * demand.slack, 4 * best.slack), demand.slack)
        for _ in range(_SHRINKS):
            if bounds.sound and bounds.slack <= goal:
                break
            horizon /= _SHRINK
            bounds = _bounds(series, magnitudes, room, horizon, pole, tolerance)
        else:
            horizon, bounds = 0.0, best

    noise = NOISE_SHARE * tolerance + bounds.rounding
    risky = (bounds.overshoot > noise).nonzero()[0]
    margins = _margins(series, direction, risky, floor, ceiling)
    dip = np.concatenate((noise[risky],) * 2)
    if risky.size and margins[:, 0].min() < 0:
        # A margin may start a little below zero, as long as it sinks no further.
        deepest = LIMIT_SHARE * tolerance[risky] + bounds.rounding[risky]
        dip = np.minimum(dip - np.minimum(margins[:, 0], 0), np.concatenate((deepest, deepest)))
    if demand.strength:
        strength = series.objective * direction ** np.arange(series.order + 2) / demand.strength
        strength[:2] -= 1.0, -pole
        margins, dip = np.vstack((margins, strength)), np.append(dip, ROUNDOFF)

    holds, distance, index = True, horizon, None
    if dip.size:
        depth = margins[:, 0] / dip
        index = int(depth.argmin())
        if holds := bool(depth[index] >= -1):
            distance, index = Margins(margins, dip, pole).first_exit(horizon)
        else:
            distance = 0.0
    if index is None:
        limit = Limit.END if distance == reach else Limit.TRUNCATION
        return Radius(holds, distance, limit, bounds.slack)
    if index == 2 * risky.size:
        return Radius(holds, distance, Limit.STRENGTH, bounds.slack)
    quantity = int(risky[index % risky.size])
    rounding = float(bounds.rounding[quantity])
    blocker = Blocker(quantity, index >= risky.size, margins[index], rounding)
    limit = Limit.FEASIBILITY if quantity < frame.size else Limit.REDUCED_COST
    return Radius(holds, distance, limit, bounds.slack, blocker)


def _horizon(residual: float, order: int, pole: float) -> float:
    """How far the term left over by truncation, ``residual`` tolerances at t = 1, is negligible."""
    if not residual < np.inf:
        return -1.0

    def negligible(weight: float) -> float:
        share = _TRUNCATION_SHARE * weight
        return float((share / residual) ** (1 / (order + 1))) if residual else np.inf

    if pole > 0:
        return max(min(negligible(weight), (1 - weight) / pole) for weight in _WEIGHTS)
    return min(negligible(1.0), (1 - _LARGEST_WEIGHT) / pole) if pole else negligible(1.0)


@dataclass(slots=True)
class _Bounds:
    """Crude bounds on all quantities over one horizon, from the magnitudes of their terms."""

    #: Whether every pinned quantity's residual, and all rounding, is within tolerance.
    sound: bool
    slack: float
    rounding: Array
    #: How far past its nearer limit each quantity could get; 0 where pinned.
    overshoot: Array


def _bounds(
    series: Series, magnitudes: Array, room: Array, horizon: float, pole: float, tolerance: Array
) -> _Bounds:
    frame, limits = series.factor.vertex.frame, series.factor.vertex.limits
    half, weight = frame.size, min(1.0, 1.0 - pole * horizon)
    powers = horizon ** np.arange(series.order + 2.0) / weight
    extent = magnitudes @ powers
    if pole or frame.bounds_move:
        drift = _drift(series, magnitudes, powers)
    else:
        powers[0] = 0.0
        drift = magnitudes @ powers
    one = (1.0 + abs(pole) * horizon) / weight
    sizes, objective_size = _sizes(series, extent, one, abs(series.factor.centre) + horizon)
    rounding = frame.rounding_rate * sizes
    overshoot = drift - room
    residual = overshoot * limits[PINNED]
    overshoot -= residual

    spent = np.maximum(residual - rounding, rounding)
    sound = bool((spent / tolerance).max() <= LIMIT_SHARE)
    if not sound:
        granted = (
            frame.granted_rate * _sizes(series, magnitudes[:, 0], 1.0, series.factor.centre)[0]
        )
        sound = bool((spent <= LIMIT_SHARE * tolerance + granted / 2).all())
    gap = residual[:half].dot(extent[half:]) + residual[half:].dot(extent[:half])
    size = objective_size + sizes[:half].dot(extent[half:]) + sizes[half:].dot(extent[:half])
    slack = 2 * float(gap + (half + 64) * ROUNDOFF * size)
    return _Bounds(sound, slack, rounding, overshoot)


def _drift(series: Series, magnitudes: Array, powers: Array) -> Array:
    """The most that each quantity gains on either of its limits, which may move themselves."""
    limits, terms = series.factor.vertex.limits, series.terms
    first, second = terms[:, 1] + series.pole * terms[:, 0], terms[:, 2:3].sum(axis=1)
    higher: Array = magnitudes[:, 3:] @ powers[3:]
    linear, quadratic = powers[1], powers[1] ** 2 / powers[0]
    rates = limits[FLOOR_RATE:] if series.factor.vertex.frame.bounds_move else np.zeros((1, 1))
    lower = np.abs(first - rates) * linear + np.abs(second + series.pole * rates) * quadratic
    return higher + np.maximum(lower[0], lower[-1])


def _sizes(series: Series, extent: Array, one: float, lam: float) -> tuple[Array, float]:
    """The summed magnitudes of the terms of each quantity, and of the objective."""
    frame = series.factor.vertex.frame
    x, y = extent[: frame.n], extent[frame.size + frame.n :]
    inputs = np.concatenate((x, y, (one,)))
    outputs = frame.magnitudes @ np.concatenate((inputs, abs(lam) * inputs[frame.movers]))
    return np.concatenate((x, outputs[:-1], y)), float(outputs[-1])


def _margins(series: Series, direction: float, risky: Array, floor: Array, ceiling: Array) -> Array:
    """Numerators of quantity − floor, then of ceiling − quantity, in powers of the distance."""
    vertex = series.factor.vertex
    terms = series.terms[risky]
    margins = np.concatenate((terms, -terms))
    limit = np.concatenate((floor[risky], -ceiling[risky]))
    margins[:, 0] -= limit
    if series.pole:
        margins[:, 1] += series.pole * limit
    if vertex.frame.bounds_move:
        rate = np.concatenate(
            (vertex.limits[FLOOR_RATE, risky], -vertex.limits[CEILING_RATE, risky])
        )
        margins[:, 1] -= rate
        if series.pole:
            margins[:, 2] += series.pole * rate
    if direction < 0:
        margins[:, 1::2] *= -1.0
    return margins
