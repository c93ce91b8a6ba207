"""A smaller LP with the same optimum at every λ: columns in a fixed proportion become one.

A converter, or a bus or metabolite with one way in and one way out, is a row a·x + b·y = 0. Such
rows join columns into trees, and each tree moves as one. Nothing here is trusted.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from pwlapprox.evidence import BASIC, LOWER, UPPER, Basis
from pwlapprox.model import Array
from pwlapprox.problem import Problem
from pwlapprox.solver.reduction import greatest, worthwhile

#: In balanced units, a tree whose columns differ by more than this factor is left as it is.
_WIDEST_RATIO = 2.0**20

Indices = NDArray[np.intp]


class Merging:
    """``problem`` has one column for each tree of ``whole``, and its ``rows``.

    ``split`` marks the variables whose two bounds come from different ones, here as in ``whole``.
    """

    def __init__(self, whole: Problem, split: NDArray[np.bool_], wanted: bool = True) -> None:
        self.whole = self.problem = whole
        self.rows, self.split = np.arange(whole.m), split
        n, links = whole.n, _links(whole)
        if not (wanted and worthwhile(links.size, whole.m)):
            return
        with np.errstate(all="ignore"):
            tree, factor, link = _trees(whole, links)
            size = np.abs(factor) / whole.units.variables[:n]
            leader = greatest(tree, size, tree.max() + 1)[tree]
            factor = factor / factor[leader]
            lower, upper = _bounds(whole, factor)
            lowest = lower[greatest(tree, lower, tree.max() + 1)][tree]
            sound = (size * _WIDEST_RATIO > size[leader]) & (lowest <= upper)
        apart = np.isin(tree, tree[~sound])
        leader[apart], factor[apart], link[apart] = np.flatnonzero(apart), 1.0, -1

        leaders, self._tree = np.unique(leader, return_inverse=True)
        self.rows = np.setdiff1d(self.rows, link)
        self._factor, self._kept = factor, np.append(leaders, n + self.rows)
        count, (lower, upper) = leaders.size, _bounds(whole, factor)
        #: For each side of each tree, the column that gives the bound.
        self._givers = low, high = [greatest(self._tree, side, count) for side in (lower, -upper)]
        self.split = np.append((low != high) | split[low], split[n + self.rows])
        spread = sparse.csr_array((factor, (np.arange(n), self._tree)), shape=(n, count))
        self.problem = replace(
            whole,
            A=whole.A[self.rows] @ spread,
            D=whole.D[self.rows] @ spread,
            c=whole.c @ spread,
            dc=whole.dc @ spread,
            lower=np.append(lower[low], whole.lower[n + self.rows]),
            dlower=whole.dlower[self._kept],
            upper=np.append(upper[high], whole.upper[n + self.rows]),
            dupper=whole.dupper[self._kept],
            given_units=whole.units.of(self._kept),
        )

    def reduced_basis(self, basis: Basis) -> Basis:
        """A tree is basic if all of its columns are."""
        if self.problem is self.whole:
            return basis
        places, resting = basis[self._kept], np.flatnonzero(basis[: self.whole.n] != BASIC)
        high = (basis[resting] == UPPER) == (self._factor[resting] > 0)
        places[self._tree[resting]] = np.where(high, UPPER, LOWER)
        return self.problem.places(places == BASIC, places == UPPER)

    def whole_basis(self, basis: Basis) -> Basis:
        """Of a tree that rests on a bound, every column is basic but the one that gives it."""
        if self.problem is self.whole:
            return basis
        n, count = self.whole.n, self.problem.n
        places = np.append(np.full(n, BASIC), np.full(self.whole.m, LOWER))
        places[n + self.rows] = basis[count:]
        resting = np.flatnonzero(basis[:count] != BASIC)
        high = basis[resting] == UPPER
        givers = np.where(high, self._givers[1][resting], self._givers[0][resting])
        places[givers] = np.where(high == (self._factor[givers] > 0), UPPER, LOWER)
        return self.whole.places(places == BASIC, places == UPPER)


def _links(lp: Problem) -> Indices:
    """The rows a·x + b·y = 0 in which nothing moves, nor do the bounds of x and y."""
    A, still = lp.A, (lp.dlower == 0) & (lp.dupper == 0)
    zero = (still & (lp.lower == 0) & (lp.upper == 0))[lp.n :]
    rows = np.flatnonzero(zero & (np.diff(A.indptr) == 2) & (np.diff(lp.D.indptr) == 0))
    entries = A.indptr[rows] + np.array([[0], [1]])
    return np.asarray(rows[(still[A.indices[entries]] & (A.data[entries] != 0)).all(axis=0)])


def _trees(lp: Problem, links: Indices) -> tuple[Indices, Array, Indices]:
    """For each column: its tree, its multiple of the root, and the row to its parent, or −1."""
    n, entries = lp.n, lp.A.indptr[links] + np.array([[0], [1]])
    ends, values = lp.A.indices[entries].astype(np.intp), lp.A.data[entries]

    def graph(pairs: Indices) -> sparse.csr_array:
        return sparse.csr_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(n + 1, n + 1))

    tree = connected_components(graph(ends), directed=False)[1][:n].astype(np.intp)
    # One search reaches every tree from a further node, which is joined to their roots.
    roots = np.unique(tree, return_index=True)[1]
    joined = graph(np.hstack([ends, [roots, np.full(roots.size, n)]]))
    parent = breadth_first_order(joined, n, directed=False)[1]
    parent[n], edge, side = n, np.full(n, -1), np.zeros(n, np.intp)
    for child in 0, 1:
        down = np.flatnonzero(parent[ends[child]] == ends[1 - child])
        edge[ends[child, down]], side[ends[child, down]] = down, child
    factor = np.append(np.where(edge < 0, 1.0, -values[1 - side, edge] / values[side, edge]), 1.0)
    while (parent != n).any():
        factor, parent = factor * factor[parent], parent[parent]
    return tree, factor[:n], np.where(edge < 0, -1, links[edge])


def _bounds(lp: Problem, factor: Array) -> Array:
    """What each column's bounds allow its tree."""
    bounds = np.array([lp.lower[: lp.n], lp.upper[: lp.n]]) / factor
    return np.where(factor > 0, bounds, bounds[::-1])
