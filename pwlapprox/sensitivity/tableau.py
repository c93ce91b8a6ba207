"""A basis at one λ, with its solution and duals, in which what is zero is exactly zero."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import structural_rank

from pwlapprox.engine.walking.first_order import factorise
from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.model import Array
from pwlapprox.problem import Problem

#: A number is zero if a change of this share in each term behind it could make it so.
_GRAIN = 1e-12
#: The error that a residual reveals counts this many times, since it is rounded itself.
_RESIDUAL_WEIGHT = 8.0


class Tableau:
    """With M = [A + λD, −I] and z = (x, row activities), the basic solution of M·z = 0.

    The answers that are read from here turn on whether a number is zero, and no threshold tells
    that in all units: an enzyme's 1e-9 mmol is real, and a power system's 1e-9 MW is not. So every
    solve also estimates the rounding noise of each of its entries. Nothing here is a proof.

    Raises ArithmeticError if the basis is singular at λ.
    """

    def __init__(self, problem: Problem, basis: Basis, lam: float) -> None:
        self.problem, self.basis, self.lam = problem, basis, lam
        self.basic = np.flatnonzero(basis == BASIC)
        pencil = sparse.hstack([problem.pencil, -sparse.eye_array(problem.m)], format="csc")
        entries = pencil.data.real + lam * pencil.data.imag
        terms = abs(pencil.data.real) + abs(lam * pencil.data.imag)
        self.matrix, self.sizes = (
            sparse.csc_array((data, pencil.indices, pencil.indptr), shape=pencil.shape)
            for data in (entries, terms)
        )
        square = pencil[:, self.basic]
        if self.basic.size != problem.m or (problem.m and structural_rank(square) < problem.m):
            raise ArithmeticError("the basis is singular")
        square.sort_indices()
        self._factors = factorise(square, lam)
        B, size = self.matrix[:, self.basic], self.sizes[:, self.basic]
        self._systems = {False: (B, size), True: (B.T, size.T)}
        self._transposes = self.matrix.T, self.sizes.T
        random = np.random.default_rng(0)
        self._jitter = _GRAIN * random.uniform(1, 2, problem.m) * random.choice([-1, 1], problem.m)
        self.lower, self.upper = problem.bounds_at(lam)
        self.costs = np.append(problem.c + lam * problem.dc, np.zeros(problem.m))

    def solve(
        self, side: Array, transposed: bool = False, terms: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """(B⁻¹·side or B⁻ᵀ·side, its noise). ``terms`` is the size of what ``side`` was summed of.

        The noise is the response to the residual, and to a random change of every term.
        """
        B, size = self._systems[transposed]
        found = self._factors(side[:, None], transposed)[:, 0]
        push = _RESIDUAL_WEIGHT * (side - B @ found) + self._jitter * (size @ abs(found) + terms)
        noise = abs(self._factors(push[:, None], transposed)[:, 0])
        noise += _GRAIN**2 * abs(found).max(initial=0.0)  # The estimate has rounding of its own.
        return np.where(abs(found) > noise, found, 0.0), noise

    def priced(self, costs: Array, terms: Array | float = 0.0) -> Array:
        """The reduced costs of z under these costs, whose terms have the size ``terms``."""
        basic_terms = terms[self.basic] if isinstance(terms, np.ndarray) else terms
        y, noise = self.solve(costs[self.basic], True, basic_terms)
        matrix, sizes = self._transposes
        reduced: Array = costs - matrix @ y
        reduced[abs(reduced) <= sizes @ (noise + _GRAIN * abs(y)) + _GRAIN * terms] = 0.0
        reduced[self.basic] = 0.0
        return reduced

    @cached_property
    def z(self) -> Array:
        """A basic variable that is within its noise of a bound, or past it, is put on it."""
        problem, basic = self.problem, self.basic
        rests = [self.basis == LOWER, self.basis == UPPER]
        z: Array = np.select(rests, [self.lower, self.upper], 0.0)
        moved = abs(self.lam) * np.maximum(abs(problem.dlower), abs(problem.dupper))
        terms = self.sizes @ (abs(z) + moved * (self.basis != BASIC))
        values, noise = self.solve(-(self.matrix @ z), terms=terms)
        noise += _GRAIN * (abs(values) + moved[basic])
        lower, upper = self.lower[basic], self.upper[basic]
        z[basic] = np.select(
            [values - lower <= noise, upper - values <= noise], [lower, upper], values
        )
        return z + 0.0

    @cached_property
    def reduced(self) -> Array:
        """The reduced costs of z, minimising. One that has the wrong sign counts as zero."""
        problem = self.problem
        terms = np.append(abs(problem.c) + abs(self.lam * problem.dc), np.zeros(problem.m))
        reduced = self.priced(self.costs, terms)
        reduced[
            ((reduced > 0) & (self.z > self.lower)) | ((reduced < 0) & (self.z < self.upper))
        ] = 0
        return reduced

    @property
    def x(self) -> Array:
        return self.z[: self.problem.n]

    @property
    def duals(self) -> Array:
        """The change in the user's own objective for a unit rise in each of z's binding bounds."""
        return self.problem.sign * self.reduced + 0.0

    @cached_property
    def value(self) -> float:
        """The user's own objective."""
        problem = self.problem
        return problem.sign * float(
            self.costs @ self.z + problem.offset + self.lam * problem.doffset
        )
