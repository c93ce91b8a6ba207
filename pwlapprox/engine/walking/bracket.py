"""How far before its computed root a margin is positive beyond doubt."""

from typing import NamedTuple

#: The last term kept stands for the error of truncation, up to this many tolerances. A larger one
#: belongs to a margin that is a polynomial in its own right.
_LARGEST_TRUNCATION = 100.0
_ROUNDINGS = 4.0
#: Further behind its centre than so many horizons, a series says nothing.
_HORIZONS = 4.0
#: A margin this share of its tolerance below zero is plainly negative.
_PLAIN_SHARE = 1e-6


class Blocker(NamedTuple):
    """The margin that ran out, at the distance ``root`` from the centre of its series."""

    centre: float
    root: float
    #: Its numerator, as a polynomial in that distance.
    terms: list[float]
    tolerance: float
    #: How far the computed margin may be from the exact one through rounding.
    rounding: float
    #: How far the series was trusted, and whether it was cut short.
    horizon: float
    truncated: bool

    def last_clear(self, shortest: float, longest: float) -> float:
        """A distance from the centre, perhaps negative, at which the margin exceeds its own error.

        The search steps back from the root by ``shortest``, doubling up to ``longest``.
        """
        terms, root, tolerance = self.terms, self.root, self.tolerance
        if terms[0] < -tolerance:
            return root  # Not a margin that ran out, but a basis that broke down.
        if not (terms[0] or terms[1]):
            return root  # Nor has one run out that was flat at zero. It has no root to misplace.
        error = _ROUNDINGS * self.rounding
        if self.truncated:
            error += min(abs(terms[-2]) * root ** (len(terms) - 2), _LARGEST_TRUNCATION * tolerance)
        back = shortest
        while back < min(longest, root + _HORIZONS * self.horizon):
            margin = slope = 0.0
            for term in reversed(terms):
                slope, margin = slope * (root - back) + margin, margin * (root - back) + term
            # A margin that only touched zero is in doubt until it is plainly negative again.
            if margin > error or (margin < -max(error, _PLAIN_SHARE * tolerance) and slope > 0):
                break
            back *= 2
        return root - back
