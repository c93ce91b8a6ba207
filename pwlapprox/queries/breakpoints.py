"""Where the curve bends, jumps or changes status, read from the arcs on either side."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from pwlapprox.engine import reasons as why
from pwlapprox.evidence import AnyCertificate, Expansion, Status
from pwlapprox.model import Array
from pwlapprox.queries.arcs import Arcs, stretches
from pwlapprox.queries.causes import Causes, Changes
from pwlapprox.queries.phrases import from_to
from pwlapprox.support.settings import RESOLUTION
from pwlapprox.support.sharing import once

Kind: TypeAlias = Literal["kink", "jump", "pole", "status"]

#: Slopes that differ by less than this share of their size make no kink. Two fitted formulas
#: that meet agree less well in slope than in value.
_STRAIGHT, _STRAIGHT_AT_SEAM = 1e-7, 1e-4
#: Values that differ by less than this share of their size make no jump.
_LEVEL = 1e-9
#: Across an unresolved stretch wider than this share of the range, anything may have happened.
#: One that was given up for a reason typical of jumps, and not for a budget, may be wider.
_SLIVER_SHARE, _SETTLED_SHARE = 1e-4, 1e-2
#: Across a sliver, a smooth curve moves at most this many times what its derivative suggests.
_DRIFT = 2.0
#: The reasons that the engine gives for the stretch around a jump, and around a pole.
_AT_JUMPS = (why.SINGULAR, why.BORDERLINE, why.ILL_CONDITIONED)
_NEAR_POLES = (*_AT_JUMPS, why.TOO_STEEP, why.EPS_TOO_FINE)
_SLOPE_DIGITS, _VALUE_DIGITS = 4, 7
#: A kink closer than this share of the range to where the curve ends or breaks has less to bend.
_REACH = 0.05
_OWN_KINK = "the model's own numbers have a kink here"


@dataclass(frozen=True, repr=False)
class Breakpoint:
    """A kink, a jump, a pole or a change of status. ``float()`` of it is its ``at``.

    Attributes
    ----------
    kind : {"kink", "jump", "pole", "status"}
        What happens. A lone point that differs from both of its sides makes two breakpoints.
    at : float
        The best estimate of its λ.
    lo, hi : float
        Where the certified side on the left ends, and where the one on the right starts.
    left, right : Status
        The statuses at ``lo`` and at ``hi``.
    left_value, right_value : float
        The values there.
    left_slope, right_slope : float
        The slopes there, or NaN for a side that has none.
    """

    kind: Kind
    at: float
    lo: float
    hi: float
    left: Status
    right: Status
    left_value: float
    right_value: float
    # NaN where a side has no slope, and so left out of comparisons.
    left_slope: float = field(compare=False)
    right_slope: float = field(compare=False)
    _find_changes: Callable[[], Changes | None] = field(compare=False)
    _find_obstacle: Callable[[], str] = field(default=str, compare=False)

    @once
    def _changes(self) -> Changes | None:
        return self._find_changes()

    @property
    def becomes_binding(self) -> tuple[str, ...] | None:
        """The rows, then variables, that reach a bound as λ rises past here; None if unknown."""
        return self._changes and self._changes.reached

    @property
    def stops_binding(self) -> tuple[str, ...] | None:
        """The rows, then variables, that leave a bound as λ rises past here; None if unknown."""
        return self._changes and self._changes.left

    @once
    def cause(self) -> str:
        """What happens here as λ rises, or why one side has no optimum, in a line; or nothing."""
        return self._find_obstacle() or (self._changes.cause if self._changes else "")

    def __float__(self) -> float:
        return self.at

    def __repr__(self) -> str:
        return f"<Breakpoint: {self.kind} at λ = {self.at:.8g}, {change(self)}>"


def change(point: Breakpoint) -> str:
    """What differs between the two sides, in a few words."""
    if point.kind == "status":
        return f"{point.left} to {point.right}"
    if point.kind == "kink":
        return f"slope {from_to(point.left_slope, point.right_slope, _SLOPE_DIGITS)}"
    return f"value {from_to(point.left_value, point.right_value, _VALUE_DIGITS)}"


class _End(NamedTuple):
    """One end of an arc, or of a stretch without an optimum."""

    lam: float
    status: Status
    value: float
    slope: float = math.nan
    bend: float = math.nan
    arc: int | None = None
    slack: float = 0.0
    #: About how far off the slope may be.
    tilt: float = math.inf
    #: None on a bridge, where the slope is only a rough guide.
    basis: bytes | None = None


class Survey:
    """The breakpoints of a certificate, and the λ beside which its value runs away."""

    def __init__(self, certificate: AnyCertificate, arcs: Arcs, causes: Causes) -> None:
        self._certificate, self._causes = certificate, causes
        self._span = certificate.hi - certificate.lo
        #: Where the model itself has a kink, the curve can have one with no change of basis.
        self._seams = [part.lo for part in certificate.parts[1:]]
        self._holes = [s for s in certificate.segments if s.status is Status.UNRESOLVED]
        self.breakpoints: list[Breakpoint] = []
        self.poles: list[float] = []
        parts = self._without_specks(_parts(certificate, arcs))
        for (first, left), (right, last) in pairwise(parts):
            if kind := self._kind(left, right):
                points = [a.lam for a, b in ((left, first), (right, last)) if a.lam == b.lam]
                self.breakpoints.append(self._breakpoint(kind, left, right, points))
                if self._runs_away(left, right):
                    self.poles.append(self.breakpoints[-1].at)
        if parts:
            # A pole at an end of the range has only one side, and so makes no breakpoint.
            lo, hi = (
                _End(lam, Status.UNRESOLVED, math.nan) for lam in (certificate.lo, certificate.hi)
            )
            self.poles += [lo.lam] * self._runs_away(lo, parts[0][0])
            self.poles += [hi.lam] * self._runs_away(parts[-1][1], hi)

    @once
    def ranked(self) -> list[Breakpoint]:
        return sorted(self.breakpoints, key=self.weight, reverse=True)

    def weight(self, point: Breakpoint) -> tuple[int, float]:
        """Poles and changes of status come first, then jumps by height, then kinks by bend."""
        if point.kind == "kink":
            return 0, self.bend(point.at, point.right_slope - point.left_slope)
        return (1, abs(point.right_value - point.left_value)) if point.kind == "jump" else (2, 0)

    def bend(self, lam: float, turn: float) -> float:
        """How much a change of slope at λ bends the curve."""
        return abs(turn) * min(float(abs(self._edges - lam).min()) / (_REACH * self._span), 1.0)

    @once
    def _edges(self) -> Array:
        breaks = [point.at for point in self.breakpoints if point.kind != "kink"]
        return np.array([self._certificate.lo, *breaks, self._certificate.hi])

    def _without_specks(self, parts: list[tuple[_End, _End]]) -> list[tuple[_End, _End]]:
        """Drop the parts that are too short to have a slope and only carry on a neighbour.

        A degenerate vertex is passed in many such steps, which make one breakpoint.
        """

        def speck(part: tuple[_End, _End]) -> bool:
            start, end = part[0].lam, part[1].lam
            return end - start <= RESOLUTION * min(self._span, max(abs(start), 1.0))

        def continues(left: _End, right: _End) -> bool:
            return self._sliver(left, right) and self._kind(left, right) in (None, "kink")

        kept: list[tuple[_End, _End]] = []
        for i, part in enumerate(parts):
            if not speck(part) or not (
                (kept and continues(kept[-1][1], part[0]))
                or (i + 1 < len(parts) and continues(part[1], parts[i + 1][0]))
            ):
                kept.append(part)
        return kept

    def _kind(self, left: _End, right: _End) -> Kind | None:
        if left.status is not right.status:
            return "status"
        if left.status is not Status.OPTIMAL:
            return None
        if self._runs_away(left, right):
            return "pole"
        if not self._sliver(left, right):
            return None
        gap, steepest = right.lam - left.lam, _largest(left.slope, right.slope)
        noise = left.slack + right.slack + _LEVEL * _largest(left.value, right.value)
        if self._reasons(left, right) and (
            abs(right.value - left.value) > noise + _DRIFT * gap * steepest
        ):
            return "jump"
        if left.basis is None or right.basis is None:
            return None
        seam = any(left.lam <= lam <= right.lam for lam in self._seams)
        if left.basis == right.basis and not seam:
            return None
        noise = left.tilt + right.tilt + (_STRAIGHT_AT_SEAM if seam else _STRAIGHT) * steepest
        noise += _DRIFT * gap * _largest(left.bend, right.bend)
        return "kink" if abs(right.slope - left.slope) > noise else None

    def _sliver(self, left: _End, right: _End) -> bool:
        settled = all(reason in _AT_JUMPS for reason in self._reasons(left, right))
        return right.lam - left.lam <= (_SETTLED_SHARE if settled else _SLIVER_SHARE) * self._span

    def _reasons(self, left: _End, right: _End) -> list[str | None]:
        """Why each unresolved stretch between the two is so."""
        first, last = (bisect_left(self._holes, e.lam, key=lambda s: s.lo) for e in (left, right))
        return [hole.reason for hole in self._holes[first:last]]

    def _runs_away(self, left: _End, right: _End) -> bool:
        """Whether a side steepens toward the gap as 1/tᵏ does, whose f'/f'' is t/(k + 1)."""
        gap, reasons = right.lam - left.lam, self._reasons(left, right)
        return any(reason in _NEAR_POLES for reason in reasons) and any(
            abs(end.slope) * gap > self._certificate.eps + end.slack
            and toward * end.bend / end.slope * gap >= 1
            for end, toward in ((left, 1), (right, -1))
        )

    def _breakpoint(self, kind: Kind, left: _End, right: _End, points: list[float]) -> Breakpoint:
        lo, hi = left.lam, right.lam
        # A singular basis is commonest at the nominal model, and at a point with its own answer.
        at = 0.0 if lo <= 0 <= hi else (lo + hi) / 2
        if points and self._sliver(left, right):
            at = points[0]
        known = self._sliver(left, right) and not self._runs_away(left, right)
        arcs = (left.arc, right.arc) if known else (None, None)
        sides = left.status, right.status, left.value, right.value, left.slope, right.slope
        changes = partial(self._causes.changes, *arcs)
        if kind == "kink" and any(lo <= seam <= hi for seam in self._seams):
            return Breakpoint(kind, at, lo, hi, *sides, changes, partial(str, _OWN_KINK))
        if kind != "status":
            return Breakpoint(kind, at, lo, hi, *sides, changes)
        above = left.status is Status.OPTIMAL or right.status is Status.INFEASIBLE
        obstacle = partial(self._causes.obstacle, hi if above else lo, above)
        return Breakpoint(kind, at, lo, hi, *sides, changes, obstacle)


