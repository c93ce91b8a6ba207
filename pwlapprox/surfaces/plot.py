"""A surface in matplotlib: filled contours, with the other statuses drawn from their cells."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import distance_transform_edt

from pwlapprox.evidence import Status
from pwlapprox.model import Array
from pwlapprox.report import drawing
from pwlapprox.report.outline import SHADES
from pwlapprox.report.plot import HATCHES
from pwlapprox.report.wording import percent, printable
from pwlapprox.surfaces.evidence import Stack
from pwlapprox.surfaces.lookup import Lookup
from pwlapprox.surfaces.summary import allowance

_HEIGHT, _POINTS, _LEVELS = 4.8, 401, 14
#: The colours leave out this share of the points at either extreme, if those would take more than
#: nine tenths of the scale, as they do beside a pole.
_TAIL, _OUTLYING = 0.02, 10
#: A region is this share of its status's colour, and otherwise white.
_TINT = 0.12
#: Unresolved strips below this share of the area are too thin to see, and stay out of the legend.
_VISIBLE = 2e-3


def draw(
    stack: Stack,
    lookup: Lookup,
    ax: Axes | None,
    parameters: tuple[str, str],
    objective: str,
    on_screen: bool = True,
) -> Axes:
    plane, shares = stack.plane, stack.shares()
    ax = drawing.checked_axes(ax, _HEIGHT, on_screen)
    x, y = np.meshgrid(*(np.linspace(lo, hi, _POINTS).clip(lo, hi) for lo, hi in plane.ranges))
    values = lookup(*plane.ordered(x.ravel(), y.ravel())).value.reshape(x.shape)
    if np.isfinite(values).any():
        _contours(ax, x, y, values, stack.eps, objective)
    entries: list[tuple[Artist, str]] = []
    for status, colour in SHADES.items():
        if shares[status]:
            tint = 1 - _TINT * (1 - np.array(to_rgb(colour)))
            look = {"facecolor": tint, "edgecolor": to_rgba(colour, 0.5), "hatch": HATCHES[status]}
            ax.add_patch(PathPatch(_region(stack, status), linewidth=0, zorder=2, **look))
            if status is not Status.UNRESOLVED or shares[status] > _VISIBLE:
                entries.append((Patch(linewidth=0, **look), str(status)))
    if entries:
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0.2}
        drawing.legend(ax, entries, ncols=len(entries), fontsize="x-small", borderpad=0, **place)
    ax.set(xlim=plane.ranges[0], ylim=plane.ranges[1])
    ax.set_xlabel(printable(parameters[0]), **drawing.LITERAL)
    ax.set_ylabel(printable(parameters[1]), **drawing.LITERAL)
    claim = f"{percent(stack.coverage)} certified, within {allowance(stack)}"
    ax.set_title(claim, loc="left", fontsize="x-small", color="0.3", **drawing.LITERAL)
    return ax


def _contours(ax: Axes, x: Array, y: Array, values: Array, eps: float, objective: str) -> None:
    known = np.isfinite(values)
    least, low, high, most = np.quantile(values[known], [0, _TAIL, 1 - _TAIL, 1])
    if not most - least > _OUTLYING * (high - low) > eps:
        low, high = least, most
    # Contours closer than eps would draw the error, and not the surface.
    spare = max(_LEVELS * max(eps, 1e-12 * abs(high)) - (high - low), 0.0) / 2
    levels = np.asarray(MaxNLocator(_LEVELS).tick_values(low - spare, high + spare), float)
    # A plateau on a round level would be speckled by its rounding, so it is put on one side.
    step = levels[1] - levels[0]
    nearest = levels[
        ((np.where(known, values, low) - levels[0]) / step)
        .round()
        .clip(0, levels.size - 1)
        .astype(int)
    ]
    inward = np.where(nearest == levels[-1], -1e-6, 1e-6) * step
    values = np.where(abs(values - nearest) < 1e-6 * step, nearest + inward, values)
    # The colours run on under the other regions, so that they meet at the true edge.
    filled = values[
        tuple(distance_transform_edt(~known, return_distances=False, return_indices=True))
    ]
    beyond = int(filled.min() < levels[0]) + 2 * int(filled.max() > levels[-1])
    extend = ("neither", "min", "max", "both")[beyond]
    bands = ax.contourf(x, y, filled, levels, cmap="viridis", extend=extend, zorder=1)
    ax.contour(x, y, filled, levels, colors="white", linewidths=0.3, linestyles="-", zorder=1.5)
    ax.figure.colorbar(bands, ax=ax).set_label(printable(objective), **drawing.LITERAL)


def _region(stack: Stack, status: Status) -> Path:
    """One path for all the cells, so that no seam shows between them."""
    outlines = []
    for cell in (cell for cell in stack.cells if cell.status is status):
        floor, ceiling = (stack.slices[k].line for k in (cell.floor, cell.ceiling))
        lam = np.array([cell.lo, cell.hi, cell.hi, cell.lo])
        mu = np.append(floor.at(lam[:2]), ceiling.at(lam[2:]))
        outlines.append(np.column_stack(stack.plane.ordered(lam, mu)))
    return Path.make_compound_path_from_polys(np.array(outlines))
