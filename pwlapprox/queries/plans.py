"""Solutions and duals along the curve. Every answer that needs one gets it here."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pwlapprox.dependence.lifting import Lift, lifts_like
from pwlapprox.dependence.terms import model_at
from pwlapprox.engine.solutions import Solutions
from pwlapprox.engine.stretches import certify_stretches
from pwlapprox.engine.watch import Controls
from pwlapprox.errors import InputError
from pwlapprox.evidence import (
    AnyCertificate,
    Basis,
    Certificate,
    Chord,
    Expansion,
    Piece,
    Status,
    unpack,
)
from pwlapprox.model import Array, Direction, Family
from pwlapprox.problem import Problem
from pwlapprox.queries.arcs import Arcs, Mask
from pwlapprox.sensitivity.point_solves import PointSolver, interruptible
from pwlapprox.sensitivity.tableau import Tableau
from pwlapprox.support.settings import Settings
from pwlapprox.support.sharing import once
from pwlapprox.support.stopping import Stop

#: A share of an interval at which, unlike at its middle, nothing special is likely to happen.
ORDINARY = 0.381966


class Part:
    """One affine family with its certificate: the whole of a curve, or one of its lifts."""

    def __init__(self, certificate: Certificate, lift: Lift) -> None:
        self.certificate, self.lift = certificate, lift
        self.problem = Problem.of(certificate.family, certificate.lo, certificate.hi)

    @once
    def solutions(self) -> Solutions:
        return Solutions(self.certificate)

    def basis(self, piece: Piece) -> Basis | None:
        proof, problem = piece.proof, self.problem
        return unpack(proof.basis, problem.n + problem.m) if isinstance(proof, Expansion) else None

    def start(self, piece: Piece, lam: float) -> Basis | None:
        """A basis that is optimal on the piece, or else at the nearer end of its bridge."""
        if not isinstance(chord := piece.proof, Chord):
            return self.basis(piece)
        nearer = min(chord.left, chord.right, key=lambda end: abs(end.lam - lam))
        return unpack(nearer.basis, self.problem.n + self.problem.m)

    def vertex(
        self, basis: Basis | None, lam: float, solver: PointSolver | None = None
    ) -> "Vertex | None":
        found = tableau(self.problem, basis, lam)
        return Vertex(found, self.lift, solver) if found else None


class Vertex(NamedTuple):
    """A basic solution, read in the model's own rows and columns."""

    tableau: Tableau
    lift: Lift
    #: The solver that found it, if any, for the same query's next solve.
    solver: PointSolver | None = None

    @property
    def x(self) -> Array:
        return self.tableau.x[: self.lift.columns]

    @property
    def duals(self) -> Array:
        """The change in the objective for a unit rise in each of z's binding bounds."""
        return self.lift.prices(self.tableau.duals)

    @property
    def room(self) -> Array:
        """How far each variable, then each row, is from its (lower, upper) bound."""
        point = self.tableau
        return self.lift.sides(point.z - point.lower, point.upper - point.z)

    @property
    def active(self) -> Mask:
        """The variables that are not zero, then the rows that have a term that is not."""
        point, n = self.tableau, self.lift.columns
        terms = np.append(point.x, point.sizes[:, : point.problem.n] @ abs(point.x))
        return np.append(self.x, terms[self.lift.holders[n:, 0]]).astype(bool)


class Plans:
    """Rebuilds x(λ) and y(λ) from the evidence, at the cost of one factorisation for each arc."""

    def __init__(self, certificate: AnyCertificate, arcs: Arcs, solver: str = "highs") -> None:
        self.certificate, self.arcs, self.solver = certificate, arcs, solver

    def __reduce__(self) -> tuple[type["Plans"], tuple[AnyCertificate, Arcs]]:
        return Plans, (self.certificate, self.arcs)

    @once
    def outline(self) -> Problem:
        """An LP with the model's own shape, pattern and sizes: if need be, its chord."""
        family, lo, hi = self.certificate.family, self.certificate.lo, self.certificate.hi
        if isinstance(family, Family):
            return self._parts[0].problem
        first, last = (model_at(family, lo + share * (hi - lo)) for share in (0.0, ORDINARY))
        chord = Direction(last.A - first.A, last.c - first.c)
        return Problem.of(Family.of(first, chord), 0.0, 1.0)

    @once
    def cost_sizes(self) -> Array:
        """About the largest that each cost gets."""
        problem = self.outline
        return np.maximum(*(abs(problem.c + lam * problem.dc) for lam in (problem.lo, problem.hi)))

    def part(self, piece: Piece) -> Part:
        return self._parts[self._owners.get(id(piece), 0)]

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
        part = self.part(piece := self.arcs.pieces[arc])
        return part.lift.own_pair(*part.solutions.at(piece, lam))

    def stored(self, arc: int, lam: float | None = None) -> Vertex | None:
        """An arc's own basis, at λ or else well inside the arc. A bridge has none."""
        if lam is None:
            lam = float(self.arcs.lo[arc] + ORDINARY * (self.arcs.hi[arc] - self.arcs.lo[arc]))
        part = self.part(piece := self.arcs.pieces[arc])
        return part.vertex(part.basis(piece), lam)

    def vertex(self, lam: float, near: Vertex | None = None) -> Vertex | None:
        """An optimal basis at an optimal λ: the stored one, or else one from a solve.

        The solve starts from ``near``, or else from the nearest stored basis. No solver is kept
        between queries, so an answer never depends on what was asked before.
        """
        arc = int(self.arcs.under(np.array(lam)))
        if found := self.stored(arc, lam):
            return found
        part = self.part(self.arcs.pieces[arc])
        start, solver = None, None
        if near and near.lift is part.lift:
            start, solver = near.tableau.basis, near.solver
        else:
            nearest = (self.arcs.pieces[k] for k in np.argsort(abs(self.arcs.lo - lam)).tolist())
            bases = (part.start(piece, lam) for piece in nearest if self.part(piece) is part)
            start = next((basis for basis in bases if basis is not None), None)
        solver = solver or PointSolver(part.problem, part.certificate.tol, self.solver)
        solved = solver.solve(lam, start)
        return None if isinstance(solved, Status) else part.vertex(solved, lam, solver)

    @once
    def walked(self) -> "Plans":
        """The plans of a new run over the same optimal stretches, with a basis at every λ."""
        old, ends = self.certificate, (float(self.arcs.lo[0]), float(self.arcs.hi[-1]))
        settings = Settings(*ends, old.eps, old.rtol, old.tol, "walk", solver=self.solver)
        with interruptible(Stop()) as stop:
            new = certify_stretches(old.family, settings, Controls(stop))
        return Plans(new, Arcs(new), self.solver)

    @once
    def _parts(self) -> list[Part]:
        whole = self.certificate
        lifted = lifts_like(whole.family, whole.lo, whole.hi, [p.family for p in whole.parts])
        if [lift.family.model.shape for lift in lifted] != [
            part.family.model.shape for part in whole.parts
        ]:
            raise InputError("the curve's evidence does not fit its model; compute the curve anew")
        return list(map(Part, whole.parts, lifted))

    @once
    def _owners(self) -> dict[int, int]:
        later = enumerate(self.certificate.parts[1:], start=1)
        return {id(piece): k for k, part in later for piece in part.pieces}


def tableau(problem: Problem, basis: Basis | None, lam: float) -> Tableau | None:
    """The tableau of a basis, if there is one and it is not singular at λ."""
    with suppress(ArithmeticError):
        return None if basis is None else Tableau(problem, basis, lam)
    return None
