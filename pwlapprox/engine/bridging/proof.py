"""What a pair of polynomial paths proves, by multiplication and Bernstein bounds alone."""

from math import comb

import numpy as np

from pwlapprox.conditions import LEAST_CAP, NEARBY
from pwlapprox.engine.bridging.bernstein import control_matrix
from pwlapprox.evidence import Bridge, Enclosure
from pwlapprox.kernel.rounding import ROUNDOFF, Tolerances
from pwlapprox.model import Array, Matrix
from pwlapprox.problem import Problem

#: The gap between the objectives is bounded on this many cells, then widened for a checker.
_CELLS, _GAP_HEADROOM = 8, 1 + 1 / 64
#: Rounding and weighed residuals are charged this many times, since a checker has its own.
_ERROR_HEADROOM = 4.0
#: Turning the objective's control points into powers of t, and back, costs this many roundings.
_CONVERSION_ROUNDINGS = 2048


class BridgeProver:
    """Proves bridges of one Problem within ``tol``."""

    def __init__(self, problem: Problem, tol: float) -> None:
        self._problem = problem
        self._magnitudes = [abs(matrix) for matrix in (problem.A, problem.D, *problem.transposed)]
        self._tolerances = Tolerances(problem, tol)

    def enclose(self, bridge: Bridge) -> Enclosure | None:
        """Where both objectives lie, or None unless x and y are feasible on the whole bridge.

        Hypothesis: y has at least as many control points as x. They may come from anywhere.

        Conclusion: every control point of z(λ) is within its bounds, and every control point of
        d(λ) has a sign that a finite bound can be charged for, within the tolerance. So the same
        holds at each λ. The enclosure runs midway between the two objectives, and its slack
        covers half of their gap and each residual weighed by the size of its partner.

        Rounding: each quantity is a sum of terms of known size, and errs by at most its rounding
        rate times that size, which the tolerance and the slack pay for. Forming a bound at λ errs
        by less than the allowance granted for its own size.
        """
        problem, ends = self._problem, (bridge.start, bridge.end)
        x, y = np.array(bridge.x), np.array(bridge.y)
        while len(x) < len(y):
            x = raised(x)
        lams = np.linspace(*ends, len(x) + 1)[:, None]
        activities = _moved(_times(problem.A, x), _times(problem.D, x), ends)
        z = np.hstack([raised(x), activities])
        d = np.hstack([reduced_costs(problem, y, ends), raised(y)])

        has_lower, has_upper = np.isfinite(problem.lower), np.isfinite(problem.upper)
        lower, upper = problem.lower + lams * problem.dlower, problem.upper + lams * problem.dupper
        outside = np.maximum(lower - z, z - upper)
        unpriced = np.maximum(np.where(has_lower, -np.inf, d), np.where(has_upper, -np.inf, -d))
        excess = np.hstack([outside, unpriced]).max(axis=0)

        far = max(map(abs, ends))
        x_extent = np.abs(x).max(axis=0)
        sizes = self._sizes(x_extent, np.abs(y).max(axis=0), far)
        rounding = self._tolerances.rounding_rate * sizes
        misses = np.hstack([outside, unpriced])
        for miss, x_k, y_k in zip(misses, _nearby(x, ends), _nearby(y, ends), strict=True):
            own = self._sizes(x_k, y_k, min(map(abs, ends)) + NEARBY * (ends[1] - ends[0]))
            spent = miss + 2 * self._tolerances.rounding_rate * own
            if not self._tolerances.admits(spent, own, LEAST_CAP).all():
                return None

        # Each control point of d is charged to a bound: ``resting``, plus λ times ``rate``.
        to_lower = has_lower & ((d >= 0) | ~has_upper)
        to_upper = has_upper & ~to_lower
        resting = np.where(to_lower, problem.lower, np.where(to_upper, problem.upper, 0.0))
        rate = np.where(to_lower, problem.dlower, np.where(to_upper, problem.dupper, 0.0))
        dual = _moved((d * resting).sum(axis=1), (d * rate).sum(axis=1), ends)
        primal = raised(_moved(x @ problem.c, x @ problem.dc, ends))
        offset = problem.offset + np.linspace(*ends, dual.size) * problem.doffset

        half = problem.n + problem.m
        partners = np.concatenate([np.abs(d).max(axis=0), np.abs(z).max(axis=0)])
        residuals = np.maximum(excess + rounding, 0.0) @ partners
        # Where rounding leaves the sign of d in doubt, it may be charged to the other bound.
        may_lower = has_lower & (~has_upper | (d.max(axis=0) >= -2 * rounding[half:]))
        may_upper = has_upper & (~has_lower | (d.min(axis=0) <= 2 * rounding[half:]))
        reach = np.where(may_lower, np.abs(problem.lower) + far * np.abs(problem.dlower), 0.0)
        reach += np.where(may_upper, np.abs(problem.upper) + far * np.abs(problem.dupper), 0.0)
        size = (np.abs(problem.c) + far * np.abs(problem.dc)) @ x_extent + partners[:half] @ reach
        size += abs(problem.offset) + far * abs(problem.doffset)
        error = residuals + (rounding[half:] + excess[half:].clip(min=0)) @ reach
        error += (half + _CONVERSION_ROUNDINGS) * ROUNDOFF * size

        gap = np.abs(_powers(primal - dual) @ control_matrix(dual.size - 1, _CELLS)).max()
        slack = float(_GAP_HEADROOM * gap / 2 + _ERROR_HEADROOM * error)
        value = problem.sign * _powers((primal + dual) / 2 + offset)
        scale = (bridge.end - bridge.start) ** np.arange(value.size)
        # A power that overflows or underflows would lose a coefficient.
        if not np.allclose(value / scale * scale, value, rtol=4 * ROUNDOFF, atol=0.0):
            return None
        return Enclosure(bridge.start, tuple((value / scale).tolist()), 0.0, slack)

    def _sizes(self, x: Array, y: Array, lam: float) -> Array:
        """The summed magnitudes of the terms of each quantity: z, then d."""
        (A, D, At, Dt), problem = self._magnitudes, self._problem
        x, y, lam = np.abs(x), np.abs(y), abs(lam)
        costs = np.abs(problem.c) + lam * np.abs(problem.dc)
        return np.concatenate([x, A @ x + lam * (D @ x), costs + At @ y + lam * (Dt @ y), y])


