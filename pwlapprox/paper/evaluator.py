"""One basis at many λ, by the chosen method where its residuals allow, else by a safer one."""

from collections import Counter
from contextlib import suppress
from dataclasses import fields

import numpy as np

from pwlapprox.kernel.rounding import ROUNDOFF
from pwlapprox.model import Array
from pwlapprox.paper.checks import Batch, Checks
from pwlapprox.paper.methods.bordered import Bordered
from pwlapprox.paper.methods.core import Core, Untrusted
from pwlapprox.paper.methods.direct import Direct
from pwlapprox.paper.methods.eigen import Eigen
from pwlapprox.paper.methods.method import CoreMethod, Mask, Method, Solve
from pwlapprox.paper.methods.schur import Schur
from pwlapprox.paper.methods.zuidwijk import Zuidwijk
from pwlapprox.paper.system import System, powers

CORE_METHODS: dict[str, type[CoreMethod]] = {
    "schur": Schur,
    "eigen": Eigen,
    "bordered": Bordered,
    "zuidwijk": Zuidwijk,
}
METHODS = ("auto", *CORE_METHODS, "direct")

#: A batch holds about this many values of variables, which keeps its arrays in the cache.
_BATCH_ENTRIES = 1 << 16
#: The basis is singular where |1 + t·ν| is within rounding of 0.
_NO_CLEARANCE = 8 * ROUNDOFF
#: Rounding moves the eigenvalue of a Jordan block of order 8 by this share, so a λ this close to
#: a singular point may be on it.
_LITTLE_CLEARANCE = 1e-2
#: There the basis counts as singular if a right-hand side is this much smaller than the terms
#: that add up to it.
_SINGULAR_GROWTH = 1e13


class Evaluator:
    """Adds its ``decompositions`` and ``fallbacks`` to the counts in ``work``.

    A core that cannot be diagonalised goes to Schur, and a λ whose residuals stay large after one
    step of refinement is factored directly. Floating-point warnings are the caller's to silence.
    """

    def __init__(self, system: System, checks: Checks, name: str, work: Counter[str]) -> None:
        self.system = system
        self._checks = checks
        self._work = work
        self._direct = Direct(system)
        self.method = self._direct if name == Direct.name else _decompose(system, name)
        work["decompositions"] += self.method is not self._direct
        work["fallbacks"] += self.method.name != name
        #: The most values of λ to hand to ``evaluate`` at once.
        self.batch = min(max(_BATCH_ENTRIES // system.basis.size, 1), self.method.batch)

    def evaluate(self, lam: Array) -> Batch:
        """The basis at each λ. ``solved`` is false where it is singular, to working precision."""
        batch, singular = self._attempt(self.method, lam)
        if self.method is not self._direct:
            doubtful = np.flatnonzero(~batch.solved & ~singular)
            self._work["fallbacks"] += doubtful.size
            for start in range(0, doubtful.size, Direct.batch):
                part = doubtful[start : start + Direct.batch]
                again = self._attempt(self._direct, lam[part])[0]
                for field in fields(Batch):
                    getattr(batch, field.name)[..., part] = getattr(again, field.name)
        return batch

    def confirmed(self, lam: Array, objective: Array, error: Array) -> tuple[Array, Array]:
        """(values, errors) by the method's own formula, where a checked objective agrees."""
        if (quick := self.method.objective(lam)) is None:
            return objective, error
        distance = np.abs(quick[0] - objective)
        agrees = distance <= np.maximum(self._checks.accuracy.formula(objective), error)
        self._work["fallbacks"] += int((~agrees).sum())
        return np.where(agrees, quick[0], objective), error + np.where(agrees, distance, 0.0)

    def objective(self, lam: Array) -> Array:
        """The objective alone, in O(k) where the method can vouch for it; NaN where singular."""
        values, rest = np.empty(lam.size), np.arange(lam.size)
        if (quick := self.method.objective(lam)) is not None:
            values = quick[0]
            sound = np.isfinite(values) & (quick[1] <= self._checks.accuracy.formula(values))
            self._work["fallbacks"] += int((~sound).sum())
            rest = rest[~(sound & (self.method.clearance(lam) > _LITTLE_CLEARANCE))]
        for start in range(0, rest.size, self.batch):
            part = rest[start : start + self.batch]
            batch = self.evaluate(lam[part])
            values[part] = np.where(batch.solved, batch.objective, np.nan)
        return values

    def _attempt(self, method: Method, lam: Array) -> tuple[Batch, Mask]:
        """The batch, and where the eigenvalues leave no doubt that the basis is singular."""
        system, solve = self.system, method.at(lam)
        table = powers(lam - system.centre, 3)
        x, y = solve(system.sides, table, False), solve(system.costs, table[:2], True)
        batch = self._checks.judge(system, lam, x, y)
        clearance = method.clearance(lam)
        singular = clearance <= _NO_CLEARANCE
        if not (batch.solved | singular).all():
            x += solve(system.sides @ table - system.times(lam, x, False), None, False)
            y += solve(system.costs @ table[:2] - system.times(lam, y, True), None, True)
            batch = self._checks.judge(system, lam, x, y)
        batch.solved &= ~singular
        if (close := batch.solved & ~(clearance > _LITTLE_CLEARANCE)).any():
            batch.solved &= ~close | self._regular(solve, lam)
        return batch, singular

    def _regular(self, solve: Solve, lam: Array) -> Mask:
        """Where a random right-hand side can be solved for. The basis's own may be a lucky one."""
        fixed, drift = abs(self.system.fixed), abs(self.system.drift)

        def sizes(vectors: Array) -> Array:
            return np.asarray(fixed @ vectors + np.abs(lam) * (drift @ vectors))

        rows = sizes(np.ones((self.system.size, 1)))
        sides = rows * np.random.default_rng(0).standard_normal((self.system.size, 1))
        return np.asarray(
            (sizes(np.abs(solve(sides, None, False))) < _SINGULAR_GROWTH * rows).all(0)
        )


def _decompose(system: System, name: str) -> Method:
    with suppress(Untrusted, np.linalg.LinAlgError):
        core = Core(system)
        with suppress(Untrusted, np.linalg.LinAlgError):
            return CORE_METHODS[name](core)
        return Schur(core)
    return Direct(system)
