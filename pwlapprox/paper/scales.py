"""Split a list of λ into bands, within each of which the data has one scale.

Tolerances follow the size of the data over a whole range. A row such as λ·x ≥ 1 has size 1 on
[0, 1], and by that measure it is empty at λ = 1e-10. So the values at which a row, the costs or
the bounds all but vanish are taken apart, and judged by their own size.
"""

from collections.abc import Iterator

import numpy as np

from pwlapprox.model import Array, Family
from pwlapprox.problem import Problem

#: Data is faint below this share of its largest size in the band, or of 1 if that is less.
_FAINT = 1e-4


def bands(family: Family, points: Array) -> Iterator[tuple[int, int, Problem]]:
    """(start, end, the problem over ``points[start:end]``), in order. The points must ascend."""
    waiting = [(0, points.size)] if points.size else []
    while waiting:
        start, end = waiting.pop()
        problem = Problem.of(family, float(points[start]), float(points[end - 1]))
        faint = _faint(problem, points[start:end])
        if end - start == 1 or not faint.any():
            yield start, end, problem
            continue
        cuts = (start + 1 + np.flatnonzero(np.diff(faint))).tolist() or [(start + end) // 2]
        waiting += reversed(list(zip([start, *cuts], [*cuts, end], strict=True)))


def _faint(problem: Problem, points: Array) -> "np.typing.NDArray[np.bool_]":
    """Where some group of numbers, each of them fixed + λ·moving, is faint as a whole."""
    pencil, m = problem.pencil, problem.m
    bounds = np.concatenate([problem.lower, problem.upper])
    finite = np.isfinite(bounds)
    rates = np.concatenate([problem.dlower, problem.dupper])[finite]
    fixed = np.concatenate([pencil.data.real, problem.c, bounds[finite]])
    moving = np.concatenate([pencil.data.imag, problem.dc, rates])
    group = np.concatenate([pencil.indices, np.full(problem.n, m), np.full(rates.size, m + 1)])

    level = np.zeros(m + 2)
    sizes = np.maximum(np.abs(fixed + problem.lo * moving), np.abs(fixed + problem.hi * moving))
    np.maximum.at(level, group, sizes)
    level = _FAINT * np.minimum(level, 1.0)
    # A number is below the level on an interval around its root; a group, where they all overlap.
    first, last = np.full(m + 2, -np.inf), np.full(m + 2, np.inf)
    moves = moving != 0
    roots, widths = -fixed[moves] / moving[moves], level[group[moves]] / np.abs(moving[moves])
    np.maximum.at(first, group[moves], roots - widths)
    np.minimum.at(last, group[moves], roots + widths)
    first[group[~moves & (sizes >= level[group])]] = np.inf
    fades = (first < last) & (level > 0)
    opened = np.sort(first[fades]).searchsorted(points, side="right")
    return np.asarray(opened > np.sort(last[fades]).searchsorted(points, side="left"))
