"""Crude bounds on every quantity of a series at once, from the magnitudes of its terms."""

from dataclasses import dataclass

import numpy as np

from pwlapprox.kernel.frame import FLOOR, FLOOR_RATE, PINNED
from pwlapprox.kernel.series import Series
from pwlapprox.kernel.tolerances import LIMIT_SHARE, objective_rounding_rate
from pwlapprox.model import Array


@dataclass(slots=True)
class Envelope:
    """What holds everywhere from the centre to a horizon."""

    #: Whether every pinned quantity's residual, and all rounding, is within tolerance.
    sound: bool
    #: Whether that is so only by the allowance for the quantities' sizes at the horizon.
    needs_far_end: bool
    #: Both objectives are this close to the series' objective, with a factor of 2 in hand.
    slack: float
    #: How far rounding can move a bound on each quantity.
    rounding: Array
    #: How far past its nearer limit each quantity could get; 0 where pinned.
    overshoot: Array


def envelope(
    series: Series,
    magnitudes: Array,
    room: Array,
    horizon: float,
    tolerance: Array,
    use_far_end: bool,
) -> Envelope:
    """Bound the series up to t = ``horizon``, which is signed.

    ``magnitudes`` are those of its terms, and ``room`` is each quantity's distance from its nearer
    limit at the centre. The objectives differ by Σ dⱼ·zⱼ over basic variables plus
    Σ dⱼ·(zⱼ − bound) over the rest: each pinned quantity's residual times its partner.
    """
    factor = series.factor
    frame, limits = factor.vertex.frame, factor.vertex.limits
    half, length, weight = frame.size, abs(horizon), min(1.0, 1.0 - series.pole * horizon)
    powers = length ** series.exponents()
    if series.pole or frame.bounds_move:
        powers /= weight
        extent, drift = magnitudes.dot(powers), _drift(series, magnitudes, powers)
    else:
        powers[0] = 0.0
        drift = magnitudes.dot(powers)
        extent = drift + magnitudes[:, 0]
    one = (1.0 + abs(series.pole) * length) / weight
    lam = abs(factor.centre) + length
    sizes, objective_size = _sizes(series, extent, one, lam)
    rounding = frame.rounding_rate * sizes
    overshoot = drift - room
    residual = overshoot * limits[PINNED]
    overshoot -= residual

    spent = np.maximum(residual - rounding, rounding)
    excess = spent - LIMIT_SHARE * tolerance

    def granted_at(t: float) -> bool:
        sizes_there = _sizes(series, np.abs(series.at(t)), 1.0, abs(factor.centre + t))[0]
        np.maximum(granted, frame.granted_rate * sizes_there / 2, out=granted)
        return bool((excess <= granted).all())

    sound, needs_far_end = bool(excess[excess.argmax()] <= 0), False
    if not sound:
        granted = np.zeros(excess.size)
        needs_far_end = not (sound := granted_at(0.0)) and use_far_end and granted_at(horizon)

    partner = np.concatenate((extent[half:], extent[:half]))
    # The dual objective sums each dⱼ, rounded as it is, times a bound.
    summands = extent[:half]
    if frame.bounds_move:
        # The two parts of a bound may cancel, and still round like their sum.
        parts = np.abs(limits[FLOOR]) + lam * np.abs(limits[FLOOR_RATE])
        summands = summands + (parts * limits[PINNED])[:half]
    summed = objective_rounding_rate(half) * (objective_size + summands.dot(extent[half:]))
    slack = 2 * float(residual.dot(partner) + 2 * rounding.dot(partner) + summed)
    return Envelope(sound or needs_far_end, needs_far_end, slack, rounding, overshoot)


def _drift(series: Series, magnitudes: Array, powers: Array) -> Array:
    """The most that each quantity gains on either of its limits, which may move themselves."""
    terms, vertex = series.terms, series.factor.vertex
    first = terms[:, 1] + series.pole * terms[:, 0]
    if not vertex.frame.bounds_move:
        drift: Array = magnitudes[:, 2:].dot(powers[2:]) + np.abs(first) * powers[1]
        return drift
    rates = vertex.limits[FLOOR_RATE:]
    low = np.abs(first - rates) * powers[1] + np.abs(terms[:, 2] + series.pole * rates) * powers[2]
    gain: Array = magnitudes[:, 3:].dot(powers[3:]) + np.maximum(low[0], low[1])
    return gain


def _sizes(series: Series, extent: Array, one: float, lam: float) -> tuple[Array, float]:
    """The summed magnitudes of the terms of each quantity, and of the objective."""
    frame = series.factor.vertex.frame
    n, size = frame.n, frame.size
    inputs = extent[frame.sources]
    inputs[frame.constants] = one
    inputs[size + 1 :] *= lam
    outputs = frame.magnitudes @ inputs
    sizes: Array = extent.copy()
    sizes[n : size + n] = outputs[:size]
    return sizes, float(outputs[size])
