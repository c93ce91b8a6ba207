"""A rational dependence is an affine one in a larger LP: x/λ is a free u with λ·u = x.

Theorem. Where no denominator is zero, the added equations give each added variable exactly one
value, and with those values every row and the objective are the model's own at λ. So the two LPs
have the same status and the same optimal value, and their solutions agree on the model's columns.

The same holds if each entry of the larger LP is changed by a small share. The added equations then
state each coefficient of each polynomial, changed by a few times that share for each degree. So a
small backward error in the larger LP is one in the numbers that the user stated.

Rounding: a stretch's constant is added to the model, and a polynomial that is stated about a nearer
origin has each coefficient rounded once. Every other number is copied, negated or doubled. A
complex entry a + b·i stands for a + b·λ.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pwlapprox.dependence.changes import direction_of, shifted
from pwlapprox.dependence.origins import centred
from pwlapprox.dependence.polynomials import recurrence
from pwlapprox.dependence.terms import AnyFamily, Nonlinear, Stretch, Term
from pwlapprox.model import Array, Direction, Family, Matrix, Model

Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Pencil: TypeAlias = NDArray[np.complex128]

#: The owner of what serves the objective, or the constants.
NOBODY = -1


@dataclass(frozen=True, eq=False)
class Lift:
    """The affine ``family`` that states a model on [lo, hi]. The model's own columns come first.

    Variables are counted as in z: columns, then rows.
    """

    lo: float
    hi: float
    family: Family
    #: How many columns the model has.
    columns: int
    #: For each of the model's variables, those that carry its (lower, upper) bound.
    holders: Indices
    #: For each of the family's variables, the model's variable that it is or serves.
    owners: Indices
    #: The degree of the dependence.
    degree: int = 1

    def sides(self, lower: Array, upper: Array) -> Array:
        """Of two numbers for each of the family's bounds, those for the model's, side by side."""
        return np.column_stack([lower[self.holders[:, 0]], upper[self.holders[:, 1]]])

    def prices(self, duals: Array) -> Array:
        """The duals of the model's variables, from those of the family's."""
        lower, upper = self.holders.T
        return np.asarray(duals[lower] + np.where(lower != upper, duals[upper], 0.0))

    def own_pair(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The model's solution and row duals, from the family's."""
        return x[: self.columns], self.prices(np.append(np.zeros_like(x), y))[self.columns :]


def lifts(family: AnyFamily, lo: float, hi: float) -> list[Lift]:
    """One for each stretch between kinks. An affine family is its own."""
    if isinstance(family, Family):
        own = np.arange(sum(family.model.shape))
        return [Lift(lo, hi, family, family.dc.size, np.column_stack([own, own]), own)]
    return [_lift(family.model, *_centred(*part)) for part in family.over(lo, hi)]


def lifts_like(family: AnyFamily, lo: float, hi: float, stored: Sequence[Family]) -> list[Lift]:
    """``lifts``, to go with the ``stored`` ones. In a file of version 2, no origin has moved."""
    found = lifts(family, lo, hi)
    if isinstance(family, Nonlinear) and not all(map(_alike, found, stored)):
        plain = [_lift(family.model, *part) for part in family.over(lo, hi)]
        pairs = zip(found, plain, stored, strict=False)
        found[: len(stored)] = [old if _alike(old, given) else new for new, old, given in pairs]
    return found


def _alike(lift: Lift, stored: Family) -> bool:
    first, second = lift.family.model.A, stored.model.A
    return first.shape == second.shape and not (first != second).nnz


def _centred(lo: float, hi: float, stretch: Stretch) -> tuple[float, float, Stretch]:
    return lo, hi, replace(stretch, terms=tuple(centred(term, lo, hi) for term in stretch.terms))


class _Rows(NamedTuple):
    """The rows that state the model's bounds: each is a variable of z, with one side or both."""

    variable: Indices
    lower: Mask
    upper: Mask


class _Chain(NamedTuple):
    """The factor of table r is readouts[r]·links⁻¹·feed."""

    links: Pencil
    feed: Pencil
    readouts: Pencil


class _Block(NamedTuple):
    """New variables u and equations ``links·u = inputs·x``. The old rows gain ``outputs·u``."""

    links: Any
    inputs: Any
    outputs: Any
    owners: Indices


