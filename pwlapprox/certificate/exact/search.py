"""Find a witness: solve exactly at one λ, then solve that basis again for all λ at once."""

from collections.abc import Callable

import numpy as np
from flint import fmpz_poly

from pwlapprox.certificate.exact.program import Entry, Program
from pwlapprox.certificate.exact.reals import Rational
from pwlapprox.certificate.exact.simplex import Simplex, Vertex, independent
from pwlapprox.certificate.exact.witnesses import (
    Crossing,
    Dual,
    Farkas,
    Optimum,
    Path,
    Ray,
    Witness,
)
from pwlapprox.evidence import (
    BASIC,
    LOWER,
    UPPER,
    BasisAt,
    Bridge,
    Chord,
    Escape,
    Expansion,
    Piece,
    Status,
    unpack,
)
from pwlapprox.model import Family


class Search:
    """Starts each of the three LPs from the basis that it last had, or that a piece suggests."""

    def __init__(self, family: Family, lp: Program, poll: Callable[[], None]) -> None:
        self._family, self._lp, self._poll = family, lp, poll
        self._bases = {lp: [LOWER] * lp.n + [BASIC] * lp.m}
        self._expected = Status.OPTIMAL

    def suggest(self, piece: Piece, lam: Rational) -> None:
        """Start from the evidence of this well-formed piece, for a solve at λ."""
        lp, self._expected = self._lp, piece.status
        stored: dict[Program, Expansion | BasisAt] = {}
        match piece.proof:
            case Expansion():
                stored = {lp if piece.status == Status.OPTIMAL else lp.elastic: piece.proof}
            case Escape(point, ray):
                stored = {lp: point, lp.rays: ray}
            case Chord(left=left):
                stored = {lp: left}
            case Bridge():
                self._bases[lp] = self._first_basis(piece.proof, lam)
        for program, expansion in stored.items():
            self._bases[program] = unpack(expansion.basis, len(program.columns)).tolist()

    def witness(self, lam: Rational) -> Witness:
        """A witness that holds at λ."""
        lp = self._lp
        for j, (lower, upper) in enumerate(zip(lp.lower, lp.upper, strict=True)):
            if lower is not None and upper is not None and lower(lam) > upper(lam):
                return Crossing(j)
        if self._expected == Status.INFEASIBLE and (farkas := self._farkas(lam)):
            return farkas
        ray = self._ray(lam) if self._expected == Status.UNBOUNDED else None
        simplex = self._simplex(lp, lam)
        if ray:
            status = Status.UNBOUNDED if simplex.reach_feasibility() else Status.INFEASIBLE
        else:
            status = simplex.solve()
        self._expected = status
        if status == Status.INFEASIBLE:
            farkas = self._farkas(lam)
            assert farkas, "an infeasible LP has a positive least breach"
            return farkas
        vertex = Vertex(lp, simplex.places, self._poll)
        x = self._path(vertex.primal()[: lp.n], vertex, lam)
        if status == Status.OPTIMAL:
            return Optimum(x, Dual(self._path(vertex.dual(lp.cost), vertex, lam), vertex.places))
        ray = ray or self._ray(lam)
        assert ray, "an unbounded LP has a ray"
        return Ray(x, ray)

    def _farkas(self, lam: Rational) -> Farkas | None:
        lp = self._lp
        if vertex := self._nonzero_optimum(lp.elastic, lam):
            y = self._path(vertex.dual(lp.elastic.cost), vertex, lam)
            return Farkas(Dual(y, vertex.places[: lp.n] + vertex.places[lp.elastic.n :]))
        return None

    def _ray(self, lam: Rational) -> Path | None:
        vertex = self._nonzero_optimum(self._lp.rays, lam)
        return self._path(vertex.primal()[: self._lp.n], vertex, lam) if vertex else None

    def _nonzero_optimum(self, program: Program, lam: Rational) -> Vertex | None:
        """For all λ, the basis that is optimal at this one; or None if its value there is 0."""
        simplex = self._simplex(program, lam)
        simplex.solve()
        z = Vertex(simplex.lp, simplex.places, self._poll).primal()
        value = sum(c * entry for c, entry in zip(simplex.lp.cost, z, strict=True))
        return Vertex(program, simplex.places, self._poll) if value else None

    def _simplex(self, program: Program, lam: Rational) -> Simplex:
        own, n = self._bases[self._lp], self._lp.n
        places = self._bases.get(program) or own[:n] + [LOWER] * (program.n - n) + own[n:]
        simplex = Simplex(program.at(lam), places, self._poll)
        self._bases[program] = simplex.places
        return simplex

    def _path(self, numerators: list[Entry], vertex: Vertex, lam: Rational) -> Path:
        """In lowest terms, which also mends any λ where the basis is singular but has a limit."""
        numerators, scale = list(map(fmpz_poly, numerators)), fmpz_poly(vertex.scale)
        # A combination nearly always has just the common factor, which saves a gcd for each entry.
        common = scale.gcd(sum((k * p for k, p in enumerate(numerators, 1)), fmpz_poly()))
        if (scale // common)(lam) < 0:
            common = -common
        quotients: list[Entry] = []
        while len(quotients) < len(numerators):
            self._poll()
            quotient, remainder = divmod(numerators[len(quotients)], common)
            quotients.append(quotient)
            if remainder:
                common, quotients = common.gcd(remainder), []
                common *= 1 if (scale // common)(lam) > 0 else -1
        return Path(quotients, scale // common)

    def _first_basis(self, bridge: Bridge, lam: Rational) -> list[int]:
        """A guess, from the solution at the start of a bridge: basic is what is off its bounds."""
        family, model, start = self._family, self._family.model, bridge.start
        x, y = bridge.x[0], bridge.y[0] if bridge.y else np.zeros(model.shape[0])
        with np.errstate(all="ignore"):
            matrix, cost = model.A + start * family.D, model.c + start * family.dc
            z = np.concatenate([x, matrix @ x])
            d = np.concatenate([(cost if model.sense == "min" else -cost) - y @ matrix, y])
            below = z - np.concatenate([model.col_lower, model.row_lower]) - start * family.dlower
            above = np.concatenate([model.col_upper, model.row_upper]) + start * family.dupper - z
            order = np.argsort(np.abs(d) - np.minimum(below, above))
            places = np.where(above < below, UPPER, LOWER)
        places[independent(self._lp.at(lam), order.tolist(), self._poll)] = BASIC
        return list(places.tolist())
