"""Confirm the claims at λ = 0, where the model is the user's own to the last digit.

A piece resolves λ only to a tiny share of its width. Anywhere else that is a change in λ's last
digits. At 0 it is not, and a chain of rows can make a jump of it. A single point is proved without
that allowance, so a piece that comes to 0 from elsewhere must agree with its own bases there.
"""

from contextlib import suppress
from dataclasses import replace

from pwlapprox.engine.walking.probe import Prober
from pwlapprox.engine.walking.seams import agree, anchors
from pwlapprox.evidence import Escape, Expansion, Piece, unpack
from pwlapprox.kernel.compiled import SingularBasis
from pwlapprox.kernel.programs import Role
from pwlapprox.support.settings import Settings


def confirmed(pieces: list[Piece], prober: Prober, settings: Settings) -> list[Piece]:
    """The pieces, less one resolution on each side of 0 whose piece does not hold at 0 itself."""
    for lam in anchors(settings):
        if abs(lam) > (resolution := settings.resolution(lam)):
            continue
        for piece in [piece for piece in pieces if piece.lo <= lam <= piece.hi]:
            if not _holds(piece, lam, prober, settings):
                lo, hi = lam - resolution * (piece.lo < lam), lam + resolution * (lam < piece.hi)
                pieces = [part for each in pieces for part in _outside(each, lo, hi)]
    return pieces


def _holds(piece: Piece, lam: float, prober: Prober, settings: Settings) -> bool:
    match piece.proof:
        case Expansion():
            recipes = {Role.MODEL if piece.value else Role.ELASTIC: piece.proof}
        case Escape(point, ray):
            recipes = {Role.FEASIBILITY: point, Role.RAY: ray}
        case _:
            return True
    if all(recipe.centre == lam for recipe in recipes.values()):
        return True
    programs = {role: prober.program(role)[0] for role in recipes}
    bases = {role: unpack(recipes[role].basis, lp.m + lp.n) for role, lp in programs.items()}
    with suppress(SingularBasis):
        if found := prober.frontier(bases, lam, 1.0).settle():
            return agree(found, replace(piece, lo=lam, hi=lam), settings)
    return False


def _outside(piece: Piece, lo: float, hi: float) -> list[Piece]:
    if piece.hi <= lo or hi <= piece.lo:
        return [piece]
    parts = replace(piece, hi=lo), replace(piece, lo=hi)
    return [part for part in parts if part.lo < part.hi]
