"""The default eps: a share of the curve's typical height."""

import numpy as np

from pwlapprox.evidence import Enclosure, Piece
from pwlapprox.model import Array
from pwlapprox.support.settings import DEFAULT_EPS_SHARE

#: The height leaves out this share of the range at each extreme, so that a pole cannot set it.
_TAIL = 0.05
#: A curve whose height is below this share of its level is judged by its level instead.
_FLAT = 1e-4
#: The ordinary level is the _ORDINARY_SHARE quantile of |o*|. If values reach _PENALTY times that
#: level, a penalty is at work, and only values within _ORDINARY times the level set the height.
_ORDINARY_SHARE, _PENALTY, _ORDINARY = 0.1, 300.0, 10.0
#: The default is at least these multiples of the median slack, and of its 95% quantile.
_OVER_SLACK, _OVER_MOST = 100.0, 8.0
#: It needs at most about so many segments.
_SEGMENTS = 2_000
_SAMPLES = 400
#: On a large model: the share of the height, and the most that a penalty may claim of the level.
_SCOUTED_SHARE, _MOST_OF_LEVEL = 1e-3, 5e-3


def scouted_eps(points: list[Piece]) -> float:
    """A coarser default, from a few solves of a model on which every bridge is dear."""
    values = np.array([point.value(point.lo) for point in points if point.value])
    # A penalty's large values may loosen eps, but only up to a small share of the least value.
    crossable = min(DEFAULT_EPS_SHARE * np.ptp(values), _MOST_OF_LEVEL * np.abs(values).min())
    return max(default_eps(points, _SCOUTED_SHARE), float(f"{crossable:.1e}"))


def default_eps(pieces: list[Piece], share: float = DEFAULT_EPS_SHARE) -> float:
    """An eps of two significant digits, from the values of the optimal pieces."""
    samples, width = _samples(pieces)
    if not samples:
        return DEFAULT_EPS_SHARE
    values = np.array([value(lam) for value, lam in samples])
    slacks = np.array([value.slack for value, _ in samples])
    bends = [abs(sum(value.coefficients[2:3])) * (not value.pole) for value, _ in samples]
    # A stretch of width w and curvature 2b takes about w·√(b/(8·eps)) segments.
    affordable = np.quantile(bends, 1 - 2 * _TAIL) * (width / _SEGMENTS) ** 2 / 8
    attainable = max(_OVER_SLACK * np.median(slacks), _OVER_MOST * np.quantile(slacks, 1 - _TAIL))
    wanted = share * _height(_without_penalties(values, slacks), np.median(slacks))
    return float(f"{max(wanted, attainable, affordable):.1e}")


def _samples(pieces: list[Piece]) -> tuple[list[tuple[Enclosure, float]], float]:
    """Evenly over the optimal stretches, or else each lone point; and the width that they cover."""
    optimal = [(piece.lo, piece.hi, piece.value) for piece in pieces if piece.value]
    reached = np.cumsum([0.0] + [hi - lo for lo, hi, _ in optimal])[1:]
    if not reached.any():
        return [(value, lo) for lo, _, value in optimal], 0.0
    marks = (np.arange(_SAMPLES) + 0.5) / _SAMPLES * reached[-1]
    owners = zip(reached.searchsorted(marks).tolist(), marks.tolist(), strict=True)
    return [(optimal[i][2], optimal[i][1] - float(reached[i] - at)) for i, at in owners], reached[
        -1
    ]


def _without_penalties(values: Array, slacks: Array) -> Array:
    sizes = np.abs(values)
    if not (nonzero := sizes[sizes > slacks]).size:
        return values
    level = np.quantile(nonzero, _ORDINARY_SHARE, method="lower")
    penalised = np.quantile(sizes, 1 - _TAIL, method="higher") > _PENALTY * level
    return values[sizes <= _ORDINARY * level] if penalised else values


def _height(values: Array, slack: float) -> float:
    low, middle, high = np.quantile(values, [_TAIL, 0.5, 1 - _TAIL]).tolist()
    height = max(high - low, _FLAT * abs(middle)) if high - low > slack else abs(middle)
    return float(height) if height > slack else 1.0
