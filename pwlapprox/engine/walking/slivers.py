"""Close slivers whose two sides agree, since an unresolved one would suggest an event there."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from pwlapprox.engine.walking.probe import Prober
from pwlapprox.engine.walking.seams import agree
from pwlapprox.evidence import Basis, Expansion, Piece, unpack
from pwlapprox.kernel.programs import Role
from pwlapprox.support.settings import SLIVER, Settings

#: A walk across a sliver gets this many turns.
_TURNS = 4


def quiet_slivers(pieces: list[Piece], settings: Settings) -> Iterator[tuple[Piece, Piece]]:
    """The pieces on the two sides of each."""
    for left, right in pairwise(sorted(pieces, key=lambda piece: (piece.lo, piece.hi))):
        narrow = 0 < right.lo - left.hi <= SLIVER * settings.resolution(left.hi)
        if narrow and agree(left, right, settings):
            yield left, right


def crossed(left: Piece, right: Piece, prober: Prober, settings: Settings) -> list[Piece]:
    """Pieces that close the sliver between these two, or none.

    At an end of a degenerate model many margins reach 0 together. Rounding puts some of their roots
    a hair early, and a walk that takes every root for real stops short of the lone point there.

    Where an entry of the matrix passes through zero, a row's terms may all vanish like a power of
    the distance. Only a series that is centred on that very λ has no rounding to hide them.
    """
    lp, _ = prober.program(Role.MODEL)
    entries = lp.pencil.data[lp.pencil.data.imag != 0]
    zeros = -entries.real / entries.imag
    inside = np.unique(zeros[(left.hi < zeros) & (zeros < right.lo)])[:1].tolist()
    lone = left.lo == left.hi or right.lo == right.hi
    starts = [(left, left.hi), (right, right.lo)] * lone + [(left, lam) for lam in inside]
    for piece, start in starts:
        if not (piece.value and isinstance(piece.proof, Expansion)):
            continue
        bases = {Role.MODEL: unpack(piece.proof.basis, lp.m + lp.n)}
        walks = [_walk(prober, bases, start, end) for end in {left.hi, right.lo} - {start}]
        walked = sorted(chain(*walks), key=lambda part: part.lo)
        if all(walks) and all(agree(*two, settings) for two in pairwise([left, *walked, right])):
            return walked
    return []


def _walk(prober: Prober, bases: dict[Role, Basis], start: float, end: float) -> list[Piece]:
    """Pieces all the way from ``start`` to ``end``, or none."""
    frontier = prober.frontier(bases, start, 1.0 if start < end else -1.0)
    frontier.tolerate_noise()
    walked: list[Piece] = []
    for _ in range(_TURNS):
        if frontier.lam != end and not frontier.stalled:
            walked += frontier.advance(end)
    return walked if frontier.lam == end else []
