"""From pieces to segments: the tiling, the cover, and the distance from each line to o*."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from pwlapprox.certificate.checker.bernstein import (
    UNIT,
    Enclosures,
    Indices,
    Mask,
    Polynomials,
    nonnegative,
)
from pwlapprox.evidence import STATUSES, Certificate, Enclosure, Piece, Segment, Status
from pwlapprox.model import Array

#: The segments at fault, and what is wrong with them.
Finding: TypeAlias = tuple[Mask, str]

_OPTIMAL, _INFEASIBLE, _UNBOUNDED, _UNRESOLVED = map(STATUSES.index, Status)

#: Cells are proved this many at a time, which keeps their coefficients in the cache.
_CELLS_AT_ONCE = 2048

#: A single point is tried against this many of the pieces that hold it: one from each side, and
#: its own, with room to spare.
_PIECES_AT_A_POINT = 8

#: Stands in for the value of a piece that has none, and proves nothing.
_NO_VALUE = Enclosure(0.0, (np.nan,), 0.0, np.nan)


class Claims:
    """A certificate's segments, as arrays."""

    def __init__(self, certificate: Certificate) -> None:
        self.certificate = certificate
        rows = [(s.lo, s.hi, s.value_lo, s.value_hi, s.error) for s in certificate.segments]
        table = np.array(rows, float).T
        self.lo, self.hi, self.values, self.error = table[0], table[1], table[2:4], table[4]
        self.status = _codes(certificate.segments)

    def tiling(self) -> Iterator[Finding]:
        """The segments run from lo to hi in order, with no gap and no overlap."""
        yield ~(self.lo <= self.hi), "its ends are out of order, or not numbers"
        starts = np.append(self.certificate.lo, self.hi[:-1])
        yield self.lo != starts, "it does not start where the range starts or the last segment ends"
        last = np.arange(len(self.hi)) == len(self.hi) - 1
        yield last & (self.hi != self.certificate.hi), "it does not end where the range ends"

    def statuses(self, maximises: bool) -> Iterator[Finding]:
        """Each segment has the values of its status, and no λ has two statuses."""
        yield self.status < 0, "its status is unknown"
        worst = -np.inf if maximises else np.inf
        for code, value in (_INFEASIBLE, worst), (_UNBOUNDED, -worst):
            right = (self.values == value).all(axis=0) & (self.error == 0)
            message = f"it is {STATUSES[code]}, so its values must be {value} and its error 0"
            yield (self.status == code) & ~right, message
        silent = np.isnan(self.values).all(axis=0) & np.isnan(self.error)
        yield (self.status == _UNRESOLVED) & ~silent, "it is unresolved, yet gives a value"
        # An unresolved point between two certified segments does not keep them apart.
        certified = np.flatnonzero(self.status != _UNRESOLVED)
        before, after = certified[:-1], certified[1:]
        clash = (self.hi[before] == self.lo[after]) & (self.status[before] != self.status[after])
        yield self._among(after[clash]), "it shares an end with a segment of another status"

    def support(self, pieces: Sequence[Piece]) -> Iterator[Finding]:
        """Pieces of its own status cover each certified segment, and keep o* close to its line.

        The segments must tile the range, and the pieces be in order. A *cell* is what a segment
        and a piece have in common. A segment with a length answers to every piece that reaches
        inside it; a single point needs only one cell that proves it.
        """
        certified, point = self.status != _UNRESOLVED, self.lo == self.hi
        lo, hi = np.array([(piece.lo, piece.hi) for piece in pieces], float).reshape(-1, 2).T
        first, stop = np.searchsorted(hi, self.lo), np.searchsorted(lo, self.hi, side="right")
        # Many single points at one λ, of both kinds, must not make a cell for each pair.
        counts = np.where(point, np.minimum(stop - first, _PIECES_AT_A_POINT), stop - first)
        counts *= certified
        segment = np.repeat(np.arange(len(counts)), counts)
        piece = np.arange(len(segment)) + np.repeat(first - (counts.cumsum() - counts), counts)
        ends = np.clip([lo[piece], hi[piece]], self.lo[segment], self.hi[segment])
        inside = (ends[0] < self.hi[segment]) & (self.lo[segment] < ends[1])
        alike = _codes(pieces)[piece] == self.status[segment]
        yield self._among(segment[inside & ~alike]), "a piece of another status lies under it"
        useful = alike & (inside | point[segment])
        segment, piece, ends = segment[useful], piece[useful], ends[:, useful]

        opens, closes = np.diff(segment, prepend=-1) != 0, np.diff(segment, append=-1) != 0
        gap = ends[0] != np.where(opens, self.lo[segment], np.roll(ends[1], 1))
        gap |= closes & (ends[1] != self.hi[segment])
        bare = certified & (~self._among(segment) | self._among(segment[gap]))
        yield bare, "pieces of its own status do not cover it"

        optimal = self.status[segment] == _OPTIMAL
        segment, piece, ends = segment[optimal], piece[optimal], ends[:, optimal]
        if not segment.size:
            return
        values = Enclosures.of([piece.value or _NO_VALUE for piece in pieces])
        proved = np.zeros((2, segment.size), bool)
        for start in range(0, segment.size, _CELLS_AT_ONCE):
            some = slice(start, start + _CELLS_AT_ONCE)
            proved[:, some] = self._close(segment[some], values, piece[some], ends[:, some])
        for close, limit in zip(proved, ("its stated error", "eps + rtol·|o*|"), strict=True):
            far = self._among(segment[~close]) & ~(point & self._among(segment[close]))
            yield far, f"its line may be further from o* than {limit}"

    def _close(
        self, segment: Indices, values: Enclosures, piece: Indices, ends: Array
    ) -> tuple[Mask, Mask]:
        """For each cell: is every value allowed within the error, and within eps + rtol·|value|?"""
        above, below, positive = values.on(ends, piece)
        lo, hi, error = self.lo[segment], self.hi[segment], self.error[segment]
        # A single point's two values are both put to the test, as the ends of a line.
        shares = np.where(
            lo < hi, np.array([hi - ends, ends - lo]) / (hi - lo), np.eye(2)[..., None]
        )
        terms = shares * self.values[:, None, segment]
        line = Polynomials.of(terms.sum(axis=0), 5 * UNIT * np.abs(terms).sum(axis=0))
        gap = above - line * below
        slack = Polynomials.of(values.slack[piece])
        room = (Polynomials.of(error) - slack) * below
        within_error = positive & np.isfinite(hi - lo)
        within_error &= nonnegative(room - gap) & nonnegative(room + gap)
        eps, rtol = self.certificate.eps, self.certificate.rtol
        plainly = within_error & (error <= eps)
        if plainly.all():
            return within_error, within_error
        # With rtol < 1, a value o further from the line gains less room than it loses, so only the
        # two extreme values matter. And |o| is the greater of o and −o.
        room = (Polynomials.of(np.array([eps])) - slack) * below
        relative = Polynomials.of(np.array([rtol]))
        within_eps = positive & np.isfinite(hi - lo)
        for margin, extreme in (
            (room - gap, above + slack * below),
            (room + gap, above - slack * below),
        ):
            more = relative * extreme
            within_eps &= nonnegative(margin + more, margin - more)
        return within_error, within_eps | plainly

    def _among(self, segments: Indices) -> Mask:
        return np.bincount(segments, minlength=len(self.lo)) > 0


def _codes(items: Sequence[Segment] | Sequence[Piece]) -> Indices:
    codes = {status: code for code, status in enumerate(STATUSES)}
    return np.array([codes.get(item.status, -1) for item in items], np.intp)
