"""What every reduction is, and the few operations that they share."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwlapprox.evidence import BASIC, Basis
from pwlapprox.model import Array, Matrix
from pwlapprox.problem import Problem

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Vertex(NamedTuple):
    """A basis at one λ, with the numbers that decide how it maps back.

    ``d`` has the reduced costs of the columns, and then the duals of the rows. If ``ray``, they are
    those of a Farkas ray, which has no costs in it.
    """

    lam: float
    basis: Basis
    x: Array
    d: Array
    ray: bool = False


@dataclass(frozen=True, eq=False)
class Reduction:
    """The maps between an LP of ``n`` columns and ``m`` rows, and one that has ``kept`` of them.

    As it stands it restores what is gone as basic, with a dual of zero. Subclasses go on from that.
    """

    n: int
    m: int
    #: For each variable of the smaller LP, the one that it stands for.
    kept: Indices

    def apply(self, basis: Basis) -> Basis:
        """A start for the smaller LP. One that ``invert`` did not make may have a wrong count."""
        return basis[self.kept]

    def invert(self, vertex: Vertex) -> Vertex:
        """The vertex of the larger LP. It is optimal, or a ray, if the one given is."""
        basis, d = np.full(self.n + self.m, BASIC, np.uint8), np.zeros(self.n + self.m)
        x = np.zeros(self.n)
        basis[self.kept], d[self.kept] = vertex.basis, vertex.d
        x[self.kept[: vertex.x.size]] = vertex.x
        return vertex._replace(basis=basis, x=x, d=d)


#: A reduction, and the LP that it leaves.
Step = tuple[Reduction, Problem]


class Columns(NamedTuple):
    """Some columns of an LP, kept so that they can be priced after they are gone."""

    #: Each has a row for a column.
    A: Matrix
    D: Matrix
    costs: Array

    @classmethod
    def of(cls, lp: Problem, columns: Indices) -> "Columns":
        At, Dt = lp.transposed
        return cls(At[columns], Dt[columns], np.array([lp.c[columns], lp.dc[columns]]))

    def reduced_costs(self, vertex: Vertex) -> Array:
        y, lam = vertex.d[vertex.x.size :], vertex.lam
        costs = 0.0 if vertex.ray else at(self.costs, lam)
        return np.asarray(costs - self.A @ y - lam * (self.D @ y))


def at(pair: Array, lam: float) -> Array:
    """The values at λ, of a row of values at 0 and a row of rates."""
    return np.asarray(pair[0] + lam * pair[1])


def bounds_of(lp: Problem) -> Array:
    """A copy, indexed by (lower or upper, value or rate, variable)."""
    return np.array([[lp.lower, lp.dlower], [lp.upper, lp.dupper]])


def at_ends(lp: Problem, pairs: Array) -> Array:
    """The (value, rate) on the last axis but one, as (value at lo, value at hi)."""
    return np.asarray(pairs[..., :1, :] + np.array([[lp.lo], [lp.hi]]) * pairs[..., 1:, :])


def without(lp: Problem, gone: Indices, bounds: Array | None = None) -> tuple[Indices, Problem]:
    """(The variables that are kept, their LP). ``bounds`` are new ones for all of ``lp``'s."""
    kept = np.delete(np.arange(lp.n + lp.m), gone)
    columns, rows = kept[kept < lp.n], kept[kept >= lp.n] - lp.n
    A, D = (matrix[rows] if rows.size < lp.m else matrix for matrix in (lp.A, lp.D))
    if columns.size < lp.n:
        A, D = A[:, columns], D[:, columns]
    # SciPy would otherwise sort them in place at some later call, under the arrays that we hold.
    A.sort_indices()
    D.sort_indices()
    (lower, dlower), (upper, dupper) = (bounds_of(lp) if bounds is None else bounds).take(kept, -1)
    return kept, replace(
        lp,
        A=A,
        D=D,
        c=lp.c[columns],
        dc=lp.dc[columns],
        lower=lower,
        dlower=dlower,
        upper=upper,
        dupper=dupper,
        given_units=lp.units.of(kept),
    )


def rows_of(matrix: Matrix) -> Indices:
    """The row of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def greatest(groups: Indices, values: Array) -> Indices:
    """For each group that has members, in order, the first of them with the greatest value."""
    order = np.lexsort((-values, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]
