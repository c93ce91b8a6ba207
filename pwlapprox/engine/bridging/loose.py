"""Loose bridges, which bound o* where a run had no time to prove it within eps."""

from dataclasses import replace

from pwlapprox.certificate.checker.check import proved
from pwlapprox.engine.results import uncovered
from pwlapprox.evidence import Certificate, Piece
from pwlapprox.support.settings import SLIVER, Settings


def with_loose(certificate: Certificate, loose: list[Piece], settings: Settings) -> Certificate:
    """The certificate, with the tightest of the ``loose`` pieces in the gaps between its own.

    The conditions grant a narrower piece a little less, so one that is cut is checked again.
    """
    spans = [(piece.lo, piece.hi) for piece in certificate.pieces] if loose else []
    whole: list[Piece] = []
    cut: list[Piece] = []
    for piece in sorted(loose, key=lambda piece: piece.value.slack if piece.value else 0.0):
        for lo, hi in uncovered(spans, piece.lo, piece.hi):
            if hi - lo > SLIVER * settings.resolution(lo):
                part = replace(piece, lo=lo, hi=hi)
                (whole if part == piece else cut).append(part)
                spans = sorted([*spans, (lo, hi)])
    if cut:
        whole += proved(replace(certificate, pieces=_ordered(cut)), lambda: False)
    return (
        replace(certificate, pieces=_ordered([*certificate.pieces, *whole]))
        if whole
        else certificate
    )


def _ordered(pieces: list[Piece]) -> tuple[Piece, ...]:
    return tuple(sorted(pieces, key=lambda piece: (piece.lo, piece.hi)))
