"""Cut optimal pieces into cells so short that on each the objective is close to its chord."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlapprox.engine import reasons as why
from pwlapprox.engine.results import Hole
from pwlapprox.evidence import Piece
from pwlapprox.model import Array
from pwlapprox.support.settings import MAX_NARROW_SEGMENTS, MAX_SEGMENTS, SLIVER, Settings

#: The share of the allowed error that lines may use. The rest is headroom for a checker.
USABLE_SHARE = 0.97
#: A cell's bend may take this share of its room. Less gives fewer segments, but more cells, so a
#: curve of very many segments makes do with the second share.
_BEND_SHARE, _COARSE_BEND_SHARE, _MANY_SEGMENTS = 1 / 128, 1 / 16, 5_000
#: Evaluating a piece and its curvature, at any degree in use, errs by less than this of its size.
_ROUNDING = 2.0**-44
_MOST_PARTS, _ROUNDS = 16, 14
#: Budgets apply once cells are short enough to estimate how many segments they need.
_ROUNDS_BEFORE_BUDGET = 2


@dataclass
class Cells:
    """Intervals in order. On each, o* is within ``error`` of the chord ``left`` to ``right``."""

    piece: NDArray[np.intp]
    lo: Array
    hi: Array
    left: Array
    right: Array
    #: The part of the error that shorter cells would reduce.
    bend: Array
    error: Array
    #: The least that the promise allows anywhere on the cell.
    allowed: Array

    def __getitem__(self, which: Any) -> "Cells":
        return Cells(*(getattr(self, field.name)[which] for field in fields(self)))


def subdivide(pieces: list[Piece], settings: Settings) -> tuple[Cells, list[Hole]]:
    """Cells for the optimal pieces, and the holes where a budget or the arithmetic allows none."""
    values = _Objectives(pieces, settings)
    ends = np.array([(piece.lo, piece.hi) for piece in pieces]).reshape(-1, 2)
    cells = values.cells(np.arange(len(pieces)), ends[:, 0], ends[:, 1])
    holes: list[Hole] = []

    def drop(which: NDArray[np.bool_], reason: str) -> Cells:
        if not which.any():
            return cells
        lo, hi = cells.lo[which], cells.hi[which]
        breaks = np.flatnonzero(lo[1:] != hi[:-1])
        for start, end in zip(lo[np.r_[0, breaks + 1]], hi[np.r_[breaks, -1]], strict=True):
            holes.append(Hole(float(start), float(end), reason))
        return cells[~which]

    for turn in range(_ROUNDS):
        most = settings.eps + settings.rtol * (
            np.fmax(abs(cells.left), abs(cells.right)) + cells.bend
        )
        cells = drop(~(cells.error - cells.bend < USABLE_SHARE**2 * most), why.EPS_TOO_FINE)
        if turn >= _ROUNDS_BEFORE_BUDGET:
            cells = drop(_over_budget(cells, settings), why.TOO_STEEP)
        need = np.sqrt(_crowding(cells))
        share = _BEND_SHARE if need.sum() < _MANY_SEGMENTS else _COARSE_BEND_SHARE
        parts = np.ceil(need / share**0.5).clip(1, _MOST_PARTS).astype(np.intp)
        if parts.max(initial=1) == 1:
            break
        cells = values.cells(*_split(cells, parts))
    return drop(~(cells.error < cells.allowed), why.EPS_TOO_FINE), holes


def _crowding(cells: Cells) -> Array:
    """Each cell's bend, as a share of the error that slack and rounding leave, or else 1."""
    room = cells.allowed - (cells.error - cells.bend)
    return np.divide(cells.bend, room, out=np.ones(room.size), where=room > 0)


def _over_budget(cells: Cells, settings: Settings) -> NDArray[np.bool_]:
    """The cells that need the shortest segments, as many as must go to keep the budgets."""
    # A line may stray to both sides of the curve, so one segment spans twice the room in bend.
    need = np.sqrt(_crowding(cells) / 2)
    density = need / (cells.hi - cells.lo)
    order = density.argsort(kind="stable")
    need, over = need[order], np.zeros(need.size, dtype=np.bool_)
    if settings.max_segments is None:
        narrow = density[order] * SLIVER * settings.resolution(max(-settings.lo, settings.hi)) > 1
        over[order] = (need.cumsum() > settings.budget_share * MAX_SEGMENTS) | (
            (need * narrow).cumsum() > settings.budget_share * MAX_NARROW_SEGMENTS
        )
    else:
        # This only bounds the work. The exact count is enforced on the segments themselves.
        over[order] = need.cumsum() - need > 2 * settings.max_segments
    return over


def _split(cells: Cells, parts: NDArray[np.intp]) -> tuple[NDArray[np.intp], Array, Array]:
    parent = np.repeat(np.arange(parts.size), parts)
    last = parts.cumsum() - 1
    rank = np.arange(parent.size) - (last + 1 - parts)[parent]
    lo = cells.lo[parent] + (cells.hi - cells.lo)[parent] * (rank / parts[parent])
    hi = np.roll(lo, -1)
    hi[last] = cells.hi
    wide = lo < hi
    return cells.piece[parent][wide], lo[wide], hi[wide]


class _Objectives:
    """The pieces' objectives f = N/w as arrays, with f'' = G/w³."""

    def __init__(self, pieces: list[Piece], settings: Settings) -> None:
        self._settings = settings
        values = [piece.value for piece in pieces if piece.value]
        terms = max((len(value.coefficients) for value in values), default=1)
        padded = [
            value.coefficients + (0.0,) * (terms - len(value.coefficients)) for value in values
        ]
        self._numerator = N = np.array(padded).reshape(-1, terms).T.copy()
        scalars = np.array([(value.centre, value.pole, value.slack) for value in values])
        self._centre, self._pole, self._slack = scalars.reshape(-1, 3).T
        # G = N''w² + 2s·N'w + 2s²N, for w = 1 − s·t.
        j, s = np.arange(terms)[:, None], self._pole
        self._curvature = (j - 1) * (j - 2) * s * s * N
        self._curvature[:-1] -= (2 * j * (j - 2) * s * N)[1:]
        self._curvature[:-2] += (j * (j - 1) * N)[2:]
        self._curvature_slope = (j * abs(self._curvature))[1:]

    def cells(self, piece: NDArray[np.intp], lo: Array, hi: Array) -> Cells:
        """Bound each chord's error by h²/8·max|f''|, and |G| by its middle value and its slope."""
        ends = np.array([lo, hi]) - self._centre[piece]
        weights = 1 - self._pole[piece] * ends
        left, right = _horner(self._numerator, piece, ends) / weights
        far, weight, width = abs(ends).max(axis=0), weights.min(axis=0), hi - lo
        curvature = abs(_horner(self._curvature, piece, ends.mean(axis=0)))
        curvature += width / 2 * _horner(self._curvature_slope, piece, far)
        bend = width**2 / 8 * curvature / weight**3
        rounding = _ROUNDING * _horner(abs(self._numerator), piece, far) / weight
        error = bend + self._slack[piece] + rounding
        least = np.where(left * right > 0, np.minimum(abs(left), abs(right)) - error, 0.0)
        allowed = USABLE_SHARE * (self._settings.eps + self._settings.rtol * least.clip(min=0))
        return Cells(piece, lo, hi, left, right, bend, error, allowed)


def _horner(coefficients: Array, piece: NDArray[np.intp], t: Array) -> Array:
    total = np.zeros(t.shape)
    for row in coefficients[::-1]:
        total *= t
        total += row[piece]
    return total
