"""Plain data: the curves that a surface rests on, and the cells that make its claims.

Pickles name these classes, so they stay in place.
"""

import math
from collections import Counter
from dataclasses import dataclass, fields

from pwlapprox.evidence import Certificate, Segment, Stats, Status
from pwlapprox.model import Family
from pwlapprox.support.stopping import INTERRUPTED
from pwlapprox.surfaces.plane import Line, Plane


@dataclass(frozen=True, slots=True)
class Slice:
    """The curve of ``Plane.along`` this line. A line that only divides two cells has none."""

    line: Line
    curve: Certificate | None


@dataclass(frozen=True, slots=True)
class Edge:
    """The curve of ``Plane.edge`` on this side."""

    side: int
    curve: Certificate


@dataclass(frozen=True, slots=True)
class Cell:
    """The closed trapezoid over [lo, hi] between the lines of two slices, and its status.

    The whole numbers are indices of slices, except that ``edge`` is one of an edge.

    | status  | rests on                                                                  |
    |---------|---------------------------------------------------------------------------|
    | optimal | ``floor`` and ``ceiling``; and one slice ``below``, one ``above``, or both |
    | f = −∞  | ``floor`` and ``ceiling``                                                 |
    | f = +∞  | ``edge``; if μ moves costs, also a slice that shows the model ``feasible`` |

    An unresolved cell claims nothing. Its ``below`` and ``above`` only point to bounds.
    """

    lo: float
    hi: float
    floor: int
    ceiling: int
    status: Status = Status.UNRESOLVED
    below: int | None = None
    above: int | None = None
    edge: int | None = None
    feasible: int | None = None
    #: Why the cell is unresolved.
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class Stack:
    """Everything that a surface knows. The cells tile the rectangle.

    In an optimal cell, the bounds from the slices are at most 2·(eps + rtol·|o*|) apart.
    """

    plane: Plane
    eps: float
    rtol: float
    tol: float
    method: str
    slices: tuple[Slice, ...]
    edges: tuple[Edge, ...]
    cells: tuple[Cell, ...]
    stats: Stats
    #: Whether eps is a default that a stopped run chose from too little. ``refine`` chooses again.
    provisional: bool = False

    @property
    def curves(self) -> list[Certificate]:
        return [s.curve for s in self.slices if s.curve] + [edge.curve for edge in self.edges]

    def shares(self) -> dict[Status, float]:
        """The share of the area that has each status."""
        shares = dict.fromkeys(Status, 0.0)
        for cell in self.cells:
            shares[cell.status] += self.share(cell)
        return shares

    def share(self, cell: Cell) -> float:
        return area(self.plane, self.slices[cell.floor].line, self.slices[cell.ceiling].line, cell)

    @property
    def coverage(self) -> float:
        """The share of the area that is not unresolved. It is 0 or 1 only if that is exact."""
        shares = self.shares()
        lost = shares.pop(Status.UNRESOLVED)
        if not any(cell.status is Status.UNRESOLVED for cell in self.cells):
            return 1.0
        return sum(shares.values()) if lost > 0.5 else min(1 - lost, 1 - 2.0**-53)


def area(plane: Plane, floor: Line, ceiling: Line, cell: Cell) -> float:
    """The cell's share of the rectangle."""
    middle = (cell.lo + cell.hi) / 2
    height = ceiling.intercept - floor.intercept + (ceiling.slope - floor.slope) * middle
    return (cell.hi - cell.lo) / (plane.hi - plane.lo) * height / (plane.top - plane.bottom)


def blank(family: Family, lo: float, hi: float, tol: float, method: str) -> Certificate:
    """A curve that has not been begun."""
    nothing = Segment(lo, hi, Status.UNRESOLVED, math.nan, math.nan, math.nan, INTERRUPTED)
    return Certificate(family, lo, hi, 0.0, 0.0, tol, method, (nothing,), (), Stats())


def total(curves: list[Certificate], seconds: float) -> Stats:
    """The work behind all the curves, which may have run side by side."""
    counts = [field.name for field in fields(Stats) if field.type is int]
    return Stats(
        **{name: sum(getattr(curve.stats, name) for curve in curves) for name in counts},
        seconds=seconds,
        limits=dict(sum((Counter(curve.stats.limits) for curve in curves), Counter())),
    )
