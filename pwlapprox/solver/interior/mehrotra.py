"""Mehrotra's predictor and corrector, with Gondzio's further correctors.

The LP is min c'x with z = (x, Ax) within bounds. Each finite bound of a variable that is not fixed
has a slack t ≥ 0 and a multiplier v ≥ 0. The method drives every product t·v to zero together, and
all residuals with them. Nothing here is trusted.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pwlapprox.evidence import Status
from pwlapprox.model import Array, Matrix
from pwlapprox.solver.interior.equations import Equations
from pwlapprox.solver.tuning import TUNING


class Outcome(NamedTuple):
    """With a claim of optimality, z and the duals d = (reduced costs, y), exactly complementary."""

    claim: Status
    z: Array = np.zeros(0)
    d: Array = np.zeros(0)
    #: In passes over the LP.
    work: float = 0.0


class _Point(NamedTuple):
    """An iterate, or a change of one."""

    z: Array
    t: Array
    y: Array
    v: Array


def solve(
    A: Matrix, c: Array, lower: Array, upper: Array, interrupted: Callable[[], bool]
) -> Outcome:
    """The claim is UNRESOLVED if the factors would be too dense, or if the method stalls."""
    rows, columns = _equilibration(A)
    unit = np.append(columns, 1 / rows)
    unit *= _typical(np.array([lower, upper]) / unit)
    objective = _typical(c * unit[: c.size])
    scaled = sparse.csr_array(sparse.diags_array(rows) @ A @ sparse.diags_array(columns))
    if (equations := Equations.of(scaled)) is None:
        return Outcome(Status.UNRESOLVED)
    method = _Method(scaled, equations, c * unit[: c.size] / objective, lower / unit, upper / unit)
    with np.errstate(all="ignore"):
        claim, point = method.run(interrupted)
    work = method.steps * (1 + TUNING.operation * equations.work)
    if claim != Status.OPTIMAL:
        return Outcome(claim, work=work)
    d = method.binding_duals(point) * objective / unit
    z = np.select([d > 0, d < 0], [lower, upper], (point.z * unit).clip(lower, upper))
    return Outcome(claim, z, d, work)


class _Method:
    def __init__(
        self, A: Matrix, equations: Equations, c: Array, lower: Array, upper: Array
    ) -> None:
        self._A, self._equations, self._c, self._n = A, equations, c, c.size
        self._lower, self._upper, self._fixed = lower, upper, lower == upper
        #: For each bound: its variable, 1 if it is a lower one or else −1, and its value.
        side, self._at = np.nonzero(np.isfinite([lower, upper]) & ~self._fixed)
        self._sign, self._bound = 1.0 - 2 * side, np.array([lower, upper])[side, self._at]
        self._largest_bound = np.abs(np.append(self._bound, lower[self._fixed])).max(initial=1.0)
        self._regularisation = TUNING.regularisation
        self.steps = 0

    def run(self, interrupted: Callable[[], bool]) -> tuple[Status, _Point]:
        point = best = self._start()
        least, goal, idle = np.inf, np.inf, 0
        nearly = math.sqrt(TUNING.accuracy)
        while self.steps < TUNING.most_steps:
            self.steps += 1
            if interrupted():
                return Status.UNRESOLVED, point
            residuals = self._residuals(point)
            if ray := self._ray(point, residuals):
                return ray, point
            if (error := self._error(point, residuals)) < least:
                best, least = point, error
            goal, idle = (error / 2, 0) if error < goal else (goal, idle + 1)
            # A point that is nearly solved is worth only as many more steps as it lacks digits.
            patience = math.log10(nearly / TUNING.accuracy) if least < nearly else TUNING.idle_steps
            if error <= TUNING.accuracy or idle > patience:
                break
            if np.isnan(error) or TUNING.centred**2 * least < min(error, 1.0):
                self._regularisation *= 10
                if self._regularisation > nearly:
                    break
                point, residuals = best, self._residuals(best)
            point = self._step(point, residuals)
        return Status.OPTIMAL if least < nearly else Status.UNRESOLVED, best

    def binding_duals(self, point: _Point) -> Array:
        """d, without the multipliers that are less than their slacks."""
        binding = self._gathered(np.where(point.v > point.t, point.v, 0.0))
        return np.where(self._fixed, self._duals(point.y), binding)

    def _start(self) -> _Point:
        """Least squares for both sets of equations, then slacks that outweigh what it misses."""
        n, z = self._n, np.clip(0.0, self._lower, self._upper)
        newton = self._factored(np.ones(z.size))
        z += newton(np.zeros(z.size), z[n:] - self._A @ z[:n])[0]
        y = newton(-np.append(self._c, np.zeros(z.size - n)), np.zeros(z.size - n))[1]
        t, v = self._sign * (z[self._at] - self._bound), self._duals(y)[self._at]
        slack, multiplier = (misses.max(initial=TUNING.first_slack) for misses in (-t, np.abs(v)))
        t = np.maximum(t, slack)
        return _Point(z, t, y, slack * multiplier / t)

    def _residuals(self, point: _Point) -> tuple[Array, Array, Array]:
        """Of the rows, of the slacks' definitions, and of the dual equations."""
        z, t, y, v = point
        return (
            z[self._n :] - self._A @ z[: self._n],
            self._sign * (z[self._at] - self._bound) - t,
            np.where(self._fixed, 0.0, self._duals(y) - self._gathered(v)),
        )

    def _error(self, point: _Point, residuals: tuple[Array, Array, Array]) -> float:
        """The relative gap, or the largest residual beside the size of its unknowns."""
        rows, slacks, duals = (np.abs(part).max(initial=0.0) for part in residuals)
        gap = point.t @ point.v / (1 + abs(self._c @ point.z[: self._n]))
        primal = max(rows, slacks) / (1 + np.abs(point.z).max())
        return float(np.max([gap, primal, duals / (1 + np.abs(point.y).max())]))

    def _ray(self, point: _Point, residuals: tuple[Array, Array, Array]) -> Status | None:
        z, _, y, v = point
        rows, slacks, duals = (np.abs(part).max(initial=0.0) for part in residuals)
        dual = (self._sign * v) @ self._bound + (self._duals(y) * z)[self._fixed].sum()
        limit = TUNING.diverged * self._largest_bound * np.abs(self._c).max(initial=1.0)
        if dual > limit * (1 + duals):
            return Status.INFEASIBLE
        return Status.UNBOUNDED if self._c @ z[: self._n] < -limit * (1 + rows + slacks) else None

    def _step(self, point: _Point, residuals: tuple[Array, Array, Array]) -> _Point:
        (z, t, y, v), (rows, slacks, duals) = point, residuals
        weights, products = v / t, t * v
        newton = self._factored(np.asarray(np.bincount(self._at, weights, z.size), float))
        common = duals + self._gathered(weights * slacks)

        def direction(wanted: Array) -> tuple[_Point, Array]:
            """For this change of the products; and how far its primal and dual parts can go."""
            dz, dy = newton(self._gathered(wanted / t) - common, rows)
            dt = self._sign * dz[self._at] + slacks
            dv = wanted / t - weights * dt
            steepest = np.array([(dt / t).min(initial=-1.0), (dv / v).min(initial=-1.0)])
            return _Point(dz, dt, dy, dv), -1 / steepest

        def products_after(change: _Point, lengths: Array) -> Array:
            return np.asarray((t + lengths[0] * change.t) * (v + lengths[1] * change.v))

        change, lengths = direction(-products)
        shrinking = products_after(change, lengths).sum() / products.sum()
        target = shrinking**3 * products.sum() / max(t.size, 1)
        wanted = target - products - change.t * change.v
        change, lengths = direction(wanted)
        # The dearer the factors, the more correctors pay for their solves.
        for _ in range(round(math.log10(max(self._equations.work, 10)))):
            if lengths.min() > TUNING.stride:
                break
            # Aim further, and move the products that would be off centre there.
            trial = products_after(change, np.minimum(1.5 * lengths + 0.1, 1.0))
            centring = trial.clip(target / TUNING.centred, target * TUNING.centred) - trial
            wanted = wanted + np.maximum(centring, -target * TUNING.centred)
            corrected, longer = direction(wanted)
            if not longer.sum() > 1.01 * lengths.sum():
                break
            change, lengths = corrected, longer
        primal, dual = TUNING.stride * lengths
        dz, dt, dy, dv = change
        return _Point(z + primal * dz, t + primal * dt, y + dual * dy, v + dual * dv)

    def _factored(self, weights: Array) -> Callable[[Array, Array], tuple[Array, Array]]:
        """What solves W·dz + (−A'dy, dy) = duals and A·dx − ds = rows, for dz = (dx, ds) and dy."""
        n, weights = self._n, weights + self._regularisation
        give = np.where(self._fixed[n:], 0.0, 1 / weights[n:])
        self._equations.factor(np.append(-weights[:n], give + self._regularisation))

        def newton(duals: Array, rows: Array) -> tuple[Array, Array]:
            side = np.append(-duals[:n], rows + give * duals[n:])
            dx, dy = np.split(self._equations.solve(side), [n])
            return np.append(dx, give * (duals[n:] - dy)), dy

        return newton

    def _duals(self, y: Array) -> Array:
        return np.append(self._c - y @ self._A, y)

    def _gathered(self, values: Array) -> Array:
        """For each variable, its lower bound's value less its upper bound's."""
        return np.asarray(np.bincount(self._at, self._sign * values, self._fixed.size), float)


def _equilibration(A: Matrix) -> tuple[Array, Array]:
    """Factors for rows and columns that bring the largest entry of each near 1 (Ruiz's method).

    Each pass halves the exponents that are left. The last finds all within a factor of two.
    """
    entries = A.tocoo()
    rows, columns = np.ones(A.shape[0]), np.ones(A.shape[1])
    settled = False
    while not settled:
        settled = True
        sizes = np.abs(entries.data) * rows[entries.row] * columns[entries.col]
        for factors, index in (rows, entries.row), (columns, entries.col):
            largest = np.zeros(factors.size)
            np.maximum.at(largest, index, sizes)
            largest[largest == 0] = 1.0
            factors /= np.sqrt(largest)
            settled &= not (np.abs(np.log2(largest)) > 1).any()
    return rows, columns


def _typical(numbers: Array) -> float:
    """The geometric mean of the magnitudes that are neither zero nor infinite."""
    logs = np.log(np.abs(numbers[np.isfinite(numbers) & (numbers != 0)]))
    return float(np.exp(logs.sum() / max(logs.size, 1)))
