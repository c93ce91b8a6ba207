"""Whether a path keeps its bounds or its signs, by the two conditions of docs/conditions.md."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pwlapprox.certificate.checker.backward_error import backward_stable
from pwlapprox.certificate.checker.bernstein import Indices, Mask
from pwlapprox.certificate.checker.paths import Image
from pwlapprox.certificate.checker.sign_forms import Signs
from pwlapprox.conditions import (
    ALLOWED_TERMS,
    ALLOWED_UNIT,
    BACKWARD_ERROR,
    LARGEST_CAP,
    LEAST_CAP,
    STATED_REACH,
)
from pwlapprox.model import Array


class Breach(NamedTuple):
    """A variable's quantity that may leave ``sign`` by more than the conditions allow."""

    variable: int
    sign: int


@dataclass(frozen=True)
class Violations:
    """One entry for each piece."""

    #: The worst breach of those pieces that have one.
    breaches: dict[int, Breach]
    #: What the violations may have added to the dual objective.
    credit: Array
    #: The largest violation, in balanced units.
    largest: Array


@dataclass(frozen=True)
class Rule:
    """What the conditions admit on one side."""

    #: For each variable: its unit, and its tolerance in that unit.
    unit: Array
    tolerance: Array
    #: The variable behind each form but the last.
    variables: Indices
    #: For a stated solution: the largest bound or cost, or x or y of a vertex, in balanced units.
    largest: float | None = None

    def apply(self, image: Image, signs: Signs, bounds: Array | None = None) -> Violations:
        """Bound every violation of ``signs``.

        ``bounds`` (piece, variable) is the magnitude of the bound that a reduced cost is charged
        to. A violation times that is in the dual objective, though it proves nothing.
        """
        count = len(image.points)
        breaches: dict[int, Breach] = {}
        credit, largest = np.zeros(count), np.zeros(count)
        for sign, wanted in zip((1, -1), signs, strict=True):
            pieces, forms, depth, excess = self._measure(image, sign, wanted)
            j, broken = self.variables[forms], np.flatnonzero(~(excess <= 1))
            for k in broken[np.argsort(np.nan_to_num(excess)[broken])].tolist():
                breaches[int(pieces[k])] = Breach(int(j[k]), sign)
            if bounds is not None:
                credit += np.bincount(pieces, depth * bounds[pieces, j], count)
            np.maximum.at(largest, pieces, depth / self.unit[j])
        return Violations(breaches, credit, largest)

    def keeps(self, image: Image, sign: int, asked: Mask) -> Mask:
        """Which of the forms that are ``asked`` about keep ``sign``, within the conditions."""
        pieces, forms, _, excess = self._measure(image, sign, asked)
        kept = asked.copy()
        kept[pieces, forms] = excess <= 1
        return kept

    def _measure(
        self, image: Image, sign: int, wanted: Mask
    ) -> tuple[Indices, Indices, Array, Array]:
        """Forms that may leave ``sign``, how far, and as a share of what is admitted (or 2)."""
        depths = image.depths(sign)
        pieces, forms = np.divmod(np.flatnonzero(wanted & ~(depths <= 0)), depths.shape[1])
        j, depth = self.variables[forms], depths[pieces, forms]
        unit, size = self.unit[j], image.sizes[pieces, forms]
        rate = (image.forms.terms[forms] + ALLOWED_TERMS) * ALLOWED_UNIT
        rounding = rate * np.minimum(size + unit, self._cap(image.forms.terms[forms]) * unit)
        room = rounding + self.tolerance[j] * unit
        # Control points overstate a violation, and subdivision finds a lower bound on it.
        hopeful = np.isfinite(depth)
        if image.paths.part is None:
            hopeful &= (sign * image.points[pieces, [[0], [-1]], forms]).min(axis=0) >= -room
        for bound in rounding, np.minimum(BACKWARD_ERROR * size, room), room:
            over = np.flatnonzero((depth > bound) & hopeful)
            within = over[image.within(sign, pieces[over], forms[over], bound[over])]
            depth[within] = bound[within]

        excess = np.where(depth <= room, 0.0, np.maximum(depth / room, 2.0))
        some = np.flatnonzero(excess == 0)
        asked = pieces[some], forms[some], depth[some], BACKWARD_ERROR + rate[some]
        excess[some[~backward_stable(image, sign, *asked, self.largest is not None)]] = 2.0
        return pieces, forms, depth, excess

    def _cap(self, terms: Indices) -> Array | float:
        if self.largest is None:
            return np.inf
        return np.clip(STATED_REACH * self.largest * terms, LEAST_CAP, LARGEST_CAP)
