"""One certificate, with the tables that questions about it need, each built on first use."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from pwlapprox.errors import UnresolvedWarning
from pwlapprox.evidence import AnyCertificate, Status
from pwlapprox.inputs.names import Axis, axes
from pwlapprox.model import Array
from pwlapprox.queries.alternatives import extents
from pwlapprox.queries.arcs import Arcs, Mask, stretches
from pwlapprox.queries.breakpoints import Survey
from pwlapprox.queries.causes import Causes
from pwlapprox.queries.events import Event, Group, events, groups
from pwlapprox.queries.extremes import Extremum, extremum
from pwlapprox.queries.lookup import Lookup
from pwlapprox.queries.naming import selected
from pwlapprox.queries.plans import Plans
from pwlapprox.support.settings import QUIET_UNRESOLVED_SHARE
from pwlapprox.support.sharing import once


class Answers:
    """What Curve and the reports share."""

    def __init__(self, certificate: AnyCertificate, solver: str = "highs") -> None:
        self.certificate, self.solver = certificate, solver
        self.model = certificate.family.model

    @once
    def lookup(self) -> Lookup:
        return Lookup(self.certificate)

    @once
    def arcs(self) -> Arcs:
        return Arcs(self.certificate)

    @once
    def plans(self) -> Plans:
        return Plans(self.certificate, self.arcs, self.solver)

    @once
    def survey(self) -> Survey:
        return Survey(self.certificate, self.arcs, self.causes)

    @once
    def causes(self) -> Causes:
        return Causes(self.plans)

    @once
    def groups(self) -> list[Group]:
        return groups(self.certificate, self.arcs, self.survey)

    @once
    def events(self) -> list[Event]:
        return events(self.plans, self.survey, self.causes, self.groups)

    @once
    def minimum(self) -> Extremum:
        return extremum(self.certificate, self.arcs, 1.0)

    @once
    def maximum(self) -> Extremum:
        return extremum(self.certificate, self.arcs, -1.0)

    @once
    def coverage(self) -> float:
        return 1.0 - self.share(self.stretches(Status.UNRESOLVED))

    @property
    def unfinished(self) -> bool:
        """Whether more than slivers are unresolved."""
        return 1.0 - self.coverage > QUIET_UNRESOLVED_SHARE

    @property
    def begun(self) -> bool:
        """Whether anything is proved, if only a point."""
        return any(s.status is not Status.UNRESOLVED for s in self.certificate.segments)

    @once
    def bridged(self) -> float:
        """The share of the range where a bridge, and so no basis, is known."""
        arcs = zip(self.arcs.lo.tolist(), self.arcs.hi.tolist(), self.arcs.pieces, strict=True)
        return self.share([(lo, hi) for lo, hi, piece in arcs if piece.bridged])

    def stretches(self, *statuses: Status) -> list[tuple[float, float]]:
        return stretches(self.certificate.segments, *statuses)

    def share(self, intervals: list[tuple[float, float]]) -> float:
        """How much of the range these disjoint intervals take."""
        span = self.certificate.hi - self.certificate.lo
        return (
            min(sum(hi - lo for lo, hi in intervals) / span, 1.0) if span else float(any(intervals))
        )

    def optimal(self, points: Array) -> Mask:
        return np.asarray(np.isfinite(self.lookup.values(points)))

    def slopes(self, points: Array, side: str = "right") -> Array:
        """do*/dλ from the arcs; NaN where there is no optimum, or only a lone point."""
        slopes, optimal, arcs = np.full(points.shape, np.nan), self.optimal(points), self.arcs
        arc = arcs.under(points[optimal], side)
        found = arcs.derivatives(arc, points[optimal])[1]
        slopes[optimal] = np.where(arcs.lo[arc] < arcs.hi[arc], found + 0.0, np.nan)
        return slopes

    def columns(self, selection: Any) -> dict[str, int]:
        """The variables that names, indices or ``*`` patterns select, in the order asked for."""
        return selected(self.axes[1], selection)

    def rows(self, selection: Any) -> dict[str, int]:
        return selected(self.axes[0], selection)

    @once
    def axes(self) -> tuple[Axis, Axis]:
        return axes(self.model)

    def plan(self, points: Array, places: Sequence[int], dual: bool = False) -> Array:
        """Those entries of x, or of y, along a last axis; NaN where there is no optimum."""
        return self.plans.table(points, self.optimal(points), places, dual)

    def ranges(self, points: Array, columns: Sequence[int], within: float) -> Array:
        """(least, greatest) of those variables, along two last axes; NaN without an optimum."""
        flat, optimal = points.ravel(), self.optimal(points).ravel()
        table = np.full((flat.size, len(columns), 2), np.nan)
        optimum = None
        for k in sorted(np.flatnonzero(optimal), key=flat.__getitem__):
            if optimum := self.plans.vertex(float(flat[k]), optimum):
                table[k] = extents(optimum.tableau, columns, within, self.solver)
        if failed := np.isnan(table[optimal]).sum():
            message = (
                f"the solver found no answer for {failed:,} of the ranges' ends, which are NaN"
            )
            warnings.warn(message, UnresolvedWarning, stacklevel=3)
        return table.reshape(*points.shape, len(columns), 2)
