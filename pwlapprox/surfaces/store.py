"""The curves of a run as they accumulate, and the search among them for a cell's witnesses."""

import math
from dataclasses import replace

import numpy as np

from pwlapprox.evidence import Certificate
from pwlapprox.surfaces.bands import Band
from pwlapprox.surfaces.convexity import Trace, Witnesses
from pwlapprox.surfaces.evidence import Cell, Edge, Slice
from pwlapprox.surfaces.plane import Line, Plane

#: On each side of a cell, so many slices that span it are tried for a secant, and so many that
#: do not. The nearest is not always the best, since a short base magnifies the curves' errors.
_SPANNING, _PARTIAL = 3, 4
#: The default eps, as a share of the surface's typical height. A quarter of it doubles the curves.
DEFAULT_SHARE = 1e-3
#: The height leaves out this share of the samples at each extreme, so that a pole cannot set it.
_TAIL = 0.05
#: A surface whose height is below this share of its level is judged by its level instead.
_FLAT = 1e-4
_SAMPLES = 200


class Store:
    def __init__(self, plane: Plane) -> None:
        self.plane = plane
        self.slices: list[Slice] = []
        self.edges: list[Edge] = []
        #: The number of segments in all the curves.
        self.segments = 0
        #: Whether any slice has needed a bridge.
        self.bridged = False
        self._slices: list[Trace] = []
        self._edges: list[Trace] = []
        #: For each slice: lo, hi, intercept and slope. A bare line has no range.
        self._table = np.zeros((0, 4))

    def put_slice(self, line: Line, curve: Certificate | None, number: int | None = None) -> int:
        """Add a slice, or replace the one with this number."""
        row = [curve.lo, curve.hi, *line] if curve else [math.nan, math.nan, *line]
        if number is None:
            number = len(self.slices)
            self.slices.append(Slice(line, None))
            self._slices.append(Trace(number, line, None))
            self._table = np.vstack([self._table, row])
        self._count(self.slices[number].curve, curve)
        self.bridged |= bool(curve and curve.stats.bridges)
        self.slices[number] = Slice(line, curve)
        self._slices[number] = Trace(number, line, Band(curve, self.plane.sign) if curve else None)
        return number

    def put_edge(self, side: int, curve: Certificate) -> None:
        """Add an edge, or replace the one that this side has in the same stretch."""
        number = self.edge_number(side, curve.lo, curve.hi)
        self._count(self.edges[number].curve if number < len(self.edges) else None, curve)
        self.edges[number : number + 1] = [Edge(side, curve)]
        self._edges[number : number + 1] = [Trace(number, Line(0.0), Band(curve, 1))]

    def edge_number(self, side: int, lo: float, hi: float) -> int:
        """That of the edge on this side in the stretch that holds [lo, hi], or the next free."""
        lift = self.plane.lift(lo, hi)
        found = (
            number
            for number, edge in enumerate(self.edges)
            if edge.side == side and lift.lo <= edge.curve.lo < lift.hi
        )
        return next(found, len(self.edges))

    def rim(self, side: int, lo: float, hi: float) -> Trace:
        """The slice along the top or the bottom of the stretch that holds [lo, hi]."""
        starts, ends, intercepts, slopes = self._table.T
        level = self.plane.top if side > 0 else self.plane.bottom
        found = (starts <= lo) & (hi <= ends) & (intercepts == level) & (slopes == 0)
        return self._slices[int(found.argmax())]

    def witnesses(self, cell: Cell) -> Witnesses:
        floor, ceiling = self._slices[cell.floor], self._slices[cell.ceiling]
        numbers = {side: self.edge_number(side, cell.lo, cell.hi) for side in (-1, 1)}
        edges = {side: self._edges[k] for side, k in numbers.items() if k < len(self.edges)}
        feasible = []
        if edges and not self.plane.moves_bounds:
            feasible = [floor, ceiling, *(self.rim(side, cell.lo, cell.hi) for side in (-1, 1))]
        below, above = self._beyond(floor, -1, cell), self._beyond(ceiling, 1, cell)
        return Witnesses(floor, ceiling, below, above, edges, feasible)

    def hinted(self, cell: Cell) -> Cell:
        """An unresolved cell, with the slices whose secants may yet bound it."""
        floor, ceiling = self._slices[cell.floor], self._slices[cell.ceiling]
        below, above = (
            next((trace.number for trace in self._beyond(border, way, cell)), None)
            for border, way in ((floor, -1), (ceiling, 1))
        )
        return replace(cell, below=below, above=above)

    def default_eps(self) -> float:
        """An eps of two significant digits, from the values along the slices."""
        plane, readings = self.plane, [np.zeros((2, 0))]
        marks = plane.lo + (np.arange(_SAMPLES) + 0.5) / _SAMPLES * (plane.hi - plane.lo)
        for band in (trace.band for trace in self._slices if trace.band):
            found = band.on(marks[None])
            readings.append(np.vstack([found.lower, found.upper]))
        lower, upper = np.hstack(readings)
        if not (known := ~np.isnan(lower)).any():
            return DEFAULT_SHARE
        values, noise = (lower + upper)[known] / 2, np.median((upper - lower)[known])
        low, middle, high = np.quantile(values, [_TAIL, 0.5, 1 - _TAIL])
        height = max(high - low, _FLAT * abs(middle)) if high - low > noise else abs(middle)
        return float(f"{DEFAULT_SHARE * (height if height > noise else 1.0):.1e}")

    def _beyond(self, border: Trace, way: int, cell: Cell) -> list[Trace]:
        """The nearest slices on the far side of a cell's floor or ceiling."""
        if border.band is None:
            return []
        starts, ends, intercepts, slopes = self._table.T
        lo, hi = np.maximum(starts, cell.lo), np.minimum(ends, cell.hi)
        middle = (lo + hi) / 2
        distance = way * (intercepts + slopes * middle - border.line.at(middle))
        near = np.flatnonzero((lo < hi) & (distance > 0))
        near = near[distance[near].argsort()]
        spans = (lo[near] == cell.lo) & (hi[near] == cell.hi)
        return [self._slices[k] for k in (*near[spans][:_SPANNING], *near[~spans][:_PARTIAL])]

    def _count(self, old: Certificate | None, new: Certificate | None) -> None:
        self.segments += (len(new.segments) if new else 0) - (len(old.segments) if old else 0)


def merged(cells: list[Cell]) -> list[Cell]:
    """The same claims, with neighbours joined that differ only in their ends."""
    joined: list[Cell] = []
    for cell in sorted(cells, key=lambda cell: (cell.floor, cell.ceiling, cell.lo)):
        if joined and replace(joined[-1], lo=joined[-1].hi, hi=cell.hi) == cell:
            joined[-1] = replace(joined[-1], hi=cell.hi)
        else:
            joined.append(cell)
    return joined
