"""Find where a coefficient stops being smooth, by continuing it from either side."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from pwlapprox.errors import InputError
from pwlapprox.inputs.builds.builds import Builds
from pwlapprox.inputs.builds.tolerances import LOOSE, allowances
from pwlapprox.model import Array

#: Each side is continued by a polynomial through at most this many of its nearest samples.
_STENCIL = 6
#: The bracket is halved at most this many times.
_HALVINGS = 36
#: The two sides are different functions if they differ by this many times their own doubt.
_DISTINCT = 100.0
#: A value of this many times the coefficient's usual size is a pole's. So is one of this many
#: times its largest so far, where a fit has foreseen it.
_POLE, _SOARS = 1e3, 10.0
#: A secant that grows by less than this factor over the last few halvings has settled.
_STEEPENS = 1.5
#: A bracket is cut a little off its middle, where a formula's own special value is likely to be.
OFF_CENTRE = 0.4871


class _Side(NamedTuple):
    """A continuation, and the one through a sample less, whose difference is its doubt."""

    best: Callable[[float], float]
    cruder: Callable[[float], float] | None

    def doubt(self, lam: float) -> float:
        return abs(self.best(lam) - self.cruder(lam)) if self.cruder else math.inf


def locate(builds: Builds, place: int, lo: float, hi: float) -> float | None:
    """A kink of the coefficient inside (lo, hi), or None. A pole or a jump is an InputError."""

    def samples() -> tuple[Array, Array, Array]:
        points, values = builds.points, builds.values[:, [place]]
        inside = (lo <= points) & (points <= hi)
        return points[inside], values[inside, 0], allowances(points, values)[inside, 0]

    x, y, allowed = samples()
    usual, size = float(np.median(np.abs(y))) or float(np.abs(y).mean()), float(np.abs(y).max())
    gap = max(_suspects(y), key=lambda k: _surprise(x, y, k))
    steps, slopes, distinct = [], [], False
    for _ in range(_HALVINGS):
        a, b, tolerance = float(x[gap]), float(x[gap + 1]), float(allowed[gap : gap + 2].max())
        left, right = _sides(x, y, gap)
        steps.append(abs(y[gap + 1] - y[gap]))
        slopes.append(steps[-1] / (b - a))

        def apart(lam: float, left: _Side = left, right: _Side = right) -> float:
            return left.best(lam) - right.best(lam)

        widest = max(abs(apart(a)), abs(apart(b)))
        distinct |= widest > _DISTINCT * (left.doubt(b) + right.doubt(a) + tolerance)
        if widest <= tolerance:
            return _inside(a, lo, hi) if distinct else None
        meeting = min(a, b, key=lambda lam: abs(apart(lam)))
        if apart(a) * apart(b) < 0:
            meeting = brentq(apart, a, b, xtol=math.ulp(b - a), disp=False)
        lam = a + OFF_CENTRE * (b - a)
        doubt = left.doubt(meeting) + right.doubt(meeting) + abs(apart(meeting))
        if distinct and doubt <= tolerance:
            meeting = _shortest(meeting, hi - lo, apart, tolerance / _DISTINCT)
            builds.add([meeting])
            found = builds.values[builds.points.searchsorted(meeting), place]
            if abs(found - left.best(meeting)) <= 2 * tolerance and lo < meeting < hi:
                return float(meeting)
            lam = meeting if a < meeting < b else lam
        if not a < lam < b:
            break
        builds.add([lam])
        x, y, allowed = samples()
        k = int(x.searchsorted(lam))
        gap = k if _belongs_left(y, k, left.best(lam), right.best(lam)) else k - 1

    at, (before, after) = float(x[gap]), y[gap : gap + 2]
    # Across a jump, a pole or a root's zero, the secant grows without end as the bracket shrinks.
    if slopes[-1] <= _STEEPENS * slopes[-_STENCIL:][0] or abs(after - before) <= LOOSE * size:
        return _inside(at, lo, hi)
    subject, where = builds.aligned.describe(place), rounded_place(at, hi - lo)
    if max(abs(before), abs(after)) > _POLE * max(usual, size / _POLE**0.5):
        raise _pole_error(subject, where)
    if steps[-1] < steps[len(steps) // 2] / 4:
        raise InputError(
            f"{subject} has an infinite slope at λ = {where}, as a root has at zero; "
            "choose a range that stops short of that"
        )
    builds.refuse_changing_structure()
    raise InputError(
        f"{subject} jumps from {before:.12g} to {after:.12g} at λ = {where}; choose a range on one "
        "side of that, or, if it is noise or rounding, compute the number to full precision"
    )


def refuse_pole(builds: Builds, places: NDArray[np.intp], at: float, lo: float, hi: float) -> None:
    """A fit has a pole at this λ. Build beside it, and raise an InputError if it is real."""
    largest = np.abs(builds.values[:, places]).max(axis=0)
    beside = at + math.copysign((hi - lo) / _POLE**2, (lo + hi) / 2 - at)
    builds.add([beside])
    found = np.abs(builds.values[builds.points.searchsorted(beside), places])
    for place in places[found > _SOARS * largest][:1]:
        raise _pole_error(builds.aligned.describe(place), rounded_place(at, hi - lo))


def _pole_error(subject: str, where: str) -> InputError:
    return InputError(f"{subject} has a pole at λ = {where}; choose a range on one side of that")


def rounded_place(lam: float, width: float) -> str:
    """λ to about a millionth of the range."""
    return f"{round(lam, 6 - math.floor(math.log10(width))) + 0.0:.15g}"


def _inside(lam: float, lo: float, hi: float) -> float | None:
    return lam if lo < lam < hi else None


def _suspects(y: Array) -> list[int]:
    """The gaps in which a clipped number leaves its level; or else all."""
    flat = np.pad(y[1:] == y[:-1], 1)
    leaving = np.flatnonzero(~flat[1:-1] & (flat[:-2] | flat[2:]))
    return [int(gap) for gap in leaving] or list(range(y.size - 1))


def _belongs_left(y: Array, k: int, left: float, right: float) -> bool:
    """Whether sample k continues the left side. A side that is clipped is known to the last bit."""
    if k >= 2 and y[k - 2] == y[k - 1]:
        return bool(y[k] == y[k - 1])
    if k + 2 < y.size and y[k + 1] == y[k + 2]:
        return bool(y[k] != y[k + 1])
    return bool(abs(y[k] - left) <= abs(y[k] - right))


def _surprise(x: Array, y: Array, gap: int) -> float:
    """How badly the better side foresees the sample across a gap. Only at a kink do both fail."""
    left, right = _sides(x, y, gap)
    return float(min(abs(left.best(x[gap + 1]) - y[gap + 1]), abs(right.best(x[gap]) - y[gap])))


def _sides(x: Array, y: Array, gap: int) -> tuple[_Side, _Side]:
    before, after = slice(gap, None, -1), slice(gap + 1, None)
    return _side(x[before], y[before], x[gap + 1]), _side(x[after], y[after], x[gap])


def _side(x: Array, y: Array, target: float) -> _Side:
    """Newton's series from the nearest sample outward, cut at its least term at ``target``."""
    nodes, terms = x[:_STENCIL], y[:_STENCIL].copy()
    for k in range(1, nodes.size):
        terms[k:] = (terms[k:] - terms[k - 1]) / (nodes[k:] - nodes[k - 1])

    def series(count: int) -> Callable[[float], float]:
        return lambda lam: float(terms[:count] @ np.cumprod([1, *(lam - nodes[: count - 1])]))

    if nodes.size < 3:
        return _Side(series(nodes.size), None)
    count = 3 + int(np.abs(terms * np.cumprod([1, *(target - nodes[:-1])]))[2:].argmin())
    return _Side(series(count), series(count - 1))


def _shortest(lam: float, width: float, apart: Callable[[float], float], allowed: float) -> float:
    """The number with the fewest decimals beside λ at which the two sides still meet."""
    first = -math.floor(math.log10(width))
    short = (round(lam, decimals) + 0.0 for decimals in range(first, first + 13))
    near = (one for one in short if abs(one - lam) < LOOSE * width)
    return next((one for one in near if abs(apart(one)) <= allowed), lam)
