"""The equations of one basis, as polynomials in t = λ − centre."""

import numpy as np
from scipy import sparse

from pwlapprox.engine.walking.first_order import factorise
from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.kernel.compiled import Factors, SingularBasis
from pwlapprox.model import Array
from pwlapprox.problem import Problem


class System:
    """``K(t)·x = sides(t)`` for the basic columns, and ``K(t)'·y = costs(t)`` for the active rows.

    A basic row activity needs no elimination, so K(t) is A + λD on the other rows and the basic
    columns. Column j of ``resting``, ``sides`` and ``costs`` is the term in tʲ.
    """

    def __init__(self, problem: Problem, basis: Basis, centre: float) -> None:
        self.problem, self.basis, self.centre = problem, basis, centre
        n = problem.n
        self.columns = np.flatnonzero(basis[:n] == BASIC)
        self.rows = np.flatnonzero(basis[n:] != BASIC)
        self.size = self.columns.size
        self._pencil = sparse.csc_array(problem.pencil[:, self.columns][self.rows])
        self._pencil.sort_indices()
        #: The parts of A and of D that fall inside K.
        self.fixed = self._with(self._pencil.data.real)
        self.drift = self._with(self._pencil.data.imag)

        places = [basis == LOWER, basis == UPPER]
        #: Where each nonbasic variable rests; 0 for the basic ones.
        self.resting: Array = np.column_stack(
            [
                np.select(places, problem.bounds_at(centre)),
                np.select(places, [problem.dlower, problem.dupper]),
            ]
        )
        moved = np.asarray(problem.D @ self.resting[:n])
        sides = np.zeros((problem.m, 3))
        sides[:, :2] = self.resting[n:] - problem.A @ self.resting[:n] - centre * moved
        sides[:, 1:] -= moved
        self.sides = sides[self.rows]
        self.costs = np.column_stack([problem.c + centre * problem.dc, problem.dc])[self.columns]

    def factors(self, lam: float) -> Factors | None:
        """A sparse LU of K at λ, or None if it is exactly singular."""
        try:
            return factorise(self._pencil, lam)
        except SingularBasis:
            return None

    def times(self, lam: Array, vectors: Array, transposed: bool) -> Array:
        """K, or its transpose, at each λ times that λ's own column of ``vectors``."""
        fixed, drift = (self.fixed.T, self.drift.T) if transposed else (self.fixed, self.drift)
        product: Array = fixed @ vectors + lam * (drift @ vectors)
        return product

    def _with(self, entries: Array) -> "sparse.csc_array[np.float64]":
        pattern = self._pencil
        matrix = sparse.csc_array(
            (entries, pattern.indices, pattern.indptr), shape=pattern.shape, copy=True
        )
        matrix.eliminate_zeros()
        return matrix


def powers(t: Array, count: int) -> Array:
    """Row j holds tʲ, so that ``terms @ powers`` evaluates polynomials at every t."""
    table: Array = np.vander(t, count, increasing=True).T
    return table
