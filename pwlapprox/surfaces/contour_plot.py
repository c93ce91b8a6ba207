"""A surface in matplotlib: filled contours, with the other statuses drawn from their cells."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from pwlapprox.evidence import Status
from pwlapprox.report import drawing
from pwlapprox.report.meaning import integer_words
from pwlapprox.report.outline import SHADES
from pwlapprox.report.plot import HATCHES
from pwlapprox.report.wording import percent, printable
from pwlapprox.surfaces import contours
from pwlapprox.surfaces.digest import allowance
from pwlapprox.surfaces.evaluation import Lookup
from pwlapprox.surfaces.evidence import Stack

_HEIGHT, _POINTS = 4.8, 401
#: Unresolved strips below this share of the area are too thin to see, and stay out of the legend.
_VISIBLE = 1e-3


def draw(
    stack: Stack,
    lookup: Lookup,
    ax: Axes | None,
    parameters: tuple[str, str],
    objective: str,
    on_screen: bool = True,
) -> Axes:
    ax = drawing.checked_axes(ax, _HEIGHT, on_screen)
    x, y, answer = contours.grid(stack, lookup, _POINTS)
    if np.isfinite(answer.value).any():
        levels, values = contours.contours(answer.value, stack.eps)
        beyond = int(values.min() < levels[0]) + 2 * int(values.max() > levels[-1])
        extend = ("neither", "min", "max", "both")[beyond]
        bands = ax.contourf(x, y, values, levels, cmap="viridis", extend=extend, zorder=1)
        if len(crossed := levels[(values.min() < levels) & (levels < values.max())]):
            ax.contour(x, y, values, crossed, colors="w", linewidths=0.3, linestyles="-", zorder=1)
        ax.figure.colorbar(bands, ax=ax).set_label(printable(objective), **drawing.LITERAL)
    has_legend = _regions(stack, ax)
    ax.set(xlim=stack.plane.ranges[0], ylim=stack.plane.ranges[1])
    ax.set_xlabel(printable(parameters[0]), **drawing.LITERAL)
    ax.set_ylabel(printable(parameters[1]), **drawing.LITERAL)
    claim = f"{percent(stack.coverage)} certified, within {allowance(stack)}"
    lines = filter(None, [integer_words(stack.plane.family.model), claim])
    look: dict[str, Any] = {"fontsize": "x-small", "color": "0.3", **drawing.LITERAL}
    ax.set_title("\n".join(lines), loc="left", pad=18 if has_legend else None, **look)
    return ax


def _regions(stack: Stack, ax: Axes) -> bool:
    """Hatch them, and say whether that took a legend. It lies between the title and the frame."""
    entries: list[tuple[Artist, str]] = []
    shares = stack.shares()
    for status in (status for status in SHADES if shares[status]):
        look: dict[str, Any] = {"facecolor": contours.tint(status), "linewidth": 0}
        look |= {"edgecolor": to_rgba(SHADES[status], 0.5), "hatch": HATCHES[status]}
        # One path for all the cells, so that no seam shows between them.
        path = Path.make_compound_path_from_polys(contours.region(stack, status))
        ax.add_patch(PathPatch(path, zorder=2, snap=False, gid=str(status), **look))
        if status is not Status.UNRESOLVED or shares[status] > _VISIBLE:
            entries.append((Patch(**look), str(status)))
    if entries:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1.01), "borderaxespad": 0}
        drawing.legend(ax, entries, ncols=len(entries), fontsize="x-small", borderpad=0, **place)
    return bool(entries)
