"""Whether a piece has the form of evidence at all. The reader and the checker both ask."""

from pwlapprox.evidence import Bridge, Chord, CrossedBounds, Escape, Expansion, Piece, Status

#: Well above any useful order. It bounds the work that a file can ask for, and keeps every
#: binomial coefficient exact in a double.
MAX_ORDER, MAX_CORRECTION = 40, 24

#: An objective is at most two degrees above its path: moving costs, or a moving matrix and bounds.
MAX_TERMS = MAX_ORDER + 3


def basis_bytes(status: Status, m: int, n: int) -> int:
    """The length of a packed basis under a piece of this status: the elastic LP's is longer."""
    variables = n + (3 * m if status == Status.INFEASIBLE else m)
    return 2 * -(-variables // 8)


def flaw(piece: Piece, m: int, n: int) -> str | None:
    """Why this cannot be a piece of a model with m rows and n columns, or None if it can."""
    if (piece.value is not None) != (piece.status == Status.OPTIMAL):
        return f"a piece that is {piece.status} has {'a' if piece.value else 'no'} value"
    if piece.value is not None and not 1 <= len(piece.value.coefficients) <= MAX_TERMS:
        return f"a piece's value does not have 1 to {MAX_TERMS} coefficients"
    match piece.status, piece.proof:
        case Status.OPTIMAL | Status.INFEASIBLE, Expansion() as expansion:
            expansions = [expansion]
        case Status.UNBOUNDED, Escape(point, ray):
            expansions = [point, ray]
        case Status.INFEASIBLE, CrossedBounds(variable):
            return None if 0 <= variable < n + m else "crossed bounds name no row or column"
        case Status.OPTIMAL, Chord() as chord:
            return _chord_flaw(chord, m, n)
        case Status.OPTIMAL, Bridge(_, _, x, y):
            if not x or max(len(x), len(y)) > MAX_ORDER + 1:
                return f"a bridge does not have 1 to {MAX_ORDER + 1} control points"
            fits = all(p.shape == (n,) for p in x) and all(p.shape == (m,) for p in y)
            return None if fits else "a bridge does not have the model's shape"
        case _:
            return f"the evidence is of the wrong kind for a piece that is {piece.status}"
    for expansion in expansions:
        if len(expansion.basis) != basis_bytes(piece.status, m, n):
            return "a basis does not have the model's size"
        if not 0 <= expansion.order <= MAX_ORDER:
            return f"a series does not have an order from 0 to {MAX_ORDER}"
    return None


def _chord_flaw(chord: Chord, m: int, n: int) -> str | None:
    corrections = [correction for correction in chord.corrections if correction]
    bases = chord.left.basis, chord.right.basis, *(correction.basis for correction in corrections)
    if any(len(basis) != basis_bytes(Status.OPTIMAL, m, n) for basis in bases):
        return "a basis does not have the model's size"
    if not {*chord.stays} <= {0, 1, 2}:
        return "a side of a chord stays at no vertex"
    for correction in corrections:
        variables = correction.variables
        if not 1 <= correction.order <= MAX_CORRECTION:
            return f"a correction does not have an order from 1 to {MAX_CORRECTION}"
        inside = ((variables >= 0) & (variables < n + m)).all()
        if not inside or variables.shape != correction.values.shape:
            return "a correction names no row or column"
    return None