def _lift(model: Model, lo: float, hi: float, stretch: Stretch) -> Lift:
    m, n = model.shape
    affine = Family.of(shifted(model, stretch.constant), direction_of(stretch.rate))
    terms = [[Family.of(model, direction_of(t)) for t in term.tables] for term in stretch.terms]
    rows = _rows(model, [part for term in terms for part in term])
    count = rows.variable.size

    # The objective is one more row here, and the constants are one more column, fixed at 1.
    row_owners, column_owners = np.append(rows.variable, NOBODY), np.append(np.arange(n), NOBODY)
    blocks = [
        block
        for term, parts in zip(stretch.terms, terms, strict=True)
        for block in _blocks(
            _chain(term), [_extended(part, rows) for part in parts], row_owners, column_owners
        )
    ]
    base = affine.model
    z = sparse.vstack([sparse.eye_array(n), base.A + 1j * affine.D], format="csr")[rows.variable]
    own = sparse.vstack([z, sparse.csr_array((base.c + 1j * affine.dc)[None])], format="csr")
    own.resize(count + 1, n + 1)
    grid = [[own, *(block.outputs for block in blocks)]]
    for block in blocks:
        grid.append([-block.inputs, *(block.links if b is block else None for b in blocks)])
    whole = sparse.csr_array(sparse.bmat(grid, format="csr"))
    costs, matrix = whole[[count]].toarray()[0], sparse.vstack([whole[:count], whole[count + 1 :]])
    width = whole.shape[1]
    added = width - n - 1

    holders = np.tile(np.append(np.arange(n), width + np.arange(m))[:, None], 2)
    bounds, rates = [], []
    for side, (held, values, moves, none) in enumerate(
        [
            (rows.lower, np.append(base.col_lower, base.row_lower), affine.dlower, -np.inf),
            (rows.upper, np.append(base.col_upper, base.row_upper), affine.dupper, np.inf),
        ]
    ):
        holders[rows.variable[held], side] = width + np.flatnonzero(held)
        bound = np.concatenate([np.full(width + count, none), np.zeros(added)])
        rate = np.zeros_like(bound)
        bound[n], bound[holders[:, side]], rate[holders[:, side]] = 1.0, values, moves
        bounds.append(bound)
        rates.append(rate)

    def by_part(sides: list[Array]) -> tuple[Array, Array, Array, Array]:
        return sides[0][width:], sides[1][width:], sides[0][:width], sides[1][:width]

    lifted = Model(costs.real, matrix.real, *by_part(bounds), sense=base.sense, offset=base.offset)
    direction = Direction(matrix.imag, costs.imag, *by_part(rates), affine.doffset)
    served = [block.owners for block in blocks]
    owners = np.concatenate([column_owners, *served, rows.variable, *served])
    return Lift(lo, hi, Family.of(lifted, direction), n, holders, owners, stretch.degree)


def _rows(model: Model, parts: list[Family]) -> _Rows:
    """A bound that bends moves into a row. Two that bend differently cannot share one."""
    m, n = model.shape
    has_lower = np.isfinite(np.append(model.col_lower, model.row_lower))
    has_upper = np.isfinite(np.append(model.col_upper, model.row_upper))
    lower, upper, unlike = np.zeros((3, n + m), bool)
    for part in parts:
        lower |= part.dlower != 0
        upper |= part.dupper != 0
        unlike |= (part.dlower != part.dupper) & has_lower & has_upper
    lower[n:], upper[n:] = has_lower[n:], has_upper[n:]
    first = np.append(np.arange(n, n + m), np.flatnonzero((lower | (upper & ~unlike))[:n]))
    second = np.flatnonzero(upper & unlike)
    return _Rows(
        np.append(first, second),
        np.append(lower[first], np.zeros(second.size, bool)),
        np.append((upper & ~unlike)[first], np.ones(second.size, bool)),
    )


