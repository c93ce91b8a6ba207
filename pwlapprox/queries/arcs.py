"""The optimal value as the proofs know it: rational arcs, far tighter than the segments' lines."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlapprox.evidence import AnyCertificate, Piece, Segment, Status
from pwlapprox.kernel.rounding import ROUNDOFF
from pwlapprox.model import Array

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: A term meets at most this many roundings in each step of Horner's rule on control points.
_ROUNDINGS_PER_TERM = 8
#: A cell whose values spread over less than this share of its blur gains nothing from a split.
_SHARP_SHARE = 1 / 8
#: After this many halvings a cell is as narrow as doubles allow, except right beside λ = 0.
_HALVINGS = 64


def stretches(segments: Iterable[Segment], *statuses: Status) -> list[tuple[float, float]]:
    """The intervals that runs of segments with these statuses make up."""
    runs = (list(run) for kept, run in groupby(segments, lambda s: s.status in statuses) if kept)
    return [(run[0].lo, run[-1].hi) for run in runs]


@dataclass(frozen=True)
class Cells:
    """Parts of arcs. On each, the arc stays in [least, most], and o* within ``blur`` of the arc."""

    arc: Indices
    lo: Array
    hi: Array
    left: Array
    right: Array
    least: Array
    most: Array
    blur: Array

    def __getitem__(self, which: Any) -> "Cells":
        return Cells(*(getattr(self, field.name)[which] for field in fields(self)))

    @staticmethod
    def joined(parts: list["Cells"]) -> "Cells":
        """All the cells of ``parts``, in order of λ."""
        columns = ([getattr(part, field.name) for part in parts] for field in fields(Cells))
        cells = Cells(*map(np.concatenate, columns))
        return cells[np.lexsort((cells.hi, cells.lo))]


def _supports(certificate: AnyCertificate) -> Iterator[tuple[float, float, Piece]]:
    """The parts of pieces on which the optimal segments rest, and nothing else of any piece.

    A stretch with a length rests on the pieces that reach inside it. A lone point rests on one
    piece: of those that touch it, the one that keeps o* nearest to the segment's value.
    """
    pieces = [(p, p.value) for p in certificate.pieces if p.value and p.status is Status.OPTIMAL]
    ends = [piece.hi for piece, _ in pieces]
    claimed = {s.lo: s.value_lo for s in certificate.segments if s.status is Status.OPTIMAL}
    for lo, hi in stretches(certificate.segments, Status.OPTIMAL):
        first, stop = bisect_left(ends, lo), bisect_right(pieces, hi, key=lambda p: p[0].lo)
        touching = pieces[first:stop]
        if lo < hi:
            cut = ((max(lo, piece.lo), min(hi, piece.hi), piece) for piece, _ in touching)
            yield from (part for part in cut if part[0] < part[1])
        elif touching:
            misses = [abs(value(lo) - claimed[lo]) + value.slack for _, value in touching]
            yield lo, hi, touching[int(np.argmin(np.nan_to_num(misses, nan=np.inf)))][0]


class Arcs:
    """The optimal pieces, cut to the optimal segments. Arc i is N(t)/w(t) on [lo[i], hi[i]]."""

    def __init__(self, certificate: AnyCertificate) -> None:
        parts = list(_supports(certificate))
        self.pieces = [piece for _, _, piece in parts]
        self.lo, self.hi = np.array([part[:2] for part in parts]).reshape(-1, 2).T
        values = [piece.value for piece in self.pieces if piece.value]
        scalars = np.array([(value.centre, value.pole, value.slack) for value in values])
        self._centre, self._pole, self.slack = scalars.reshape(-1, 3).T
        self._terms = max([2, *(len(value.coefficients) for value in values)])
        self._numerator = np.zeros((self._terms, len(values)))
        for i, value in enumerate(values):
            self._numerator[: len(value.coefficients), i] = value.coefficients

    def __len__(self) -> int:
        return len(self.pieces)

    def under(self, lam: Array, side: str = "right") -> Indices:
        """The arc that holds each λ, which must be optimal. Of two, it is the one on ``side``."""
        if side == "left":
            return np.searchsorted(self.hi, lam, side="left")
        return np.searchsorted(self.lo, lam, side="right") - 1

    def derivatives(self, arc: Indices | int, lam: Array | float) -> tuple[Array, Array, Array]:
        """The arc's value, slope and second derivative."""
        t, pole = lam - self._centre[arc], self._pole[arc]
        value = slope = bend = np.zeros_like(t)
        for coefficients in self._numerator[::-1]:
            bend = bend * t + 2 * slope
            slope = slope * t + value
            value = value * t + coefficients[arc]
        weight = 1 - pole * t
        value = value / weight
        slope = (slope + pole * value) / weight
        return value, slope, (bend + 2 * pole * slope) / weight

    def tilts(self) -> Array:
        """About how far each arc's slope may be from o*'s. This is an estimate, not a bound.

        The slack, spread over the arc, overstates it on a short arc. The share of the series'
        last terms overstates it where the series is exact. So take the less.
        """
        reach = np.maximum(abs(self.lo - self._centre), abs(self.hi - self._centre))
        powers = np.arange(self._terms)[:, None]
        last = (powers * (self._numerator != 0)).max(axis=0)
        tail = (abs(self._numerator) * reach**powers * (powers >= last - 1)).sum(axis=0)
        error = self._terms * np.minimum(tail, self.slack)
        tilts: Array = np.divide(error, reach, out=np.full(len(self), np.inf), where=reach > 0)
        return tilts

    def cells(self, arc: Indices, lo: Array, hi: Array) -> Cells:
        """Bound each arc on [lo, hi], which it must contain.

        w is positive there, so N/w is a weighted mean of the ratios of N's Bernstein control
        points to w's, and lies between the least and the greatest of them. Each control point of N
        is a convex combination of products of the ends, so its rounding is a small multiple of
        Σ|coefficient|·|t|ʲ at the farther end. That, and the rounding of w, go into ``blur``.
        """
        start, end, pole = lo - self._centre[arc], hi - self._centre[arc], self._pole[arc]
        far = np.maximum(abs(start), abs(end))
        points, size = self._numerator[-1:, arc], abs(self._numerator[-1, arc])
        for degree, coefficients in enumerate(self._numerator[-2::-1, arc], start=1):
            share = np.arange(degree + 1)[:, None] / degree
            grown = np.tile(coefficients, (degree + 1, 1))
            grown[:-1] += share[:0:-1] * start * points
            grown[1:] += share[1:] * end * points
            points, size = grown, size * far + abs(coefficients)
        weights = 1 - pole * (share[::-1] * start + share * end)
        ratios, lightest = points / weights, weights.min(axis=0)
        size += abs(ratios).max(axis=0) * (1 + abs(pole) * far)
        rounding = (
            _ROUNDINGS_PER_TERM * self._terms * ROUNDOFF * (size / lightest + self.slack[arc])
        )
        least, most = ratios.min(axis=0), ratios.max(axis=0)
        return Cells(arc, lo, hi, ratios[0], ratios[-1], least, most, self.slack[arc] + rounding)

    def subdivide(self, undecided: Callable[[Cells], Mask]) -> Cells:
        """Cells that tile the arcs, halved while they are ``undecided`` and halving can help."""
        cells, done = self.cells(np.arange(len(self)), self.lo, self.hi), []
        for _ in range(_HALVINGS):
            middle = (cells.lo + cells.hi) / 2
            split = undecided(cells) & (cells.most - cells.least > _SHARP_SHARE * cells.blur)
            split &= (cells.lo < middle) & (middle < cells.hi)
            if not split.any():
                break
            done.append(cells[~split])
            cells, middle = cells[split], middle[split]
            cells = self.cells(
                np.tile(cells.arc, 2), np.append(cells.lo, middle), np.append(middle, cells.hi)
            )
        return Cells.joined([*done, cells])