def reduced_costs(problem: Problem, y: Array, ends: tuple[float, float]) -> Array:
    """Their control points, one more than y has."""
    prices = _moved(_times(problem.transposed[0], y), _times(problem.transposed[1], y), ends)
    return np.asarray(problem.c + np.linspace(*ends, len(prices))[:, None] * problem.dc - prices)


def _nearby(points: Array, ends: tuple[float, float]) -> Array:
    """Control points of a lower bound on each number's size, as docs/conditions.md defines it."""

    def magnitude(v: Array) -> Array:
        return np.asarray(np.abs(v) * ((v >= 0).all(axis=0) | (v <= 0).all(axis=0)))

    slope = NEARBY * (len(points) - 1) * np.diff(points, axis=0)
    # A number that changes sign has a slope there, or else a size nearby that is as good.
    return raised(np.maximum(magnitude(points), raised(np.abs(slope))))


def _times(matrix: Matrix, points: Array) -> Array:
    return np.array([matrix @ point for point in points])


def _blend(first: Array, second: Array) -> Array:
    """The control points of (1−θ)·first(θ) + θ·second(θ), whose degree is one higher."""
    count = len(first)
    share = np.arange(1.0, count + 1).reshape(-1, *[1] * (first.ndim - 1)) / count
    points = np.zeros((count + 1, *first.shape[1:]))
    points[:-1] = share[::-1] * first
    points[1:] += share * second
    return points


def raised(points: Array) -> Array:
    """The same polynomial, with one control point more."""
    return _blend(points, points)


def _moved(fixed: Array, rate: Array, ends: tuple[float, float]) -> Array:
    """The control points of fixed(θ) + λ·rate(θ)."""
    return _blend(fixed + ends[0] * rate, fixed + ends[1] * rate)


def _powers(points: Array) -> Array:
    """The coefficients of 1, θ, θ², … from control points."""
    degree = points.size - 1
    return np.array([comb(degree, j) * np.diff(points, j)[0] for j in range(degree + 1)])