def _extended(part: Family, rows: _Rows) -> Matrix:
    """A table on the lifted rows and the objective, with the constants as its last column."""
    n = part.dc.size
    z = sparse.vstack([sparse.csr_array((n, n)), part.D], format="csr")[rows.variable]
    bounds = np.where(rows.lower, part.dlower[rows.variable], part.dupper[rows.variable])
    constants = sparse.csr_array(np.append(-bounds, part.doffset)[:, None])
    linear = sparse.vstack([z, sparse.csr_array(part.dc[None])])
    return sparse.csr_array(sparse.hstack([linear, constants], format="csr"))


def _chain(term: Term) -> _Chain:
    """The variables are φₖ/q for k below the degree, then each numerator that is not one φₖ.

    The determinant of ``links`` is ±q.
    """
    if term.origin:
        # The last power is otherwise folded into an entry, which would round with an origin.
        below, *above = np.pad([term.denominator, *term.numerators], ((0, 0), (0, 1)))
        term = replace(term, numerators=np.array(above), denominator=below)
    d = term.degree

    def folded(coefficients: Array) -> Pencil:
        return np.asarray(coefficients[:d] + 1j * coefficients[d] * (np.arange(d) == d - 1))

    plain: list[bool] = []
    for k, p in enumerate(term.numerators):
        repeated = (term.numerators[:k] == p).all(axis=1).any()
        plain.append(np.count_nonzero(p) == 1 and p.sum() == 1 and not repeated)
    size = d + plain.count(False)
    links, readouts = np.eye(size, dtype=complex), np.zeros((len(plain), size), complex)
    links[0, :d] = folded(term.denominator)
    for k in range(1, d):
        a, b, c = recurrence(term.window, k, term.origin)
        links[k, k - 1] = -complex(a, b)
        if c:
            links[k, k - 2] = c
    extra = iter(range(d, size))
    for readout, p, direct in zip(readouts, term.numerators, plain, strict=True):
        if direct:
            readout[:d] = folded(p)
        else:
            k = next(extra)
            links[k, :d], readout[k] = -folded(p), 1.0
    feed = np.eye(size, dtype=complex)[0]
    if (links[0] == feed).all() and not readouts[:, 0].any():
        # Without a denominator, the first variable would only repeat the input.
        return _Chain(links[1:, 1:], -links[1:, 0], readouts[:, 1:])
    return _Chain(links, feed, readouts)


def _blocks(
    chain: _Chain, tables: list[Matrix], row_owners: Indices, column_owners: Indices
) -> Iterator[_Block]:
    """A copy of the chain for each of some columns, and of its transpose for each of some rows."""
    rows, columns = _cover(sum(map(abs, tables[1:]), abs(tables[0])))
    (m, n), size = tables[0].shape, len(chain.links)

    def block(parts: list[Any], chosen: Indices, count: int) -> tuple[Any, Any, Any]:
        """(links, the feed from each chosen one, what is read out) for a chain on columns."""
        picked = sparse.eye_array(count, format="csr")[chosen]
        read = [_kron(r[None], t[:, chosen]) for r, t in zip(chain.readouts, parts, strict=True)]
        copies = _kron(chain.links, sparse.eye_array(chosen.size))
        return copies, _kron(chain.feed[:, None], picked), sum(read[1:], read[0])

    if columns.size:
        yield _Block(*block(tables, columns, n), np.tile(column_owners[columns], size))
    if rows.size:
        rest = [sparse.csr_array(t.multiply(~np.isin(np.arange(n), columns)).T) for t in tables]
        links, feed, read = block(rest, rows, m)
        yield _Block(links.T, read.T, feed.T, np.tile(row_owners[rows], size))


def _cover(pattern: Matrix) -> tuple[Indices, Indices]:
    """Few rows and columns that hold all the entries: the rows, the columns, or a mixture."""
    i, j = (index.astype(np.intp) for index in pattern.nonzero())
    crowded = np.isin(j, j[np.bincount(j)[j] > np.bincount(i)[i]])
    choices = [np.ones_like(crowded), np.zeros_like(crowded), crowded]
    covers = [(np.unique(i[~by_column]), np.unique(j[by_column])) for by_column in choices]
    return min(covers, key=lambda cover: cover[0].size + cover[1].size)


def _kron(small: Pencil, large: Any) -> Any:
    return sparse.kron(sparse.coo_array(small), large, format="csr")
