"""Solutions and duals along the curve, and which bounds they rest on."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pwlapprox.engine.solutions import Solutions
from pwlapprox.evidence import Bridge, Certificate
from pwlapprox.model import Array
from pwlapprox.queries.arcs import Arcs, Mask

#: A variable this close to a bound, as a share of the terms that make it up, rests on it.
_RESTING = 1e-11
#: A row or variable that is this share of the way from a bound, against mid-arc, has arrived.
_ARRIVED = 1e-3
#: A value below this share of the solution's largest is rounding noise.
_NOISE = 1e-14


class Limit(NamedTuple):
    """One bound of one row or variable."""

    noun: str
    name: str
    side: str


class Changes(NamedTuple):
    """The bounds that start to bind as λ rises past a point, and those that stop."""

    reached: tuple[Limit, ...]
    left: tuple[Limit, ...]


class Plans:
    """Rebuilds x(λ) and y(λ) from the evidence, at the cost of one factorisation for each arc."""

    def __init__(self, certificate: Certificate, arcs: Arcs) -> None:
        self._certificate, self._arcs = certificate, arcs

    def __reduce__(self) -> tuple[type["Plans"], tuple[Certificate, Arcs]]:
        return Plans, (self._certificate, self._arcs)

    @cached_property
    def _solutions(self) -> Solutions:
        return Solutions(self._certificate)

    def table(self, points: Array, optimal: Mask, places: Sequence[int], dual: bool) -> Array:
        """Those entries of x, or of y, at each point; NaN at the points that are not optimal."""
        table = np.full((points.size, len(places)), np.nan)
        flat, arcs, chosen = points.ravel(), self._arcs, np.array(places, dtype=np.intp)
        rows = np.flatnonzero(optimal)
        rows = rows[flat[rows].argsort()]
        for row, arc in zip(rows, arcs.under(flat[rows]), strict=True):
            table[row] = self._solutions.at(arcs.pieces[arc], float(flat[row]))[dual][chosen] + 0.0
        return table.reshape(*points.shape, len(places))

    def changes(self, before: int | None, after: int | None) -> Changes | None:
        """What changes between two arcs; None stands for a side that has no optimum.

        Values decide, not bases: at a degenerate vertex a basis changes where nothing else does.
        Beside a side without an optimum, the arc's middle is compared with its edge.
        """
        arcs = self._arcs
        known = [arc for arc in (before, after) if arc is not None]
        if not known or any(isinstance(arcs.pieces[arc].proof, Bridge) for arc in known):
            return None
        middles = [self._room(arc, (arcs.lo[arc] + arcs.hi[arc]) / 2) for arc in known]
        resting = [room == 0 for room in middles]
        if len(known) == 1:
            edge = (arcs.lo if before is None else arcs.hi)[known[0]]
            arrived = self._room(known[0], edge) < _ARRIVED * middles[0]
            resting.insert(0 if before is None else 1, resting[0] | arrived)
        first, second = resting
        return Changes(self._limits(second & ~first), self._limits(first & ~second))

    def _room(self, arc: int, lam: float) -> Array:
        """How far each row, then each variable, is from its (lower, upper) bound; 0 if on it."""
        family = self._certificate.family
        model, (m, _) = family.model, family.model.shape
        x, _ = self._solutions.at(self._arcs.pieces[arc], lam)
        z = np.concatenate([model.A @ x + lam * (family.D @ x), x])
        grain = _RESTING * abs(x) + _NOISE * abs(x).max()
        grain = np.concatenate([abs(model.A) @ grain + abs(lam) * (abs(family.D) @ grain), grain])
        lower = np.concatenate([model.row_lower, model.col_lower]) + lam * np.roll(family.dlower, m)
        upper = np.concatenate([model.row_upper, model.col_upper]) + lam * np.roll(family.dupper, m)
        room = np.column_stack([z - lower, upper - z])
        # The engine's own residuals are far below tol, but not as small as rounding.
        blur = np.maximum(grain, self._certificate.tol * min(abs(x).max(), 1.0))
        room[(room <= blur[:, None]) | (lower == upper)[:, None]] = 0.0
        return room

    def _limits(self, chosen: Mask) -> tuple[Limit, ...]:
        model = self._certificate.family.model
        m = model.shape[0]
        return tuple(
            Limit("row", model.row_names[i], ("lower", "upper")[side])
            if i < m
            else Limit("variable", model.col_names[i - m], ("lower", "upper")[side])
            for i, side in np.argwhere(chosen).tolist()
        )
