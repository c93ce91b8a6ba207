"""Interval arithmetic on arrays. Each operation rounds outward, and NaN proves nothing."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pwlapprox.model import Array


@dataclass(frozen=True)
class Interval:
    lo: Array
    hi: Array

    @classmethod
    def of(cls, exact: Any) -> "Interval":
        return cls(np.asarray(exact, float), np.asarray(exact, float))

    def __getitem__(self, index: Any) -> "Interval":
        return Interval(self.lo[index], self.hi[index])

    def __add__(self, other: "Interval") -> "Interval":
        return _outward(self.lo + other.lo, self.hi + other.hi)

    def __sub__(self, other: "Interval") -> "Interval":
        return _outward(self.lo - other.hi, self.hi - other.lo)

    def __mul__(self, other: "Interval") -> "Interval":
        corners = np.array([a * b for a in (self.lo, self.hi) for b in (other.lo, other.hi)])
        return _outward(corners.min(axis=0), corners.max(axis=0))

    def __truediv__(self, other: "Interval") -> "Interval":
        """NaN unless the divisor is positive."""
        divisors = np.where(other.lo > 0, [other.lo, other.hi], np.nan)
        corners = np.array([a / b for a in (self.lo, self.hi) for b in divisors])
        return _outward(corners.min(axis=0), corners.max(axis=0))


def _outward(lo: Array, hi: Array) -> Interval:
    return Interval(np.nextafter(lo, -np.inf), np.nextafter(hi, np.inf))
