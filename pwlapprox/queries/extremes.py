"""The least and the greatest optimal value, by branch and bound on the arcs."""

import math
from dataclasses import dataclass

import numpy as np

from pwlapprox.evidence import AnyCertificate, Status
from pwlapprox.model import Array
from pwlapprox.queries.arcs import Arcs, Cells, Mask, stretches


@dataclass(frozen=True, repr=False)
class Extremum:
    """The least or greatest o* over the certified λ at which the model is feasible.

    ``float()`` of it is its ``value``.

    Attributes
    ----------
    value : float
        The best estimate. If ``status`` is not optimal, it is what the curve has there.
    lower, upper : float
        Proved bounds on the value.
    at : float
        The best estimate of its λ.
    lo, hi : float
        The extreme is proved to be taken nowhere outside this interval.
    status : Status
        What holds at ``at``. It is infeasible or unresolved only if no λ is proved feasible.
    unresolved : tuple of (lo, hi)
        The stretches that could hide a more extreme value, however narrow they are.
    """

    value: float
    lower: float
    upper: float
    at: float
    lo: float
    hi: float
    status: Status
    unresolved: tuple[tuple[float, float], ...]

    @property
    def conclusive(self) -> bool:
        """Whether no unresolved stretch could hide a more extreme value."""
        return not self.unresolved

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        if self.status is not Status.OPTIMAL:
            found = f"{self.value} ({self.status}) at λ = {self.at:.8g}"
        else:
            error = max(self.upper - self.value, self.value - self.lower)
            found = f"{self.value:.10g} ± {error:.2g} at λ = {self.at:.8g}"
        return f"<Extremum: {found}{caveat(self.unresolved)}>"


def caveat(unresolved: tuple[tuple[float, float], ...]) -> str:
    """What to add to an answer that unresolved stretches leave open."""
    count = len(unresolved)
    subject = "an unresolved stretch" if count == 1 else f"{count} unresolved stretches"
    return f"; {subject} could hide another" if count else ""


def extremum(certificate: AnyCertificate, arcs: Arcs, sign: float) -> Extremum:
    """The least of ``sign``·o*, as a value of o*."""
    segments = certificate.segments
    unresolved = tuple(stretches(segments, Status.UNRESOLVED))
    unbounded = [s for s in segments if s.status is Status.UNBOUNDED]
    if unbounded and sign * unbounded[0].value_lo < 0:
        unresolved = ()
    elif len(arcs):
        return _among_arcs(arcs, sign, unresolved)
    tied = unbounded or [s for s in segments if s.status is Status.INFEASIBLE] or segments
    first, value = tied[0], tied[0].value_lo
    lower, upper = (-math.inf, math.inf) if math.isnan(value) else (value, value)
    at = (first.lo + first.hi) / 2
    return Extremum(value, lower, upper, at, first.lo, tied[-1].hi, first.status, unresolved)


def _among_arcs(arcs: Arcs, sign: float, unresolved: tuple[tuple[float, float], ...]) -> Extremum:
    def floor(cells: Cells) -> Array:
        return (cells.least if sign > 0 else -cells.most) - cells.blur

    def ends(cells: Cells) -> Array:
        return sign * np.array([cells.left, cells.right]).T

    ceiling = math.inf

    def undecided(cells: Cells) -> Mask:
        nonlocal ceiling
        ceiling = min(ceiling, float((ends(cells).min(axis=1) + cells.blur).min()))
        return floor(cells) <= ceiling

    cells = arcs.subdivide(undecided)
    cells = cells[undecided(cells)]
    best, end = divmod(int(ends(cells).argmin()), 2)
    at = _polished(arcs, cells[best], float((cells.lo, cells.hi)[end][best]), sign)
    lower, upper = sorted([sign * float(floor(cells).min()), sign * ceiling])
    value = float(np.clip(arcs.derivatives(cells.arc[best], at)[0], lower, upper))
    lo, hi = float(cells.lo[0]), float(cells.hi[-1])
    return Extremum(value, lower, upper, min(max(at, lo), hi), lo, hi, Status.OPTIMAL, unresolved)


def _polished(arcs: Arcs, cell: Cells, at: float, sign: float) -> float:
    """One Newton step: values alone place a smooth extremum only to the root of their blur."""
    value, slope, bend = arcs.derivatives(cell.arc, at)
    if sign * bend <= 0:
        return at
    step = float(np.clip(at - slope / bend, arcs.lo[cell.arc], arcs.hi[cell.arc]))
    return step if sign * arcs.derivatives(cell.arc, step)[0] < sign * value else at
