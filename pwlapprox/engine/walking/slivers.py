"""Slivers whose two sides agree. Nothing was seen to happen in them, so they should not say so."""

from collections.abc import Iterator
from itertools import pairwise

from pwlapprox.engine.walking.probe import Prober
from pwlapprox.engine.walking.seams import agree
from pwlapprox.evidence import Expansion, Piece, unpack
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
    """Pieces that join a lone point to its neighbour, or none.

    At an end of a degenerate model many margins reach 0 together. Rounding puts some of their roots
    a hair early, and a walk that takes every root for real stops there.
    """
    lp, _ = prober.program(Role.MODEL)
    for piece, start, end in (left, left.hi, right.lo), (right, right.lo, left.hi):
        if not (piece.value and isinstance(piece.proof, Expansion)):
            continue
        bases = {Role.MODEL: unpack(piece.proof.basis, lp.m + lp.n)}
        frontier = prober.frontier(bases, start, 1.0 if start < end else -1.0)
        frontier.tolerate_noise()
        walked: list[Piece] = []
        for _ in range(_TURNS):
            if frontier.lam != end and not frontier.stalled:
                walked += frontier.advance(end)
        walked.sort(key=lambda part: part.lo)
        if frontier.lam == end and all(
            agree(*two, settings) for two in pairwise([left, *walked, right])
        ):
            return walked
    return []
