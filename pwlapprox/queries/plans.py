"""Solutions and duals along the curve. Every answer that needs one gets it here."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from pwlapprox.engine.run import Controls, certify
from pwlapprox.engine.solutions import Solutions
from pwlapprox.evidence import Basis, Certificate, Expansion, Status, unpack
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.queries.arcs import Arcs, Mask
from pwlapprox.ranging.points import PointSolver, interruptible
from pwlapprox.ranging.tableau import Tableau
from pwlapprox.support.settings import Settings
from pwlapprox.support.stopping import Stop

#: A share of an interval at which, unlike at its middle, nothing special is likely to happen.
ORDINARY = 0.381966


class Plans:
    """Rebuilds x(λ) and y(λ) from the evidence, at the cost of one factorisation for each arc."""

    def __init__(self, certificate: Certificate, arcs: Arcs) -> None:
        self.certificate, self.arcs = certificate, arcs

    def __reduce__(self) -> tuple[type["Plans"], tuple[Certificate, Arcs]]:
        return Plans, (self.certificate, self.arcs)

    @cached_property
    def problem(self) -> Problem:
        return Problem.of(self.certificate.family, self.certificate.lo, self.certificate.hi)

    def table(self, points: Array, optimal: Mask, places: Sequence[int], dual: bool) -> Array:
        """Those entries of x, or of y, at each point; NaN at the points that are not optimal."""
        table = np.full((points.size, len(places)), np.nan)
        flat, chosen = points.ravel(), np.array(places, dtype=np.intp)
        rows = np.flatnonzero(optimal)
        rows = rows[flat[rows].argsort()]
        for row, arc in zip(rows, self.arcs.under(flat[rows]), strict=True):
            table[row] = self.on(arc, float(flat[row]))[dual][chosen] + 0.0
        return table.reshape(*points.shape, len(places))

    def on(self, arc: int, lam: float) -> tuple[Array, Array]:
        """The x and y with which an arc is proved."""
        return self._solutions.at(self.arcs.pieces[arc], lam)

    def stored(self, arc: int, lam: float | None = None) -> Tableau | None:
        """An arc's own basis, at λ or else well inside the arc. A bridge has none."""
        if lam is None:
            lam = float(self.arcs.lo[arc] + ORDINARY * (self.arcs.hi[arc] - self.arcs.lo[arc]))
        return tableau(self.problem, self._basis(arc), lam)

    def vertex(self, lam: float, start: Basis | None = None) -> Tableau | None:
        """An optimal basis at an optimal λ: the stored one, or else one from a fresh solve."""
        arc = int(self.arcs.under(np.array(lam)))
        if found := self.stored(arc, lam):
            return found
        if start is None and "_solver" not in vars(self):
            nearest = np.argsort(abs(self.arcs.lo - lam)).tolist()
            start = next((basis for k in nearest if (basis := self._basis(k)) is not None), None)
        solved = self._solver.solve(lam, start)
        return None if isinstance(solved, Status) else tableau(self.problem, solved, lam)

    @cached_property
    def walked(self) -> "Plans":
        """The plans of a new run over the same optimal stretches, with a basis at every λ."""
        old, ends = self.certificate, (float(self.arcs.lo[0]), float(self.arcs.hi[-1]))
        with interruptible(Stop()) as stop:
            new = certify(
                old.family, Settings(*ends, old.eps, old.rtol, old.tol, "walk"), Controls(stop)
            )
        return Plans(new, Arcs(new))

    @cached_property
    def _solutions(self) -> Solutions:
        return Solutions(self.certificate)

    @cached_property
    def _solver(self) -> PointSolver:
        return PointSolver(self.problem, self.certificate.tol)

    def _basis(self, arc: int) -> Basis | None:
        proof, problem = self.arcs.pieces[arc].proof, self.problem
        return unpack(proof.basis, problem.n + problem.m) if isinstance(proof, Expansion) else None


def tableau(problem: Problem, basis: Basis | None, lam: float) -> Tableau | None:
    """The tableau of a basis, if there is one and it is not singular at λ."""
    with suppress(ArithmeticError):
        return None if basis is None else Tableau(problem, basis, lam)
    return None
