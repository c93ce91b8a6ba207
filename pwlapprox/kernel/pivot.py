"""The simplex step at a breakpoint. Like HiGHS, it only proposes: the next radius is the proof."""

import numpy as np

from pwlapprox.evidence import BASIC, LOWER, UPPER
from pwlapprox.kernel.frame import FAR, PINNED
from pwlapprox.kernel.radius import Blocker
from pwlapprox.kernel.series import Series
from pwlapprox.kernel.tolerances import NOISE_SHARE
from pwlapprox.model import Array, Matrix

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
    n, x = frame.n, np.zeros((2, frame.n))
    if variable < n:
        x[:, variable] = -1.0, -factor.centre - t
        sides = _line(frame.backward, variable, frame.m, factor.centre)
    else:
        sides = [np.zeros(frame.m)]
        sides[0][variable - n] = -1.0
    x[:, factor.columns] = _with_lambda(factor.primal(sides, order), factor.centre, t)
    return -np.concatenate((x[0], frame.forward @ x.ravel()))


def _tableau_row(series: Series, variable: int, t: float, order: int) -> Array:
    """How the duals change at t for each unit that a basic variable's own dual rises."""
    factor = series.factor
    frame = factor.vertex.frame
    n, y = frame.n, np.zeros((2, frame.m))
    if variable < n:
        sides = [np.zeros(n)]
        sides[0][variable] = 1.0
    else:
        y[:, variable - n] = -1.0, -factor.centre - t
        sides = _line(frame.forward, variable - n, n, factor.centre)
    y[:, factor.rows] = _with_lambda(factor.dual(sides, order), factor.centre, t)
    return np.concatenate((frame.backward @ y.ravel(), -y[0]))


def _line(beside: Matrix, index: int, length: int, centre: float) -> list[Array]:
    """The terms in t of one row of A + λD, from the two matrices side by side."""
    entries, both = slice(*beside.indptr[index : index + 2]), np.zeros(2 * length)
    both[beside.indices[entries]] = beside.data[entries]
    return [both[:length] + centre * both[length:], both[length:]]


def _with_lambda(terms: Array, centre: float, t: float) -> Array:
    """The series at t, and λ times it.

    The product is cut at the same order, so that an entry that is always 0 comes out as 0.
    """
    powers = [t**j for j in range(len(terms))]
    shifted = [
        centre * power + later for power, later in zip(powers, [*powers[1:], 0], strict=True)
    ]
    values: Array = np.dot((powers, shifted), terms)
    return values
