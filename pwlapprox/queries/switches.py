"""Where variables leave zero, or reach it."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from pwlapprox.errors import UnresolvedWarning
from pwlapprox.evidence import Expansion, Status
from pwlapprox.queries.arcs import Arcs, Mask, stretches
from pwlapprox.queries.causes import running
from pwlapprox.queries.plans import Part, Plans, Vertex
from pwlapprox.support.settings import Settings

#: A bridged curve is walked anew if the model has at most this many rows, or if more than this many
#: variables are watched. Otherwise bisection is quicker, at some 20 solves for a switch.
_WALKED_ROWS, _BISECTED_VARIABLES = 5_000, 50
#: Bisection starts from points at most this share of the range apart, and ends at this many
#: resolutions.
_GRID, _BRACKET = 1 / 16, 10.0


@dataclass(frozen=True, repr=False)
class Switch:
    """As λ rises, a variable leaves zero or comes to rest there. ``float()`` of it is its ``at``.

    Attributes
    ----------
    name : str
        The variable.
    at : float
        The best estimate of its λ.
    lo, hi : float
        A bracket of about 1e-6 of the range, or else an unresolved stretch.
    on : bool
        True if the variable leaves zero. Passing through zero is no switch.
    """

    name: str
    at: float
    lo: float
    hi: float
    on: bool

    def __float__(self) -> float:
        return self.at

    def __repr__(self) -> str:
        return f"<Switch: {self.name} {'on' if self.on else 'off'} at λ = {self.at:.7g}>"


class _State(NamedTuple):
    """Which of the watched variables are not zero on [lo, hi]."""

    lo: float
    hi: float
    on: Mask
    #: Of a solved point, for the solves beside it to start from.
    vertex: Vertex | None = None


def switches(plans: Plans, chosen: dict[str, int]) -> list[Switch]:
    """In order of λ. A stretch without an optimum has no plan, so nothing switches across it."""
    bridged = any(piece.bridged for piece in plans.arcs.pieces)
    if bridged and (plans.outline.m <= _WALKED_ROWS or len(chosen) > _BISECTED_VARIABLES):
        plans = plans.walked
    certificate, names = plans.certificate, list(chosen)
    watch = _Watch(plans, list(chosen.values()))
    walls = [lo for lo, _ in stretches(certificate.segments, Status.INFEASIBLE, Status.UNBOUNDED)]
    found = []
    for left, right in pairwise(watch.states()):
        if not any(left.hi <= wall <= right.lo for wall in walls):
            at = (left.hi + right.lo) / 2
            # An arc's end is a root, which is known only so well.
            margin = watch.settings.resolution(at)
            lo, hi = max(left.hi - margin, certificate.lo), min(right.lo + margin, certificate.hi)
            changed = np.flatnonzero(left.on != right.on)
            found += [Switch(names[k], at, lo, hi, bool(right.on[k])) for k in changed]
    if watch.failures:
        message = "some extra solves failed, so a switch may be missed or have a wide bracket"
        warnings.warn(message, UnresolvedWarning, stacklevel=3)
    return found


class _Watch:
    """Follows some variables along a curve."""

    def __init__(self, plans: Plans, columns: list[int]) -> None:
        old = plans.certificate
        self.settings = Settings(old.lo, old.hi, old.eps, old.rtol, old.tol)
        self.failures = 0
        self._plans, self._columns = plans, columns

    def states(self) -> Iterator[_State]:
        """The arcs of one basis make one state, and a run of bridges makes as many as it needs."""
        plans, arcs = self._plans, self._plans.arcs
        for run in _runs(plans):
            lo, hi = float(arcs.lo[run[0]]), float(arcs.hi[run[-1]])
            if arcs.pieces[run[0]].bridged:
                yield from self._bisected(run)
            elif not self._speck(arcs, run) and (point := plans.stored(run[len(run) // 2])):
                yield _State(lo, hi, point.x[self._columns] != 0)

    def _speck(self, arcs: Arcs, run: list[int]) -> bool:
        """Whether it is one of the tiny steps past a degenerate vertex. A lone point is not."""
        lo, hi = arcs.lo[run[0]], arcs.hi[run[-1]]
        return bool(0 < hi - lo <= self.settings.resolution(lo))

    def _bisected(self, run: list[int]) -> Iterator[_State]:
        """Solve on a grid, and where the bridges' own solutions hint at a switch; then bisect."""
        plans, arcs = self._plans, self._plans.arcs
        lo, hi = arcs.lo[run[0]], arcs.hi[run[-1]]
        steps = int(np.ceil((hi - lo) / (_GRID * (self.settings.hi - self.settings.lo) or 1.0)))
        points = set(np.linspace(lo, hi, steps + 1).tolist())
        for arc in run:
            ends = float(arcs.lo[arc]), float(arcs.hi[arc])
            first, last = (running(plans.on(arc, lam)[0])[self._columns] for lam in ends)
            points |= set(ends) if (first != last).any() else set()
        left = None
        for lam in sorted(points):
            if right := self._solved(lam, left):
                yield from self._between(left, right) if left else ()
                yield (left := right)

    def _between(self, left: _State, right: _State) -> Iterator[_State]:
        lam = (left.hi + right.lo) / 2
        wide = right.lo - left.hi > _BRACKET * self.settings.resolution(lam)
        if wide and (left.on != right.on).any() and (middle := self._solved(lam, left)):
            yield from self._between(left, middle)
            yield middle
            yield from self._between(middle, right)

    def _solved(self, lam: float, near: _State | None) -> _State | None:
        point = self._plans.vertex(lam, near.vertex if near else None)
        if point is None:
            self.failures += 1
            return None
        return _State(lam, lam, point.x[self._columns] != 0, point)


def _runs(plans: Plans) -> Iterator[list[int]]:
    """The arcs in runs that touch and have the same basis, or are all bridges."""
    arcs = plans.arcs
    stretch = np.cumsum(arcs.lo > np.append(-np.inf, arcs.hi)[:-1])

    def key(arc: int) -> tuple[int, Part, bytes | None]:
        proof, part = arcs.pieces[arc].proof, plans.part(arcs.pieces[arc])
        return stretch[arc], part, proof.basis if isinstance(proof, Expansion) else None

    return (list(run) for _, run in groupby(range(len(arcs)), key))
