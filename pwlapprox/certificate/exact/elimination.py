"""Sparse linear systems over the integers, or over polynomials in λ, with no fractions.

A basis matrix is permuted to block triangular form, and most of its blocks are single entries. The
others are factored by Bareiss's elimination, in which every entry is a minor and every division is
exact. Solutions are numerators over the determinant.
"""

from collections.abc import Callable
from graphlib import TopologicalSorter
from math import prod
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_poly
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from pwlapprox.certificate.exact.program import Entry, Sparse

#: The most memory that one solution may take, in bits.
_MAX_BITS = 2**32


class Singular(Exception):
    """The columns are not a basis."""


class TooLarge(Exception):
    """A solution would take too much memory. The message is for the user."""


class _Step(NamedTuple):
    """A pivot, and the rest of its row and its column in the block when it was chosen."""

    #: (row, column).
    place: tuple[int, int]
    pivot: Entry
    lines: tuple[Sparse, Sparse]


class Factors:
    """Of the square matrix with these columns. ``poll`` is called often, and may raise."""

    def __init__(self, columns: list[Sparse], poll: Callable[[], None]) -> None:
        self._poll = poll
        rows: list[Sparse] = [{} for _ in columns]
        for j, column in enumerate(columns):
            for i, entry in column.items():
                rows[i][j] = entry
        self._lines = rows, columns
        # Before SciPy 1.15, the graph routines take only 32-bit indices.
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        indices = np.array([j for row in rows for j in row], np.int32)
        pattern = sparse.csr_array((np.ones(len(indices)), indices, starts), (len(rows),) * 2)
        self._blocks = [
            self._eliminate({i: {j: a for j, a in rows[i].items() if j in own} for i in block})
            for block, own in _blocks(pattern)
        ]
        minors = [steps[-1].pivot for steps in self._blocks]
        degree, bits = sum(map(_degree, minors)), sum(map(_bits, minors))
        if (degree + 1) * bits * len(rows) > _MAX_BITS:
            raise TooLarge(
                f"the model is too large: a basis has a determinant of degree {degree:,} with "
                f"{bits:,}-bit coefficients; check a smaller version of it"
            )
        #: Up to its sign.
        self.determinant: Entry = prod(minors)

    def solve(self, rhs: list[Entry], transposed: bool = False) -> list[Entry]:
        """The solution, times ``determinant``."""
        this = int(transposed)
        lines, x = self._lines[this], [0] * len(rhs)
        # Until a block is solved, its determinant divides all that has been found.
        unused = self.determinant
        for steps in reversed(self._blocks) if transposed else self._blocks:
            self._poll()
            own = (step.place[this] for step in steps)
            sides = {i: rhs[i] * self.determinant - _dot(lines[i], x) for i in own}
            spare, unused = unused, unused // steps[-1].pivot
            if len(steps) == 1:
                x[steps[0].place[1 - this]] = sides.popitem()[1] // steps[0].pivot
                continue
            short = {i: side // spare for i, side in sides.items()}
            for j, value in self._substitute(steps, short, this).items():
                x[j] = value * unused
        return x

    def _substitute(self, steps: list[_Step], rhs: Sparse, this: int) -> Sparse:
        """One block's solution, times its determinant. ``this`` is 1 for its transpose."""
        rest = {i: (side, 0) for i, side in rhs.items()}
        pivots, sides = [1, *(step.pivot for step in steps)], []
        for k, step in enumerate(steps):
            self._poll()
            sides.append(side := _raised(rest.pop(step.place[this]), k, pivots))
            for i, entry in step.lines[1 - this].items() if side else ():
                rest[i] = _reduced(rest[i], entry * side, k, pivots)
        x: Sparse = {}
        for step in reversed(steps):
            self._poll()
            side = sides.pop() * pivots[-1] - _dot(step.lines[this], x)
            x[step.place[1 - this]] = side // step.pivot
        return x

    def _eliminate(self, block: dict[int, Sparse]) -> list[_Step]:
        """An entry is kept with the step that last changed it, and rescaled only for use."""
        rows = {i: {j: (a, 0) for j, a in row.items()} for i, row in block.items()}
        holders: dict[int, set[int]] = {}
        for i, row in rows.items():
            for j in row:
                holders.setdefault(j, set()).add(i)
        steps: list[_Step] = []
        pivots = [1]
        for k in range(len(block)):
            p, q = _markowitz(rows, holders)
            across = {j: _raised(kept, k, pivots) for j, kept in rows.pop(p).items()}
            for j in across:
                holders[j].remove(p)
            down = {i: _raised(rows[i].pop(q), k, pivots) for i in holders.pop(q)}
            pivots.append(across.pop(q))
            steps.append(_Step((p, q), pivots[-1], (across, down)))
            for i, left in down.items():
                self._poll()
                for j, above in across.items():
                    rows[i][j] = _reduced(rows[i].get(j, (0, k)), left * above, k, pivots)
                    holders[j].add(i)
                    if not rows[i][j][0]:
                        del rows[i][j]
                        holders[j].remove(i)
        return steps


def _blocks(pattern: Any) -> list[tuple[list[int], set[int]]]:
    """The rows and the columns of each diagonal block, in an order that solves one at a time."""
    if not pattern.shape[0]:
        return []
    column_of = maximum_bipartite_matching(pattern, perm_type="column")
    if (column_of < 0).any():
        raise Singular
    graph = pattern[:, column_of].tocoo()
    count, labels = connected_components(graph, connection="strong")
    members: list[list[int]] = [[] for _ in range(count)]
    for row, label in enumerate(labels.tolist()):
        members[label].append(row)
    needs: dict[int, set[int]] = {label: set() for label in range(count)}
    for later, earlier in zip(labels[graph.row].tolist(), labels[graph.col].tolist(), strict=True):
        if later != earlier:
            needs[later].add(earlier)
    order, matched = TopologicalSorter(needs).static_order(), column_of.tolist()
    return [(members[label], {matched[i] for i in members[label]}) for label in order]


def _markowitz(rows: dict[int, Sparse], holders: dict[int, set[int]]) -> tuple[int, int]:
    """The pivot of the lowest degree, and among those the one that makes the least fill.

    A pivot's degree passes into every later entry, which costs more than fill does.
    """
    choices = (
        (_degree(entry), (len(row) - 1) * (len(holders[j]) - 1), i, j)
        for i, row in rows.items()
        for j, (entry, _) in row.items()
    )
    if (best := min(choices, default=None)) is None:
        raise Singular
    return best[2:]


def _degree(entry: Entry) -> int:
    return entry.degree() if isinstance(entry, fmpz_poly) else 0


def _bits(entry: Entry) -> int:
    return int(entry.height_bits() if isinstance(entry, fmpz_poly) else entry.bit_length())


def _raised(kept: tuple[Entry, int], k: int, pivots: list[Entry]) -> Entry:
    """An entry as it stands after k steps."""
    entry, step = kept
    return entry if step == k or not entry else entry * pivots[k] // pivots[step]


def _reduced(
    kept: tuple[Entry, int], product: Entry, k: int, pivots: list[Entry]
) -> tuple[Entry, int]:
    """An entry after step k + 1, given the product of its two neighbours in the pivot's lines."""
    return (_raised(kept, k, pivots) * pivots[k + 1] - product) // pivots[k], k + 1


def _dot(line: Sparse, x: list[Entry] | Sparse) -> Entry:
    return sum(entry * x[j] for j, entry in line.items() if x[j])
