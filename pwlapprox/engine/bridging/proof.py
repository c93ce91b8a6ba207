"""What a pair of paths proves about o*. The kernel bounds the quantities; this bounds the gap."""

from functools import cache
from math import comb

import numpy as np

from pwlapprox.conditions import DUAL, PRIMAL, STATED_REACH
from pwlapprox.evidence import Enclosure
from pwlapprox.kernel.chords import binomials
from pwlapprox.kernel.compiled import Frame, prove_path
from pwlapprox.kernel.rounding import ROUNDOFF
from pwlapprox.model import Array
from pwlapprox.problem import Problem

#: The stored value has at most this degree. What that leaves out is in the slack.
_DEGREE = 3
#: The objectives are bounded on this many cells, and the bound is then widened for a checker.
_CELLS, _HEADROOM = 8, 1 + 1 / 64
#: Forming the two gaps, here and in a checker, rounds each of their terms at most so many times.
_ROUNDINGS = 4096


class Prover:
    """Proves bridges of one Problem, within the tolerances of its ``frame``."""

    def __init__(self, problem: Problem, frame: Frame) -> None:
        self._problem, self._frame = problem, frame
        data, ends = problem.balanced, np.array([[problem.lo], [problem.hi]])
        bounds = data.bounds[::2, None] + ends * data.bounds[1::2, None]
        self._largest = [
            np.abs(numbers).max(initial=1.0, where=np.isfinite(numbers))
            for numbers in (bounds, data.costs[0] + ends * data.costs[1])
        ]

    def feasible(
        self, side: int, points: Array, ends: tuple[float, float], basic: float
    ) -> tuple[Array, float, Array, Array] | None:
        """The findings of ``prove_path`` on one side, or None if it may not be feasible.

        ``basic`` is the largest input of that side at the two piers.
        """
        cap = STATED_REACH * max(self._largest[side], basic)
        return prove_path(self._frame, side, points, *ends, cap)

    def enclose(
        self, sides: list[tuple[Array, float, Array, Array]], ends: tuple[float, float]
    ) -> Enclosure | None:
        """Where both objectives lie, in the model's own sense and units.

        Hypothesis: ``sides`` are the findings on a path of x and a path of y between these ends.

        Conclusion: the enclosure's slack covers the distance from its value to each objective, and
        the credit. It also holds each violation times its partner, which the conditions do not ask.

        Rounding: the kernel's errors are added, and so is that of the few sums made here.
        """
        problem, (start, end) = self._problem, ends
        objectives, errors, misses, extents = zip(*sides, strict=True)
        count = max(objective.shape[1] for objective in objectives) + 1
        offset = problem.balanced.offset[:, None]
        both = np.array([_as_path(objective + offset, ends, count) for objective in objectives])

        degree = min(_DEGREE, count - 1)
        powers = _fit(count - 1, degree) @ both.mean(axis=0)
        gaps = (both - powers @ _control_points(degree, count - 1)) @ _cells(count - 1)
        far = np.array([1.0, max(abs(start), abs(end))])
        size = sum(far @ (np.abs(each) + np.abs(offset)).max(axis=1) for each in objectives)
        error = sum(errors) + _ROUNDINGS * ROUNDOFF * (size + np.abs(powers).sum())
        error += misses[PRIMAL] @ extents[DUAL] + misses[DUAL] @ extents[PRIMAL]
        unit = problem.units.objective
        slack = float(unit * (_HEADROOM * np.abs(gaps).max() + error))

        value, scale = problem.sign * unit * powers, (end - start) ** np.arange(powers.size)
        # A power that overflows or underflows would lose a coefficient.
        kept = np.abs(value / scale * scale - value) <= 4 * ROUNDOFF * np.abs(value)
        if not (kept.all() and np.isfinite(slack)):
            return None
        return Enclosure(start, tuple((value / scale).tolist()), 0.0, slack)


def _as_path(parts: Array, ends: tuple[float, float], count: int) -> Array:
    """So many control points of parts[0] + λ·parts[1], each of which is a row of fewer."""
    fixed, rate = parts * binomials(parts.shape[1] - 1)
    total = np.convolve(fixed, [1.0, 1.0]) + np.convolve(rate, ends)
    return np.convolve(total, binomials(count - total.size)) / binomials(count - 1)


@cache
def _control_points(powers: int, degree: int) -> Array:
    """Those of 1, θ, θ², … as polynomials of this degree, one in each row."""
    return np.array(
        [[comb(k, j) / comb(degree, j) for k in range(degree + 1)] for j in range(powers + 1)]
    )


@cache
def _fit(degree: int, powers: int) -> Array:
    """From control points to the powers of θ that agree with them at Chebyshev's extreme points."""
    nodes, k = (1 - np.cos(np.linspace(0, np.pi, powers + 1)))[:, None] / 2, np.arange(degree + 1)
    values = binomials(degree) * nodes**k * (1 - nodes) ** k[::-1]
    return np.linalg.solve(nodes ** np.arange(powers + 1), values)


@cache
def _cells(degree: int) -> Array:
    """``points @ this`` gives the control points on each cell. Its entries are in [0, 1]."""
    steps = range(degree + 1)
    lower = np.array([[comb(k, j) / 2**k for k in steps] for j in steps])
    cells = [np.eye(degree + 1)]
    while len(cells) < _CELLS:
        cells = [cell @ half for cell in cells for half in (lower, lower[::-1, ::-1])]
    return np.hstack(cells)
