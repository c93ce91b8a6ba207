"""Put pieces in order, and cut them back from jumps and changes of status.

At a kink it does not matter on which side of the true breakpoint a piece ends. At a jump it does,
so the stretch where rounding could have misplaced the end is given up.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf, nextafter

from pwlapprox.engine.results import Bracket
from pwlapprox.evidence import CrossedBounds, Piece
from pwlapprox.support.settings import SLIVER, Settings

#: Values that differ by more than this share of eps, beyond their slack, make a jump.
_SEAM_SHARE = 0.01


def anchors(settings: Settings) -> list[float]:
    """The values of λ that always get an answer."""
    lo, hi = settings.lo, settings.hi
    return sorted({lo, hi, 0.0} if lo < 0 < hi else {lo, hi})


def trimmed(pieces: Iterable[Piece], brackets: list[Bracket], settings: Settings) -> list[Piece]:
    """The pieces in order, so cut that any two that touch agree where they do."""
    ordered = sorted(pieces, key=lambda piece: (piece.lo, piece.hi))
    stretches = list(_stretches([p for p in ordered if p.lo < p.hi], settings))
    backward = {at: clear for at, clear in sorted(brackets) if clear > at}
    forward = {at: clear for at, clear in sorted(brackets, reverse=True) if clear < at}
    clashes = {run[0].lo for run in stretches} & {run[-1].hi for run in stretches}
    # Where bounds start to cross is known exactly, like the anchors.
    crossed = (piece for piece in ordered if isinstance(piece.proof, CrossedBounds))
    beside = {nextafter(*end) for piece in crossed for end in ((piece.lo, -inf), (piece.hi, inf))}
    exempt = {*anchors(settings), *beside} - clashes

    kept: list[Piece] = []
    for run in stretches:
        lo, hi = run[0].lo, run[-1].hi
        if lo not in exempt:
            lo = max(backward.get(lo, lo), lo + settings.resolution(lo) * (lo in clashes))
        if hi not in exempt:
            hi = min(forward.get(hi, hi), hi - settings.resolution(hi) * (hi in clashes))
        for piece in run:
            if lo <= piece.lo and piece.hi <= hi:
                kept.append(piece)
            elif max(lo, piece.lo) < min(hi, piece.hi):
                kept.append(replace(piece, lo=max(lo, piece.lo), hi=min(hi, piece.hi)))

    for point in (piece for piece in ordered if piece.lo == piece.hi):
        if not covers(kept, point.lo):
            kept.append(point)
    return sorted(kept, key=lambda piece: (piece.lo, piece.hi))


def covers(pieces: list[Piece], lam: float) -> bool:
    return any(piece.lo <= lam <= piece.hi for piece in pieces)


def _stretches(pieces: list[Piece], settings: Settings) -> Iterator[list[Piece]]:
    """Runs of pieces that join up, with one status and no jump."""
    run: list[Piece] = []
    for piece in pieces:
        if run and not (run[-1].hi == piece.lo and agree(run[-1], piece, settings)):
            yield run
            run = []
        run.append(piece)
    if run:
        yield run


def agree(left: Piece, right: Piece, settings: Settings) -> bool:
    """Whether the end of one piece and the start of the next have the same status and value."""
    if left.status != right.status:
        return False
    if left.value is None or right.value is None:
        return True
    value = left.value(left.hi)
    if (jump := abs(value - right.value(right.lo)) - left.value.slack - right.value.slack) <= 0:
        return True
    reach = SLIVER * settings.resolution(left.hi)
    # eps alone cannot decide: refine may tighten it when a jump's bracket is no longer known.
    slopes = (abs(c) for v in (left.value, right.value) for c in v.coefficients[1:2])
    natural = settings.tol * abs(value) + reach * sum(slopes)
    return jump <= min(_SEAM_SHARE * settings.allowed_error(value), natural)
