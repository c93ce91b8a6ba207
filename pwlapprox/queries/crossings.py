"""Where the optimal value meets a level."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from pwlapprox.evidence import AnyCertificate, Status
from pwlapprox.queries.arcs import Arcs, Cells, Indices, Mask, stretches
from pwlapprox.queries.breakpoints import Breakpoint
from pwlapprox.queries.extremes import caveat

#: Enough bisections to exhaust a double.
_BISECTIONS = 64


@dataclass(frozen=True)
class Crossing:
    """A place where o* meets or passes a level. ``float()`` of it is its ``at``.

    Attributes
    ----------
    at : float
        The best estimate of its λ.
    lo, hi : float
        Proved bounds on its λ. They are wide where o* stays on the level.
    kind : {"rising", "falling", "touching", "jump", "unresolved"}
        With "rising" or "falling", o* is on one side of the level at ``lo`` and on the other at
        ``hi``. With "touching", it cannot be told from the level here, but need not pass it. With
        "jump" the sides differ and a jump or a pole lies between them; with "unresolved", some
        other unresolved stretch does.
    """

    at: float
    lo: float
    hi: float
    kind: Literal["rising", "falling", "touching", "jump", "unresolved"]

    def __float__(self) -> float:
        return self.at


class Crossings(list[Crossing]):
    """A list of Crossing. Outside them and ``unresolved``, o* is proved not to be the level.

    Attributes
    ----------
    unresolved : tuple of (lo, hi)
        The stretches that could hide further crossings, however narrow they are.
    """

    def __init__(
        self, found: Iterable[Crossing], unresolved: tuple[tuple[float, float], ...]
    ) -> None:
        super().__init__(found)
        self.unresolved = unresolved

    @property
    def conclusive(self) -> bool:
        """Whether no unresolved stretch could hide another crossing."""
        return not self.unresolved

    def __repr__(self) -> str:
        found = ", ".join(f"{crossing.kind} at λ = {crossing.at:.8g}" for crossing in self)
        return f"<Crossings: {found or 'none'}{caveat(self.unresolved)}>"


def crossings(
    certificate: AnyCertificate, arcs: Arcs, breakpoints: list[Breakpoint], level: float
) -> Crossings:
    """Every crossing over the certified segments. A change of status is not a crossing."""

    def undecided(cells: Cells) -> Mask:
        within = (cells.most - cells.blur <= level) & (level <= cells.least + cells.blur)
        return ~(_sides(cells, level).astype(np.bool_) | within)

    cells = arcs.subdivide(undecided)
    walls = stretches(certificate.segments, Status.INFEASIBLE, Status.UNBOUNDED)
    edges = np.unique([0, *np.searchsorted(cells.lo, [lo for lo, _ in walls]), cells.lo.size])
    jumps = [point for point in breakpoints if point.kind in ("jump", "pole")]
    found = (c for a, b in pairwise(edges) for c in _along(arcs, cells[a:b], jumps, level))
    return Crossings(found, tuple(stretches(certificate.segments, Status.UNRESOLVED)))


def _sides(cells: Cells, level: float) -> Indices:
    """+1 where o* is proved above the level, −1 where below, and otherwise 0."""
    return (cells.least - cells.blur > level).astype(np.intp) - (cells.most + cells.blur < level)


def _along(arcs: Arcs, cells: Cells, jumps: list[Breakpoint], level: float) -> Iterator[Crossing]:
    """Look between each two cells that have a side, and beyond the outermost."""
    sides = [0, *_sides(cells, level).tolist(), 0]
    for before, after in pairwise([0, *(np.flatnonzero(sides)).tolist(), len(sides) - 1]):
        near = cells[before : after - 1]
        if sides[before] * sides[after] >= 0:
            if near.lo.size:
                at = _root(arcs, near, level)
                yield Crossing(at, float(near.lo[0]), float(near.hi[-1]), "touching")
            continue
        lo, hi = float(cells.hi[before - 1]), float(cells.lo[after - 1])
        if near.lo.size or lo == hi:
            at = _root(arcs, near, level) if near.lo.size else lo
            yield Crossing(at, lo, hi, "rising" if sides[after] > 0 else "falling")
            continue
        k = bisect_left(jumps, hi, key=lambda jump: jump.hi)
        if k < len(jumps) and jumps[k].lo <= lo:
            yield Crossing(min(max(jumps[k].at, lo), hi), lo, hi, "jump")
        else:
            yield Crossing((lo + hi) / 2, lo, hi, "unresolved")


def _root(arcs: Arcs, cells: Cells, level: float) -> float:
    """The first λ where an arc passes the level, or else the cell end that comes nearest."""
    misses = np.array([cells.left, cells.right]).T - level
    passing = np.flatnonzero(np.sign(misses).prod(axis=1) < 0)
    if not passing.size:
        cell, end = divmod(int(abs(misses).argmin()), 2)
        return float((cells.lo, cells.hi)[end][cell])
    cell = int(passing[0])
    lo, hi, starts_above = float(cells.lo[cell]), float(cells.hi[cell]), misses[cell, 0] > 0
    for _ in range(_BISECTIONS):
        middle = (lo + hi) / 2
        if (arcs.derivatives(cells.arc[cell], middle)[0] > level) == starts_above:
            lo = middle
        else:
            hi = middle
    return (lo + hi) / 2
