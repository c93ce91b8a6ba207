"""The backward error of a path: each form misses by at most a share of the size of its own terms.

A size is a sum of magnitudes, so it is no polynomial. But on a cell where a number's control points
have one sign, its magnitude is one; and where they do not, 0 is a lower bound. So cells are halved
until the bound suffices. Everything is multiplied by the paths' denominator, which is positive.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pwlapprox.certificate.checker.bernstein import UNIT, Indices, Mask, halves, raised
from pwlapprox.certificate.checker.paths import IMAGE_ROUNDINGS, Image, weights
from pwlapprox.conditions import NEARBY, POLE_REACH
from pwlapprox.model import Array

#: A form is given up after so many halvings, or with so many cells in doubt at once.
_MAX_DEPTH, _MAX_CELLS = 40, 32
#: Forms are taken together until they have so many terms, which bounds the memory.
_TERMS_AT_ONCE = 50_000


def backward_stable(
    image: Image,
    sign: int,
    pieces: Indices,
    forms: Indices,
    depth: Array,
    share: Array,
    stated: bool,
) -> Mask:
    """Whether each form leaves ``sign`` by at most ``share`` of its size, at every λ of its piece.

    ``depth`` is a bound on how far it leaves it. That settles most forms, by their least size.
    The path is ``stated`` if it is a bridge's.
    """
    paths = image.paths
    least = np.maximum(paths.points.min(axis=1), -paths.points.max(axis=1)).clip(min=0)
    sizes = image.forms.sizes(least[:, None], _nearest(*paths.span)[:, None])[:, 0]
    finite = np.isfinite(depth + image.error[pieces, forms])
    proved: Mask = finite & (depth <= share * sizes[pieces, forms])
    doubtful = np.flatnonzero(finite & ~proved)
    for some in _batches(doubtful, image.forms.terms[forms[doubtful]]):
        cells = _whole(image, sign, pieces[some], forms[some], share[some], stated)
        proved[some] = _subdivided(cells)
    return proved


class _Cells(NamedTuple):
    """Forms, each on some stretch of λ. Polynomials are columns of Bernstein coefficients."""

    #: For each cell: its form's place among those asked about, its two ends, and its piece's.
    owner: Indices
    ends: Array
    span: Array
    #: The longest distance that a slope counts for.
    reach: Array
    #: The form's value, less its rounding.
    margin: Array
    #: For each term: its cell; the allowed share of its two entries; its number, and that
    #: number's slope in λ.
    cell: Indices
    entries: Array
    value: Array
    slope: Array


def _whole(
    image: Image, sign: int, pieces: Indices, forms: Indices, share: Array, stated: bool
) -> _Cells:
    paths, count = image.paths, image.paths.points.shape[1]
    terms = sparse.coo_array(image.forms.magnitudes[forms])
    cell, entries = terms.row.astype(np.intp), np.array([terms.data.real, terms.data.imag])
    ends, span, w = paths.ends[:, pieces], paths.span[:, pieces], paths.w[:, pieces]
    value = weights(w, count)[:, cell] * paths.points[pieces[cell], :, terms.col].T

    width, whole = span[1] - span[0], ends[1] - ends[0]
    rise = np.abs(w[1] - w[0])
    to_pole = np.divide(w.min(axis=0) * whole, rise, np.full_like(rise, np.inf), where=rise != 0)
    reach = np.where(width > 0, width if stated else POLE_REACH * to_pole, 0.0)
    longest = np.minimum(np.abs(span).max(axis=0) + np.minimum(width, 1.0), reach)
    lever = np.where(width > 0, (count - 1) / whole, 0.0)[cell]
    padded = value if count > 1 else value.repeat(2, axis=0)
    slope = lever * np.diff(padded, axis=0)
    # Forming a slope rounds too, and may overstate a size by this much.
    overstated = 8 * UNIT * lever * (np.abs(padded[1:]) + np.abs(padded[:-1]))
    slope, overstated = (raised(v) if count > 1 else v for v in (slope, overstated))

    rate = (image.forms.terms[forms] + IMAGE_ROUNDINGS + count + 8) * UNIT
    error = rate[cell] * np.abs(value) + (share * NEARBY * longest)[cell] * overstated
    error *= entries[0] + np.abs(ends).max(axis=0)[cell] * entries[1]
    margin = sign * weights(w, count + 1) * image.points[pieces, :, forms].T
    margin -= raised(_sums(error, cell, forms.size))
    owner = np.arange(forms.size)
    return _Cells(owner, ends, span, reach, margin, cell, share[cell] * entries, value, slope)


def _subdivided(cells: _Cells) -> Mask:
    proved = np.ones(cells.owner.size, bool)
    for _ in range(_MAX_DEPTH):
        (start, end), (lo, hi) = cells.ends, cells.span
        numbers = _magnitude(cells.value), _magnitude(cells.slope)
        room = cells.margin + raised(_allowed(cells, *numbers, _nearest(start, end)))
        doubtful = ~(room >= 0).all(axis=0) & (start <= hi) & (lo <= end)
        if not doubtful.any():
            return proved
        # At a cell's ends the sizes are known, so a miss there is final.
        numbers = np.abs(cells.value[[0, -1]]), np.abs(cells.slope[[0, -1]])
        tips = cells.margin[[0, -1]] + _allowed(cells, *numbers, np.abs(cells.ends))
        missed = (~(tips >= 0) & (lo <= cells.ends) & (cells.ends <= hi)).any(axis=0)
        proved[cells.owner[doubtful & missed]] = False
        proved &= np.bincount(cells.owner[doubtful], minlength=proved.size) <= _MAX_CELLS
        cells = _halved(cells, doubtful & proved[cells.owner])
    proved[cells.owner] = False
    return proved


def _allowed(cells: _Cells, value: Array, slope: Array, lam: Array) -> Array:
    """The allowed share of each cell's size, from the magnitudes of its numbers, slopes and λ."""
    width = np.minimum(cells.span[1] - cells.span[0], 1.0)
    lever = NEARBY * np.minimum(lam + width, cells.reach)[..., cells.cell]
    lam = (lam + NEARBY * width)[..., cells.cell]
    terms = (cells.entries[0] + lam * cells.entries[1]) * (value + lever * slope)
    return _sums(terms, cells.cell, cells.owner.size)


