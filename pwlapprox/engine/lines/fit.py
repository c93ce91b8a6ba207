"""Thread a continuous line with few knots through a run of cells, and bound its error."""

import numpy as np
from numpy.typing import NDArray

from pwlapprox.engine.lines.cells import Cells
from pwlapprox.engine.lines.knots import thread
from pwlapprox.evidence import Segment, Status
from pwlapprox.model import Array

#: Knots on the curve itself are preferred while they cost at most this factor in segments.
_PRICE_OF_EXACT_KNOTS = 1.1
#: Evaluating a line errs by less than this share of its larger end.
_ROUNDING = 2.0**-48
#: Stated errors are padded by this factor, so that a checker's own rounding fits under them.
_PADDING = 1.015
#: The search keeps this share of the tube clear, so that its rounding seldom fails the proof.
_CLEARANCE = 1 / 256


def fit(cells: Cells) -> list[Segment]:
    """Segments over adjoining cells. A heuristic finds the knots; ``_errors`` is the proof."""
    x = np.append(cells.lo, cells.hi[-1])
    # Where two pieces meet, each has its own value and its own tube.
    room = (cells.allowed - cells.error) * (1 - _CLEARANCE)
    values = np.array(
        [np.append(cells.left, cells.right[-1]), np.append(cells.left[0], cells.right)]
    )
    rooms = np.array([np.append(room, room[-1]), np.append(room[0], room)])
    floor, ceiling = (values - rooms).max(axis=0), (values + rooms).min(axis=0)
    middle = values.mean(axis=0).clip(floor, ceiling)
    tube = x, middle, np.minimum(floor, middle), ceiling
    free, exact = thread(*tube, on_curve=False), thread(*tube, on_curve=True)
    few_enough = exact[0].size - 1 <= _PRICE_OF_EXACT_KNOTS * (free[0].size - 1)
    knots, heights = exact if few_enough else free
    errors, proved = _errors(cells, x, knots, heights)
    if not proved.all():
        # A line over many orders of magnitude can round too much at its low end: follow the cells.
        middle[knots] = heights
        knots = np.union1d(knots, np.flatnonzero(np.repeat(~proved, np.diff(knots))))
        heights = middle[knots]
        errors, proved = _errors(cells, x, knots, heights)
    rows = np.array([x[knots[:-1]], x[knots[1:]], heights[:-1], heights[1:], errors]).T[proved]
    return [Segment(a, b, Status.OPTIMAL, p, q, error) for a, b, p, q, error in rows.tolist()]


def _errors(
    cells: Cells, x: Array, knots: NDArray[np.intp], heights: Array
) -> tuple[Array, NDArray[np.bool_]]:
    """Each segment's error, and whether it keeps the promise on every cell.

    A line and a chord are farthest apart at an end of the cell.
    """
    line = np.interp(x, x[knots], heights)
    size = np.repeat(np.maximum(abs(heights[:-1]), abs(heights[1:])), np.diff(knots))
    error = np.maximum(abs(line[:-1] - cells.left), abs(line[1:] - cells.right))
    error += cells.error + _ROUNDING * size
    proved = np.logical_and.reduceat(error <= cells.allowed, knots[:-1])
    return _PADDING * np.maximum.reduceat(error, knots[:-1]), proved
