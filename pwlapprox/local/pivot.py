"""The simplex step at a breakpoint. Like HiGHS, it only proposes: the next radius is the proof."""

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, UPPER
from pwlapprox.local.frame import FAR, PINNED
from pwlapprox.local.radius import Blocker
from pwlapprox.local.series import Series
from pwlapprox.local.tolerances import NOISE_SHARE
from pwlapprox.model import Array

#: A pivot below this share of the largest entry of its row or column is taken for zero.
_LEAST_PIVOT = 1e-9


def pivot(series: Series, t: float, beyond: float, blocker: Blocker, tolerance: Array) -> bool:
    """Change the series' vertex so that ``blocker`` no longer blocks at t. False if none does.

    A basic variable that reached a bound leaves, by a dual simplex step. A variable whose reduced
    cost reached zero enters, by a primal step. The ratio test looks at ``beyond``, a little past
    t, which breaks a degenerate vertex's ties in favour of the basis that will last.
    """
    vertex = series.factor.vertex
    frame, limits, size = vertex.frame, vertex.limits, vertex.frame.size
    order = (series.order + 3) // 3 if t else 0
    variable = blocker.quantity % size
    if leaves := blocker.quantity < size:
        side, scale = slice(size, None), frame.scale
        change = _tableau_row(series, variable, t, order)
    else:
        side, scale = slice(0, size), 1 / frame.scale
        change = _tableau_column(series, variable, t, order)
    if blocker.at_ceiling:
        change = -change

    lam = series.factor.centre + beyond
    floor, ceiling = (limit[side] for limit in vertex.limits_at(lam))
    strength = np.abs(change) * scale
    moving = (strength > _LEAST_PIVOT * strength[strength.argmax()]).nonzero()[0]
    moving = moving[limits[PINNED, side][moving] == 0]
    change = change[moving]
    powers = beyond ** series.exponents() / (1.0 - series.pole * beyond)
    values = series.terms[side].dot(powers)[moving]
    room = np.maximum(np.where(change < 0, values - floor[moving], ceiling[moving] - values), 0.0)
    speed = np.abs(change)
    # Harris's rule: of the steps that overshoot by noise at most, take the largest pivot.
    longest = ((room + NOISE_SHARE * tolerance[side][moving]) / speed).min(initial=FAR)

    if not leaves and frame.problem.width(variable, lam) <= longest:
        vertex.move(variable, LOWER if blocker.at_ceiling else UPPER)
        return True
    if not longest < FAR**0.5:
        return False
    choice = int((strength[moving] * (room <= longest * speed)).argmax())
    if leaves:
        vertex.move(variable, UPPER if blocker.at_ceiling else LOWER)
        vertex.move(int(moving[choice]), BASIC)
    else:
        vertex.move(int(moving[choice]), LOWER if change[choice] < 0 else UPPER)
        vertex.move(variable, BASIC)
    return True


def _tableau_column(series: Series, variable: int, t: float, order: int) -> Array:
    """How z changes at t for each unit that a nonbasic variable rises."""
    factor = series.factor
    frame = factor.vertex.frame
    n, m = frame.n, frame.m
    z = np.zeros(frame.size)
    z[variable] = 1.0
    full, early = _sums(factor.primal(z, None, order), t)
    x = z[:n]
    x[factor.columns] = early
    # The product is cut at the same order as x, so that an entry that is always 0 comes out as 0.
    moved = t * (frame.problem.D @ x)
    x[factor.columns] = full
    product = frame.rows @ x
    z[n:] = product[:m] + factor.centre * product[m:] + moved
    return z


def _tableau_row(series: Series, variable: int, t: float, order: int) -> Array:
    """How the duals change at t for each unit that a basic variable's own dual rises."""
    factor = series.factor
    frame = factor.vertex.frame
    n = frame.n
    duals = np.zeros(frame.size)
    duals[variable] = 1.0
    y = duals[n:]
    if variable < n:
        terms = factor.dual(-duals, None, order)
    else:
        row = frame.columns @ y
        terms = factor.dual(-row[:n] - factor.centre * row[n:], -row[n:], order)
    full, early = _sums(terms, t)
    y[factor.rows] = early
    moved = t * (frame.drift_columns @ y)
    y[factor.rows] = full
    product = frame.columns @ y
    duals[:n] = -(product[:n] + factor.centre * product[n:] + moved)
    return duals


def _sums(terms: Array, t: float) -> tuple[Array, Array]:
    """The series at t, with and without its last term."""
    powers = t ** np.arange(len(terms), dtype=np.float64)
    early = powers[:-1].dot(terms[:-1])
    return early + powers[-1] * terms[-1], early
