"""From ordered pieces to the segments that tile the range."""

import math
from bisect import bisect_left
from itertools import pairwise

import numpy as np

from pwlapprox.engine import reasons as why
from pwlapprox.engine.lines.cells import USABLE_SHARE, subdivide
from pwlapprox.engine.lines.fit import fit
from pwlapprox.engine.results import Hole, uncovered
from pwlapprox.engine.walking.seams import anchors
from pwlapprox.evidence import Piece, Segment, Status
from pwlapprox.support.log import timed
from pwlapprox.support.settings import Settings

#: Evaluating an enclosure at one point errs by less than this share of its terms.
_ROUNDING = 2.0**-45


@timed("lines")
def linearise(
    pieces: list[Piece], holes: list[Hole], settings: Settings, sign: float
) -> list[Segment]:
    """Segments in order. ``holes`` explain what no piece covers; ``sign`` is −1 if maximising."""
    optimal = [piece for piece in pieces if piece.value and piece.lo < piece.hi]
    certified = _without_value(pieces, sign)
    with np.errstate(all="ignore"):
        cells, dropped = subdivide(optimal, settings)
        edges = {0, *(np.flatnonzero(cells.lo[1:] != cells.hi[:-1]) + 1), cells.lo.size}
        for run in (cells[a:b] for a, b in pairwise(sorted(edges))):
            certified += (lines := fit(run))
            # A line is left out only where its own rounding breaks the promise.
            missed = uncovered(((s.lo, s.hi) for s in lines), float(run.lo[0]), float(run.hi[-1]))
            dropped += [Hole(lo, hi, why.EPS_TOO_FINE) for lo, hi in missed]
    certified += _points(pieces, certified, settings)
    certified.sort(key=lambda segment: (segment.lo, segment.hi))
    if settings.max_segments is not None:
        kept = _widest(certified, settings)
        dropped += [Hole(s.lo, s.hi, why.OUT_OF_SEGMENTS) for s in set(certified) - set(kept)]
        certified = kept
    unresolved = _unresolved(certified, holes + dropped, settings)
    return sorted(certified + unresolved, key=lambda segment: (segment.lo, segment.hi))


def _without_value(pieces: list[Piece], sign: float) -> list[Segment]:
    segments: list[Segment] = []
    for piece in pieces:
        if piece.value is None:
            lo, value = (
                piece.lo,
                sign * (math.inf if piece.status is Status.INFEASIBLE else -math.inf),
            )
            if segments and (segments[-1].hi, segments[-1].status) == (lo, piece.status):
                lo = segments.pop().lo
            segments.append(Segment(lo, piece.hi, piece.status, value, value, 0.0))
    return segments


def _points(pieces: list[Piece], certified: list[Segment], settings: Settings) -> list[Segment]:
    """One-point segments, for the anchors and lone points that have a proof but no line."""
    points = []
    for lam in {*anchors(settings), *(piece.lo for piece in pieces if piece.lo == piece.hi)}:
        if any(segment.lo <= lam <= segment.hi for segment in certified):
            continue
        enclosures = [
            piece.value for piece in pieces if piece.value and piece.lo <= lam <= piece.hi
        ]
        if enclosures:
            value = enclosures[0](lam)
            error = max(
                abs(other(lam) - value) + other.slack + _ROUNDING * abs(value)
                for other in enclosures
            )
            if error <= USABLE_SHARE * settings.allowed_error(max(abs(value) - error, 0.0)):
                points.append(Segment(lam, lam, Status.OPTIMAL, value, value, error / USABLE_SHARE))
    return points


def _widest(certified: list[Segment], settings: Settings) -> list[Segment]:
    """Give up the narrowest segments, anchors last, until the tiling has ``max_segments``."""
    widths = [segment.hi - segment.lo or math.inf for segment in certified]
    order = sorted(range(len(certified)), key=widths.__getitem__)

    def without(count: int) -> list[Segment]:
        return [certified[i] for i in sorted(order[count:])]

    def fits(count: int) -> bool:
        kept = without(count)
        gaps = uncovered(((s.lo, s.hi) for s in kept), settings.lo, settings.hi)
        return len(kept) + len(gaps) <= (settings.max_segments or 0)

    return certified if fits(0) else without(bisect_left(range(len(order)), True, key=fits))


def _unresolved(certified: list[Segment], holes: list[Hole], settings: Settings) -> list[Segment]:
    """A segment for each stretch left over, with the reason of the hole that overlaps it most."""
    gaps = uncovered(((s.lo, s.hi) for s in certified), settings.lo, settings.hi)
    if not certified:
        gaps = [(settings.lo, settings.hi)]
    starts, ends = np.array([hole[:2] for hole in holes]).reshape(-1, 2).T
    segments = []
    for lo, hi in gaps:
        overlap = np.minimum(ends, hi) - np.maximum(starts, lo)
        explained = overlap.max(initial=-1.0) >= 0
        reason = holes[int(overlap.argmax())].reason if explained else why.BORDERLINE
        segments.append(Segment(lo, hi, Status.UNRESOLVED, math.nan, math.nan, math.nan, reason))
    return segments
