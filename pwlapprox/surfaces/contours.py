"""What the plot and the page both draw: a grid, its contour levels, and the regions' outlines."""

import math

import numpy as np

from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.report.outline import SHADES
from pwlapprox.surfaces.evaluation import Answer, Lookup
from pwlapprox.surfaces.evidence import Stack

#: There are at most about so many bands of colour.
_LEVELS = 20
#: The colours leave out this share of the points at either extreme, if those would stretch the
#: scale so many times, as they do beside a pole.
_TAIL, _OUTLYING = 0.04, 4
#: A value within this share of a step from a level is on it.
_ON_LEVEL = 1e-3
#: A region is this share of its status's colour, and otherwise white.
_TINT = 0.15


def grid(stack: Stack, lookup: Lookup, points: int) -> tuple[Array, Array, Answer]:
    """The user's two axes, and the answers with a row for each of the second."""
    x, y = (np.linspace(lo, hi, points).clip(lo, hi) for lo, hi in stack.plane.ranges)
    across, up = np.meshgrid(x, y)
    status, *rest = lookup(*stack.plane.ordered(across.ravel(), up.ravel()))
    return x, y, Answer(status.reshape(up.shape), *(part.reshape(up.shape) for part in rest))


def contours(values: Array, eps: float) -> tuple[Array, Array]:
    """Round levels, and the values to draw at them. Some value must be finite."""
    from scipy.ndimage import distance_transform_edt

    known = np.isfinite(values)
    least, low, high, most = np.quantile(values[known], [0, _TAIL, 1 - _TAIL, 1])
    if not most - least > _OUTLYING * (high - low) > eps:
        low, high = least, most
    # Levels closer than eps would draw the error, and not the surface.
    wanted = max((high - low) / _LEVELS, eps, 1e-9 * abs(high), 1e-300)
    decade = 10.0 ** math.floor(math.log10(wanted))
    step = decade * next(k for k in (1, 2, 2.5, 5, 10, 20) if k * decade >= wanted)
    first = math.floor(low / step + _ON_LEVEL)
    levels = step * np.arange(first, max(math.ceil(high / step - _ON_LEVEL), first + 1) + 1)
    # The colours run on under the other regions, so that they meet at the true edge.
    nearest = distance_transform_edt(~known, return_distances=False, return_indices=True)
    filled = values[tuple(nearest)]
    # Rounding would speckle a plateau that lies on a level, so it is put to one side.
    for level in levels:
        inward = _ON_LEVEL * step * (-1 if level == levels[-1] else 1)
        filled[abs(filled - level) <= abs(inward)] = level + inward
    return levels, filled


def region(stack: Stack, status: Status) -> Array:
    """The four corners of each cell with this status, in the user's coordinates."""
    corners = []
    for cell in (cell for cell in stack.cells if cell.status is status):
        floor, ceiling = (stack.slices[k].line for k in (cell.floor, cell.ceiling))
        lam = np.array([cell.lo, cell.hi, cell.hi, cell.lo])
        mu = np.append(floor.at(lam[:2]), ceiling.at(lam[2:]))
        corners.append(np.column_stack(stack.plane.ordered(lam, mu)))
    return np.array(corners)


def tint(status: Status) -> Array:
    """Red, green and blue, from 0 to 1. It is opaque, since contours lie under it."""
    colour = np.array(list(bytes.fromhex(SHADES[status].removeprefix("#")))) / 255
    return np.asarray(1 - _TINT * (1 - colour))
