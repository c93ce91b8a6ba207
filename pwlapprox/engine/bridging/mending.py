"""Choose the basis of a chord's correction, so that every quantity stays within its room.

A quantity whose distances from a limit are s₁ and s₂ at the piers stays within it on the whole
bridge if its correction never falls below −(s₁ + s₂), its *room*. A correction is smaller than the
chord by a factor of the bridge's width, so the left pier's own basis nearly fits. Only quantities
that are at a limit at both piers have no room, and a few pivots move those that stray.
"""

import logging

import numpy as np

from pwlapprox.conditions import DUAL, PRIMAL, tolerances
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
#: The basis is factored again after so many pivots, and is given up after so many series.
_PIVOTS_AT_ONCE, _ROUNDS = 100, 8
#: Prices are raised at random by up to this share of a balanced unit, which breaks their ties.
_PERTURBATION = 1e-4


class Mending:
    """The correction of one side of a chord. Each search starts from the basis of the last.

    A reduced cost of the wrong sign is no violation if its variable has a bound on that side too.
    It only widens the gap between the objectives, and each may do so by up to ``affordable``.
    """

    def __init__(
        self, chords: Chords, left: Pier, right: Pier, side: int, tol: float, affordable: float
    ) -> None:
        self.pivots = 0
        self._side, self._unit = side, chords.problem.units.sides[side]
        self._shift = shift = chords.shift(left, right, side)
        self.needed = bool(shift.any())
        if not self.needed:
            return
        self._corrector = chords.corrector(left, right, side, shift)
        self._basis, self._rest = left.basis.copy(), np.zeros(shift.size)

        bounds = chords.problem.balanced.bounds
        distances = _distances(left, bounds) + _distances(right, bounds)
        costs = _parts(left) + _parts(right)
        rooms, prices = (costs, distances) if side == DUAL else (distances, costs)
        outward = np.array([[-1.0], [1.0]])
        self._targets = self._limits = outward * _ROOM * rooms
        if side == DUAL:
            with np.errstate(all="ignore"):
                leeway = np.where(np.isinf(distances), 0.0, affordable / distances)
            self._limits = self._targets + outward * leeway[::-1]
            prices = np.where(np.isinf(prices[::-1]), prices, prices[::-1])
        else:
            prices = prices.sum(axis=0)
        ties = _PERTURBATION * np.random.default_rng(0).uniform(0.5, 1, (2, shift.size))
        self._prices = np.where(np.isinf(prices), 0.0, prices) + ties
        ground = left.sizes[side] + right.sizes[side]
        tolerance = tolerances(chords.problem.units, tol)[side]
        self._spare = np.minimum(32 * NOISE * ground, tolerance / 4 + NOISE / 1024 * ground)

    def search(
        self, ends: tuple[float, float], pivots: int, careful: bool, stop: Stop
    ) -> tuple[Correction, Array] | None:
        """A correction that seems to serve between these ends, with the terms of its series."""
        centre, reach, most = middle(ends), (ends[1] - ends[0]) / 2, self.pivots + pivots
        basis, rest, corrector = self._basis, self._rest, self._corrector
        limits, targets = self._limits.copy(), self._targets.copy()
        spare = self._spare + NOISE * np.abs(self._shift).max()
        for _ in range(_ROUNDS):
            done = False
            while not done:
                if self.pivots >= most or stop.requested():
                    return None
                mender = Mender(
                    corrector, basis, rest, centre, limits, targets, spare, self._prices
                )
                done = mender.run(_PIVOTS_AT_ONCE)
                self.pivots += mender.pivots or not done
            if (terms := corrector.series(basis, rest, centre, reach, None, careful)) is None:
                _log.debug("correction of %s: its series does not converge", "xy"[self._side])
                return None
            value, swing, size = corrector.ranges(reach)
            out = np.array([self._limits[0] - value, value - self._limits[1]]) + swing
            free = (basis == BASIC) == (self._side == PRIMAL)
            way, strays = np.nonzero((out > self._spare + NOISE * size) & free)
            _log.debug(
                "correction of %s: %d pivots, order %d, %d astray",
                "xy"[self._side],
                self.pivots,
                terms.shape[1] - 1,
                strays.size,
            )
            if not strays.size:
                break
            inward = (1 - 2 * way) * _CLEARANCE * swing[strays]
            limits[way, strays] = self._limits[way, strays] + inward
            # What is out all along the bridge is simply pinned at its limit.
            partly = out[way, strays] < 2 * swing[strays]
            wide = np.diff(self._limits[:, strays], axis=0)[0] > 2 * np.abs(inward)
            targets[way, strays] = np.where(
                partly & wide, limits[way, strays], self._targets[way, strays]
            )
            spare[strays] = 0.0
        (moved,) = np.nonzero(rest)
        assert terms is not None
        order = terms.shape[1] - 1
        return Correction(pack(basis), order, moved, rest[moved] * self._unit[moved]), terms


def _distances(pier: Pier, bounds: Array) -> Array:
    """From each z down to its lower bound, and up to its upper."""
    z, (lower, upper) = pier.quantities[PRIMAL], bounds[::2] + pier.lam * bounds[1::2]
    distances = np.array([z - lower, upper - z])
    return np.where(distances > NOISE * pier.sizes[PRIMAL], distances, 0.0)


def _parts(pier: Pier) -> Array:
    """The positive and the negative part of each d."""
    parts = np.array([pier.quantities[DUAL], -pier.quantities[DUAL]])
    return np.where(parts > NOISE * pier.sizes[DUAL], parts, 0.0)
