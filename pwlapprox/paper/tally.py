"""What is known at each of an ascending list of λ, filled in as a sweep goes."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pwlapprox.evidence import STATUSES, Expansion, Piece, Status
from pwlapprox.model import Array

_UNRESOLVED = STATUSES.index(Status.UNRESOLVED)


@dataclass(frozen=True, slots=True)
class _Source:
    piece: Piece
    #: Whether the piece only names the basis, which has to be factored at the λ itself.
    recentre: bool


class Answers:
    """Statuses as codes, and values in the user's sense. An open point counts as unresolved."""

    def __init__(self, points: Array, sign: float) -> None:
        self.points = points
        self.codes = np.full(points.size, _UNRESOLVED, dtype=np.uint8)
        self.values = np.full(points.size, np.nan)
        self.errors = np.full(points.size, np.nan)
        self.reasons: dict[int, str] = {}
        self._sign = sign
        self._owners = np.zeros(points.size, dtype=np.intp)
        self._sources: list[_Source] = []

    def is_open(self, index: int) -> bool:
        return bool(self.codes[index] == _UNRESOLVED)

    def still_open(self, start: int, end: int) -> NDArray[np.intp]:
        return start + np.flatnonzero(self.codes[start:end] == _UNRESOLVED)

    def take(self, piece: Piece) -> int:
        """Answer the open points that a piece covers, and return how many there were."""
        points = self.points
        where = self.still_open(
            int(points.searchsorted(piece.lo)), int(points.searchsorted(piece.hi, side="right"))
        )
        if not where.size:
            return 0
        if value := piece.value:
            t = points[where] - value.centre
            values = np.polyval(value.coefficients[::-1], t) / (1 - value.pole * t)
            self._record(where, _Source(piece, False), values, value.slack)
        else:
            self.codes[where] = STATUSES.index(piece.status)
            worst = self._sign * np.inf
            self.values[where] = worst if piece.status is Status.INFEASIBLE else -worst
            self.errors[where] = 0.0
        return where.size

    def share(self, piece: Piece, where: NDArray[np.intp], values: Array, errors: Array) -> None:
        """Answer these points, at which the basis of an optimal piece has passed the checks."""
        self._record(where, _Source(piece, True), self._sign * values, errors)

    def evidence(self, index: int) -> Piece:
        """A piece from which the solution at an optimal point can be rebuilt."""
        source = self._sources[int(self._owners[index])]
        piece, lam = source.piece, float(self.points[index])
        if source.recentre and isinstance(piece.proof, Expansion):
            return replace(piece, lo=lam, hi=lam, proof=replace(piece.proof, centre=lam))
        return piece

    def _record(
        self, where: NDArray[np.intp], source: _Source, values: Array, errors: Array | float
    ) -> None:
        self.codes[where] = STATUSES.index(Status.OPTIMAL)
        self.values[where], self.errors[where] = values + 0.0, errors
        self._owners[where] = len(self._sources)
        self._sources.append(source)
