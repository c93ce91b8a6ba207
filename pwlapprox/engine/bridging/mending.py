"""Choose the basis of a chord's correction, so that every quantity stays within its room.

A quantity whose distances from a limit are s₁ and s₂ at the piers stays within it for as long as
its correction is above −(s₁/θ + s₂/(1−θ)), its *room*. A correction is smaller than the chord by a
factor of the bridge's width, so the nearer pier's own basis nearly fits. Only quantities that are
at a limit at both piers have no room, and a few pivots move those that stray.
"""

import logging
from collections.abc import Iterator
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from pwlapprox.conditions import DUAL, PRIMAL
from pwlapprox.evidence import BASIC, Correction, pack
from pwlapprox.kernel.chords import NOISE, Chords, Pier, middle
from pwlapprox.kernel.compiled import Mender
from pwlapprox.model import Array
from pwlapprox.support.stopping import Stop

_log = logging.getLogger("pwlapprox")

#: The share of its room that a correction may use. With all of it, rounding would decide a sign.
_ROOM = 7 / 8
#: A quantity that strays on part of the bridge is moved so many times its swing from that limit.
_CLEARANCE = 1.5
#: The basis is factored again after so many pivots, and strays are moved in so many rounds.
_PIVOTS_AT_ONCE, _ROUNDS = 32, 10
#: Prices are raised at random by up to this share of a balanced unit, which breaks their ties.
_PERTURBATION = 1e-4
_OUTWARD = np.array([[-1.0], [1.0]])

#: Corrections, each with the terms of its series. None stands for the bare chord.
Candidates: TypeAlias = Iterator[tuple[Correction | None, Array | None]]


class Mending:
    """The correction of one side of a chord. Arrays of two rows are for below, and for above.

    A reduced cost of the wrong sign is no violation if its variable has a bound on that side too.
    It only widens the gap between the objectives, and each may do so by up to ``affordable``. All
    the parts of the chord together may take ``most_pivots``.
    """

    def __init__(
        self,
        chords: Chords,
        piers: tuple[Pier, Pier],
        side: int,
        tolerance: Array,
        affordable: float,
        most_pivots: int,
    ) -> None:
        self._pivots_left = most_pivots
        self._piers, self._side, self._unit = piers, side, chords.units[side]
        self._shift = shift = chords.shift(*piers, side)
        if not shift.any():
            return
        self._corrector = chords.corrector(*piers, side, shift)
        ground = piers[0].sizes[side] + piers[1].sizes[side]
        self._spare = np.minimum(32 * NOISE * ground, tolerance / 4 + NOISE / 1024 * ground)
        # Moving a quantity widens the gap by its partner on the other side.
        partners = (piers[0].margins[1 - side] + piers[1].margins[1 - side])[::-1]
        if side == DUAL:
            with np.errstate(all="ignore"):
                self._leeway = np.fmax(affordable / partners, 0.0)
            partners = np.where(partners < np.inf, partners, partners[::-1])
            partners[partners == np.inf] = 0.0
        else:
            self._leeway, partners = np.zeros((2, 1)), partners[0] + partners[1]
        self._prices = partners + _ties(shift.size)

    def candidates(self, ends: tuple[float, float], stop: Stop) -> Candidates:
        """Corrections that may serve between these ends."""
        if not self._shift.any():
            yield None, None
            return
        centre, reach, corrector = middle(ends), (ends[1] - ends[0]) / 2, self._corrector
        left, right = self._piers
        nearer = right if ends[0] - left.lam > right.lam - ends[1] else left
        basis, rest = nearer.basis.copy(), np.zeros_like(self._shift)
        inner = _OUTWARD * self._rooms(ends)
        outer = inner + _OUTWARD * self._leeway
        limits, targets, prices = outer.copy(), inner.copy(), self._prices.copy()
        spare, terms, pivots = self._spare + NOISE * np.abs(self._shift).max(), None, 0
        weights = np.ones_like(rest)
        for _ in range(_ROUNDS + self._pivots_left // _PIVOTS_AT_ONCE):
            if stop.requested() or pivots >= self._pivots_left:
                terms = None
                break
            state = limits, targets, spare, prices, weights
            mender = Mender(corrector, basis, rest, centre, *state, _PIVOTS_AT_ONCE)
            done, pivots = mender.run(), pivots + mender.pivots
            if not done:
                terms = None
                continue
            if terms is not None and not mender.pivots:
                break
            if (terms := corrector.series(basis, rest, centre, reach, None, False)) is None:
                break
            value, swing, size = corrector.ranges(reach)
            out = np.array([outer[0] - value, value - outer[1]]) + swing
            free = (basis == BASIC) == (self._side == PRIMAL)
            way, strays = np.nonzero((out > self._spare + NOISE * size) & free)
            if not strays.size:
                break
            inward = -_OUTWARD[way, 0] * _CLEARANCE * swing[strays]
            limits[way, strays], spare[strays] = outer[way, strays] + inward, 0.0
            # What is out all along the bridge is simply pinned at its limit.
            partly = out[way, strays] < 2 * swing[strays]
            partly &= outer[1, strays] - outer[0, strays] > 2 * np.abs(inward)
            targets[way, strays] = np.where(partly, limits[way, strays], inner[way, strays])
        self._pivots_left -= pivots
        _log.debug("correction of %s: %d pivots", "xy"[self._side], pivots)
        if terms is not None:
            (moved,), order = np.nonzero(rest), terms.shape[1] - 1
            correction = Correction(pack(basis), order, moved, rest[moved] * self._unit[moved])
            yield correction, terms
            yield correction, corrector.series(basis, rest, centre, reach, order, True)

    def _rooms(self, ends: tuple[float, float]) -> Array:
        """The share of its least room between these ends that a correction may use."""
        left, right = self._piers
        first, last = left.margins[self._side], right.margins[self._side]
        rooms = first + last
        some = np.flatnonzero((rooms > 0) & (rooms < np.inf))
        first, last = np.sqrt(first.flat[some]), np.sqrt(last.flat[some])
        shares = ((np.array(ends) - left.lam) / (right.lam - left.lam)).clip(NOISE, 1 - NOISE)
        tightest = (first / (first + last)).clip(*shares)
        rooms.flat[some] = _ROOM * (first * first / tightest + last * last / (1 - tightest))
        return np.asarray(rooms)


@lru_cache(1)
def _ties(size: int) -> Array:
    return _PERTURBATION * np.random.default_rng(0).uniform(0.5, 1, (2, size))
