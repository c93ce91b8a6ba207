"""The further builds that test a finished fit: how many, and where."""

import heapq
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from pwlapprox.errors import InputError
from pwlapprox.model import Array

#: The default is one of a few counts, so that a busier machine seldom gives another.
_COUNTS = (256, 128, 64, 32, 16)
#: The checks should take about this many seconds at most, and hold about this many numbers.
_SECONDS, _NUMBERS = 1.0, 4_000_000
#: Every build is kept in memory until the fit is done.
_MOST = 100_000
#: One check in so many is for the λ below this share of the range, which even spacing passes over.
_ONE_IN, _SMALL = 8, 0.02
#: If the range reaches 0, those checks start this far from it.
_SMALLEST = 1e-3
#: Each check is moved by up to this share of the spacing, so that no period hides between them.
_JITTER, _GOLDEN = 0.1, (5**0.5 - 1) / 2


def checked_count(checks: Any) -> int | None:
    """The user's ``checks``, or an InputError."""
    if checks is None:
        return None
    if (
        isinstance(checks, bool)
        or not isinstance(checks, Integral)
        or not 0 <= int(checks) <= _MOST
    ):
        raise InputError(
            f"checks is {checks!r}; give a whole number of further builds from 0 to {_MOST:,}, "
            "or None to choose it by how long a build takes"
        )
    return int(checks)


def affordable(seconds: Sequence[float], numbers: int) -> int:
    """The default count, for builds that took these times and hold this many numbers each."""
    quick = [count for count in _COUNTS if count * np.median(seconds) <= _SECONDS]
    return next((count for count in quick if count * numbers <= _NUMBERS), min(quick, default=0))


def spread(points: Array, count: int) -> list[float]:
    """So many new points among these, placed to leave the widest gap as narrow as can be."""
    if points.size < 2:
        return []
    found = _small(float(points[0]), float(points[-1]), count // _ONE_IN)
    edges = np.union1d(points, found)
    widths = np.diff(edges).tolist()
    heap = sorted((-width, gap, 1) for gap, width in enumerate(widths))
    for _ in range(count - len(found)):
        _, gap, parts = heap[0]
        heapq.heapreplace(heap, (-widths[gap] / (parts + 1), gap, parts + 1))
    for _, gap, parts in heap:
        steps = np.arange(1, parts)
        jitter = _JITTER * (2 * ((len(found) + steps) * _GOLDEN % 1) - 1)
        found += (edges[gap] + widths[gap] * (steps + jitter) / parts).tolist()
    return sorted(found)


def _small(lo: float, hi: float, count: int) -> list[float]:
    """Points in geometric steps, for a range that spans orders of magnitude."""
    signs = [sign for sign, end in ((-1, -lo), (1, hi)) if end > _SMALL * (hi - lo)]
    least = max(lo, -hi, 0.0) or _SMALLEST * min(hi - lo, 1.0)
    ratio = _SMALL * (hi - lo) / least
    return [
        signs[k % len(signs)] * least * ratio ** ((k + _GOLDEN) / count)
        for k in range(count if ratio > 1 else 0)
    ]