def _largest(a: float, b: float) -> float:
    """The greater magnitude, where NaN counts as 0."""
    return max(0.0, abs(a), abs(b))


def _parts(certificate: AnyCertificate, arcs: Arcs) -> list[tuple[_End, _End]]:
    """The two ends of every certified part, in order."""
    parts = []
    for status in (Status.INFEASIBLE, Status.UNBOUNDED):
        high = (status is Status.INFEASIBLE) == (certificate.family.model.sense == "min")
        value = math.inf if high else -math.inf
        for lo, hi in stretches(certificate.segments, status):
            parts.append((_End(lo, status, value), _End(hi, status, value)))

    wide, tilt = arcs.lo < arcs.hi, arcs.tilts()
    bases = [p.proof.basis if isinstance(p.proof, Expansion) else None for p in arcs.pieces]

    def ends(lam: Array) -> list[_End]:
        value, slope, bend = arcs.derivatives(np.arange(len(arcs)), lam)
        rows = np.column_stack([lam, value, np.where(wide, slope, np.nan), bend, arcs.slack, tilt])
        return [
            _End(at, Status.OPTIMAL, f, df, ddf, i, slack, tilted, bases[i])
            for i, (at, f, df, ddf, slack, tilted) in enumerate(rows.tolist())
        ]

    parts += zip(ends(arcs.lo), ends(arcs.hi), strict=True)
    return sorted(parts, key=lambda part: (part[0].lam, part[1].lam))
