"""How far a path breaks its bounds or its signs: within tolerance or not, and at what price."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pwlapprox.certificate.checker.bernstein import Indices, Mask
from pwlapprox.certificate.checker.paths import Image
from pwlapprox.certificate.checker.programs import Signs
from pwlapprox.model import Array
from pwlapprox.units import ALLOWED_TERMS, ALLOWED_UNIT, LARGEST_SIZE, STRENGTH_OVER_CHARGE

#: A violation is bounded to within this factor, from no less than this share of its tolerance.
_RUNG, _LOWEST_RUNG = 1.5, 2.0**-40


class Breach(NamedTuple):
    """A quantity that may leave ``sign`` by more than its tolerance."""

    variable: int
    sign: int
    #: Whether it keeps within ``tol`` in the model's own units, which was all that version 1 asked.
    absolute: bool


@dataclass(frozen=True)
class Violations:
    """One entry for each piece."""

    #: The worst breach of those pieces that have one.
    breaches: dict[int, Breach]
    #: What the violations could cost, in the objective's units.
    charge: Array
    #: The largest violation, in balanced units.
    largest: Array


@dataclass(frozen=True)
class Rule:
    """What docs/certified.md admits on one side. ``unit`` to ``price`` are for each variable."""

    unit: Array
    tolerance: Array
    price: Array
    #: The variable behind each form but the last, and the units of the path's coordinates.
    variables: Indices
    inputs: Array
    tol: float
    #: The objective's unit, and the largest scale of noise.
    objective: float
    level: float
    #: Whether the path is a Farkas certificate or a ray, which may be scaled at will.
    certifies: bool = False

    def apply(
        self, image: Image, signs: Signs, cap: Array | None = None, credit: Array | None = None
    ) -> Violations:
        """Bound every violation of ``signs``. A basic solution has no ``cap`` of its own.

        ``credit`` (piece, variable) is what each unit of a violation may have added to the
        objective, by way of the bound that it was charged to. All of that is taken back.
        """
        count = len(image.points)
        level = np.abs(image.paths.tips()[:, :, :-1] / self.inputs).max(axis=(1, 2), initial=0.0)
        level = np.minimum(level, self.level)
        breaches: dict[int, Breach] = {}
        charge, largest = np.zeros(count), np.zeros(count)
        for sign, wanted in zip((1, -1), signs, strict=True):
            depths = image.depths(sign)
            pieces, forms = np.divmod(np.flatnonzero(wanted & ~(depths <= 0)), depths.shape[1])
            j = self.variables[forms]
            unit, price = self.unit[j], self.price[j]
            rate = (image.forms.terms[forms] + ALLOWED_TERMS) * ALLOWED_UNIT
            own = image.sizes[pieces, forms] / unit
            size = own + level[pieces]
            free = rate * np.minimum(size, LARGEST_SIZE if cap is None else cap[j])
            room = free + self.tolerance[j] * (np.minimum(own, 1.0) if self.certifies else 1.0)
            depth = depths[pieces, forms]
            depth = _tightened(image, sign, pieces, forms, depth, free * unit, room * unit) / unit

            cost = np.maximum(depth - free, 0.0) * price
            if self.certifies:
                cost = STRENGTH_OVER_CHARGE * cost + depth * np.minimum(price, 1.0)
            if credit is not None:
                cost += depth * unit * credit[pieces, j] / self.objective
            charge += self.objective * np.bincount(pieces, cost, count)
            np.maximum.at(largest, pieces, depth)
            broken = np.flatnonzero(~(depth <= room))
            plain = (self.tol + rate * size * unit)[broken]
            absolute = image.within(sign, pieces[broken], forms[broken], plain)
            for k in np.lexsort((np.nan_to_num(depth / room)[broken], ~absolute)).tolist():
                piece = int(pieces[broken[k]])
                if piece not in breaches or breaches[piece].absolute >= absolute[k]:
                    breaches[piece] = Breach(int(j[broken[k]]), sign, bool(absolute[k]))
        return Violations(breaches, charge, largest)


def _tightened(
    image: Image, sign: int, pieces: Indices, forms: Indices, depth: Array, free: Array, room: Array
) -> Array:
    """``depth``, lowered by subdivision wherever it is more than ``free`` and may be overstated."""
    open_ = np.flatnonzero((depth > free) & np.isfinite(depth))
    ends = image.depths_at_ends(sign, pieces[open_], forms[open_])
    rung = np.maximum(np.maximum(_RUNG * ends, free[open_]), _LOWEST_RUNG * room[open_])
    while open_.size:
        rung = np.minimum(rung, room[open_])
        better: Mask = rung < depth[open_]
        open_, rung = open_[better], rung[better]
        proved = image.within(sign, pieces[open_], forms[open_], rung)
        depth[open_[proved]] = rung[proved]
        climbs = ~proved & (rung > 0) & (rung < room[open_])
        open_, rung = open_[climbs], _RUNG * rung[climbs]
    return depth
