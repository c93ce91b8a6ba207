"""How far before its computed root a margin is positive beyond doubt."""

from pwlapprox.kernel.bernstein import evaluate
from pwlapprox.kernel.radius import Blocker
from pwlapprox.kernel.tolerances import FAINT_SHARE

#: The last term kept stands for the error of truncation, up to this many tolerances. A larger one
#: belongs to a margin that is a polynomial in its own right.
_LARGEST_TRUNCATION = 100.0
_ROUNDINGS = 4.0
#: Further behind its centre than so many horizons, a series says nothing.
_HORIZONS = 4.0


def last_clear(blocker: Blocker, root: float, shortest: float, longest: float) -> float:
    """A distance from the centre, perhaps negative, at which the blocker exceeds its own error.

    The search steps back from the root by ``shortest``, doubling up to ``longest``. This guards a
    jump against the tolerance; no certificate rests on it.
    """
    terms, tolerance = blocker.terms, blocker.tolerance
    if terms[0] < -tolerance:
        return root  # Not a margin that ran out, but a basis that broke down.
    error = _ROUNDINGS * blocker.rounding
    if blocker.truncated:
        error += min(abs(terms[-2]) * root ** (len(terms) - 2), _LARGEST_TRUNCATION * tolerance)
    back = shortest
    while back < min(longest, root + _HORIZONS * blocker.horizon):
        margin, slope = evaluate(terms, root - back)
        # A margin that only touched zero is in doubt until it is plainly negative again.
        if margin > error or (margin < -max(error, FAINT_SHARE * tolerance) and slope > 0):
            break
        back *= 2
    return root - back
