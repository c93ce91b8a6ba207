"""A few optima spread over the range, from which a large model's default eps is taken."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from pwlapprox.engine.walking.seams import covers
from pwlapprox.evidence import Piece

#: Where to look, in shares of the range; but not so near an optimum that is known.
_FIRST_SHARES, _NEAR = (0.06, 0.47, 0.94), 0.05
#: While fewer optima are known than those would give, so many more solves may look for them.
_FURTHER_SOLVES = 5


def scouted(
    optimum: Callable[[float], Piece | None],
    walked: Piece,
    known: list[Piece],
    lo: float,
    hi: float,
) -> list[Piece]:
    """Optimal points. ``optimum`` solves at one λ. Of the ``known`` pieces, ``walked`` has one."""
    other = [piece for piece in known if piece.value is None]

    def looked_at(lam: float) -> Piece | None:
        return None if covers(other, lam) else optimum(lam)

    seen: dict[float, Piece | None] = {walked.lo: replace(walked, hi=walked.lo)}
    for share in _FIRST_SHARES:
        if abs((lam := lo + share * (hi - lo)) - walked.lo) > _NEAR * (hi - lo):
            seen[lam] = looked_at(lam)
    for _ in range(_FURTHER_SOLVES):
        # An optimal stretch reaches from a point into the gaps beside it, at most to other proofs.
        marks = sorted({lo, hi, *seen, *(end for piece in other for end in (piece.lo, piece.hi))})
        gaps = [(a, b) for a, b in pairwise(marks) if seen.get(a) or seen.get(b)]
        if not gaps or sum(map(bool, seen.values())) >= len(_FIRST_SHARES):
            break
        middle = sum(max(gaps, key=lambda gap: gap[1] - gap[0])) / 2
        seen[middle] = looked_at(middle)
    return [point for point in seen.values() if point]
