"""What all matplotlib pictures share: users' text as typed, a plain frame, and saving."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from pwlapprox.errors import InputError
from pwlapprox.queries.phrases import shortened
from pwlapprox.report.wording import printable
from pwlapprox.support.atomic import replacing
from pwlapprox.support.sharing import lock_of

#: Text properties under which $, _ and \ print as typed.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
#: Inches: the text width of a one-column paper.
WIDTH = 6.8
_DOTS_PER_INCH = 150
#: The most characters of a name beside a plot; and inches for each of them, and for each line.
_NAME, _CHARACTER, LINE_HEIGHT = 40, 0.065, 0.17


def new_axes(height: float, on_screen: bool = True, width: float = WIDTH) -> Axes:
    """Axes in a figure of their own. Only one that is ``on_screen`` is known to pyplot."""
    if not on_screen:
        return Figure((width, height), layout="constrained").add_subplot()
    from matplotlib import pyplot

    # pyplot could give two threads the same figure.
    with lock_of(pyplot):
        return pyplot.figure(figsize=(width, height), layout="constrained").add_subplot()


def checked_axes(ax: Any, height: float, on_screen: bool = True, width: float = WIDTH) -> Axes:
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax is a {type(ax).__name__}; give one matplotlib Axes, or None")
    return new_axes(height, on_screen, width) if ax is None else ax


def dress(ax: Axes, xlabel: str | None = None, ylabel: str | None = None) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    if xlabel is not None:
        ax.set_xlabel(printable(xlabel), **LITERAL)
    if ylabel is not None:
        ax.set_ylabel(printable(ylabel), **LITERAL)


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]], **options: Any) -> None:
    """Labels are set afterwards, because a legend drops those that start with an underscore."""
    options = {"fontsize": "small", "framealpha": 0.9, "edgecolor": "none", **options}
    box = ax.legend([artist for artist, _ in entries], ["label"] * len(entries), **options)
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(text=printable(label), **LITERAL)


def side_legend(ax: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """One column to the right of the Axes, which a constrained layout makes room for."""
    labels = brief([label for _, label in entries])
    pairs = [(artist, label) for (artist, _), label in zip(entries, labels, strict=True)]
    legend(ax, pairs, loc="upper left", bbox_to_anchor=(1, 1), fontsize="x-small", borderpad=0)


def brief(names: Sequence[str]) -> list[str]:
    """Long names cut in the middle, but no shorter than tells them apart."""
    most = _NAME
    while len(set(cut := [shortened(name, most) for name in names])) < len(set(names)):
        most += _NAME // 4
    return list(map(printable, cut))


def width_beside(names: Sequence[str]) -> float:
    """Inches for a figure with these names at its side. Short ones fit the usual width."""
    return WIDTH + _CHARACTER * max(max(map(len, brief(names)), default=0) - _NAME // 3, 0)


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that the file's extension asks for; PNG if it has none."""
    kind = Path(path).suffix.lower().removeprefix(".") or "png"
    # PGF needs a TeX installation, and would fail only after the run.
    if kind not in FigureCanvasBase.get_supported_filetypes() or kind == "pgf":
        raise InputError(f"cannot draw to {path}: end its name with .png, .svg or .pdf")
    return kind


def save(ax: Axes, path: str | os.PathLike[str]) -> None:
    """Write the whole figure that ``ax`` is in."""
    with replacing(path) as stream:
        ax.figure.figure.savefig(stream, format=picture_format(path), dpi=_DOTS_PER_INCH)