def _halved(cells: _Cells, kept: Mask) -> _Cells:
    terms, middle = kept[cells.cell], cells.ends[:, kept].mean(axis=0)
    cell = (np.cumsum(kept) - 1)[cells.cell[terms]]
    start, end = cells.ends[:, kept]
    margin = cells.margin[:, kept]
    return _Cells(
        np.tile(cells.owner[kept], 2),
        np.array([np.append(start, middle), np.append(middle, end)]),
        np.tile(cells.span[:, kept], 2),
        np.tile(cells.reach[kept], 2),
        halves(margin - (len(margin) + 2) * UNIT * np.abs(margin)),
        np.append(cell, cell + middle.size),
        np.tile(cells.entries[:, terms], 2),
        halves(cells.value[:, terms]),
        halves(cells.slope[:, terms]),
    )


def _magnitude(points: Array) -> Array:
    """A polynomial that is nowhere above the magnitude of each."""
    return np.asarray(np.abs(points) * ((points >= 0).all(axis=0) | (points <= 0).all(axis=0)))


def _nearest(start: Array, end: Array) -> Array:
    """The least |λ| between the two."""
    return np.asarray(np.maximum(start, -end).clip(min=0))


def _sums(terms: Array, cell: Indices, count: int) -> Array:
    return np.array([np.bincount(cell, row, count) for row in terms])


def _batches(chosen: Indices, terms: Indices) -> Iterator[Indices]:
    cuts = np.flatnonzero(np.diff(np.cumsum(terms) // _TERMS_AT_ONCE)) + 1
    return (some for some in np.split(chosen, cuts) if some.size)
