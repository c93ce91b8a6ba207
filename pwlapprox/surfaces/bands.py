"""A curve's claims as arrays: a status, and two lines that hold its value between them."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pwlapprox.evidence import STATUSES, Certificate, Status
from pwlapprox.model import Array

Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

#: Thirty-two roundings: more than any bound in this package meets on its way.
ROUNDING = 2.0**-48
OPTIMAL, INFEASIBLE, UNBOUNDED, UNRESOLVED = map(STATUSES.index, Status)


class Reading(NamedTuple):
    """What a curve claims on each of some intervals. Bounds have a row for each of their ends."""

    status: Indices
    #: NaN unless the status is optimal.
    lower: Array
    upper: Array
    segment: Indices


class Band:
    """The segments of one curve that have a length, with their values multiplied by ``sign``."""

    def __init__(self, curve: Certificate, sign: int) -> None:
        self.curve = curve
        self.segments = [s for s in curve.segments if s.lo < s.hi]
        table = np.array([(s.lo, s.hi, s.value_lo, s.value_hi, s.error) for s in self.segments]).T
        self.knots = np.append(table[0], table[1, -1])
        self._status = np.array([STATUSES.index(s.status) for s in self.segments], np.intp)
        self._values = np.where(self._status == OPTIMAL, sign * table[2:4], np.nan)
        self._errors = table[4]

    def within(self, lo: float, hi: float) -> Array:
        """The knots strictly between the two."""
        return self.knots[self.knots.searchsorted(lo, "right") : self.knots.searchsorted(hi)]

    def on(self, ends: Array, starts: Array | None = None) -> Reading:
        """The claims between the rows of ``ends``, with all rounding paid for outward.

        Each interval must lie in one segment, or off the curve. That segment is the one to the
        right of ``starts``, which by default are the intervals' own.
        """
        found = self.knots.searchsorted(ends[0] if starts is None else starts, "right") - 1
        segment = found.clip(0, len(self.segments) - 1)
        lo, hi = self.knots[segment], self.knots[segment + 1]
        left, right = np.where(found == segment, self._values[:, segment], np.nan)
        share = (ends - lo) / (hi - lo)
        line = (1 - share) * left + share * right
        rounding = ROUNDING * np.maximum(abs(left), abs(right))
        # A segment states its largest error, and with rtol the promise may be tighter here.
        size = abs(line).max(axis=0) + rounding
        promised = (self.curve.eps + self.curve.rtol * size) / (1 - self.curve.rtol)
        error = np.minimum(self._errors[segment], promised) * (1 + ROUNDING) + rounding
        status = np.where(found == segment, self._status[segment], UNRESOLVED)
        return Reading(status, line - error, line + error, segment)
