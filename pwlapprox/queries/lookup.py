"""Evaluate the segments at many λ at once."""

from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pwlapprox.errors import InputError
from pwlapprox.evidence import STATUSES, AnyCertificate, Status
from pwlapprox.model import Array

#: Sixteen roundings: more than a point of a line, or an error, meets on its way to a bound.
_ROUNDING = 2.0**-49


class Lookup:
    """The segments as tables for ``numpy.interp``, whose search is quick on ordered input.

    Each segment owns a closed run of doubles. A shared end goes to the certified side, and between
    equals to a one-point segment, or else to the right. The other side stops one double short, so
    no λ falls between the knots of two segments that disagree.
    """

    def __init__(self, certificate: AnyCertificate) -> None:
        self._certificate = certificate
        segments = certificate.segments
        lo, hi, left, right, errors, codes = np.array(
            [
                (s.lo, s.hi, s.value_lo, s.value_hi, s.error, STATUSES.index(s.status))
                for s in segments
            ]
        ).T
        rank = 2 * codes + (lo < hi)
        keeps_end = np.append(rank[:-1] < rank[1:], True)
        first = np.where(np.append(False, keeps_end[:-1]), np.nextafter(lo, np.inf), lo)
        last = np.where(keeps_end, hi, np.nextafter(hi, -np.inf))

        meets = (right[:-1] == left[1:]) & (lo[:-1] < hi[:-1]) & (first[1:] <= last[1:])
        joined = np.append(meets, False) & ~keeps_end
        with np.errstate(all="ignore"):
            slope = np.nan_to_num((right - left) / (hi - lo), nan=0.0)
            heights = np.column_stack([left + slope * (first - lo), right - slope * (hi - last)])
        ends = np.column_stack([first, last])
        owned = np.column_stack([first <= last, first < last])
        self._owners = ends[owned], owned.nonzero()[0].astype(np.float64)
        owned[:, 1] &= ~joined
        self._line = ends[owned], heights[owned]
        self._segments: Array = np.array([lo, hi, left, right, errors])
        self._statuses = np.array([s.status for s in segments], dtype=object)
        gaps = [s for s in segments if s.status is Status.UNRESOLVED]
        ends_of_gaps = [s.hi for s in gaps]
        #: The optimal pieces that reach into an unresolved segment. They bound o*, but not to eps.
        self.loose = [
            piece
            for piece in (certificate.pieces if gaps else ())
            if (k := bisect_right(ends_of_gaps, piece.lo)) < len(gaps)
            if piece.value and gaps[k].lo < piece.hi
        ]

    def points(self, lam: Any) -> Array:
        """``lam`` as an array of the same shape, or an InputError if any of it is out of range."""
        return points_within(lam, self._certificate.lo, self._certificate.hi, "λ", "curve")

    def values(self, points: Array) -> Array:
        return np.asarray(np.interp(points, *self._line))

    def owners(self, points: Array) -> NDArray[np.intp]:
        """The index of the segment that answers for each point."""
        return np.asarray(np.interp(points, *self._owners)).astype(np.intp)

    def statuses(self, points: Array) -> "Status | NDArray[np.object_]":
        return self._statuses[self.owners(points)]

    def bounds(self, points: Array) -> tuple[Array, Array]:
        """Doubles that hold o* between them. Every rounding here is paid for outward."""
        eps, rtol = self._certificate.eps, self._certificate.rtol
        lo, hi, left, right, errors = self._segments[:, self.owners(points)]
        with np.errstate(all="ignore"):
            share = np.where(lo < hi, (points - lo) / (hi - lo), 0.0)
            values = np.where(np.isinf(left), left, (1 - share) * left + share * right)
            rounding = np.where(np.isinf(left), 0.0, _ROUNDING * np.maximum(abs(left), abs(right)))
            # A segment states its largest error, and with rtol the promise is tighter at its low
            # end. From an rtol of 1 on, the promise bounds nothing.
            if rtol < 1:
                errors = np.minimum(errors, (eps + rtol * (abs(values) + rounding)) / (1 - rtol))
            errors = np.where(np.isinf(left), 0.0, errors * (1 + _ROUNDING) + rounding)
            if self.loose and (unknown := np.isnan(values)).any():
                values, errors = np.array(values), np.array(errors)
                values[unknown], errors[unknown] = self._loosely(points[unknown])
            return np.fmax(values - errors, -np.inf), np.fmin(values + errors, np.inf)

    def _loosely(self, points: Array) -> tuple[Array, Array]:
        """(value, error) by the loose piece that holds each point, or NaN."""
        values, errors = np.full((2, points.size), np.nan)
        owners = np.searchsorted([piece.lo for piece in self.loose], points, "right") - 1
        for owner in np.unique(owners[owners >= 0]).tolist():
            piece = self.loose[owner]
            held = (owners == owner) & (points <= piece.hi)
            assert piece.value
            t, terms = points[held] - piece.value.centre, np.array(piece.value.coefficients[::-1])
            below = 1 - piece.value.pole * t
            size = np.polyval(np.abs(terms), np.abs(t)) / below * (1 + 1 / below)
            values[held] = np.polyval(terms, t) / below
            errors[held] = piece.value.slack + terms.size * _ROUNDING * (size + piece.value.slack)
        return values, errors


def points_within(given: Any, lo: float, hi: float, name: str, owner: str) -> Array:
    """A parameter's values as an array of the same shape, or an InputError that names it."""
    try:
        raw = np.asarray(given)
        if given is None or raw.dtype.kind not in "biufO":
            raise TypeError
        points = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} is {given!r:.60}; give a real number, or an array of them"
        ) from None
    if points.size and not lo <= points.min() <= points.max() <= hi:
        stray = float(points[~((lo <= points) & (points <= hi))].flat[0])
        raise InputError(
            f"{name} = {stray!r} is outside the {owner}'s range [{lo!r}, {hi!r}]; "
            "stay inside it, or approximate a wider one"
        )
    return points
