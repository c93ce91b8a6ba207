"""Paths in λ, and what multiplying them by a moving matrix proves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from pwlapprox.certificate.checker.bernstein import (
    UNIT,
    Indices,
    Mask,
    Polynomials,
    binomials,
    nonnegative,
)
from pwlapprox.model import Array, Matrix

#: The roundings in a control point of an image besides those of its sum: 4 in each of two weights,
#: 4 to form a share from them, 1 for λ, and 3 to combine the products.
IMAGE_ROUNDINGS = 16

#: Far enough above underflow that the rounding of such a product is counted too.
_LEAST_PRODUCT = 1e-280

#: Margins are subdivided this many at a time, which bounds the memory.
_MARGINS_AT_ONCE = 8192


@dataclass(frozen=True)
class Paths:
    """For each of many pieces, the vector v(λ) = Σ Bₖ(θ)·wₖ·points[k] / w(θ).

    λ runs linearly between the two ``ends`` as θ runs from 0 to 1. w is the line between two
    positive values, wₖ are its Bernstein coefficients, and Bₖ is the Bernstein basis. So v(λ) is a
    weighted mean of the points. The doubles held here define the path exactly: however they were
    found, nothing about them is taken on trust.
    """

    #: (piece, control point, coordinate).
    points: Array
    #: Each of these is (2, piece).
    ends: Array
    w: Array
    #: The ends of the pieces, where those lie strictly within ``ends``. Then w is constant.
    part: Array | None = None

    @property
    def span(self) -> Array:
        """The ends of the pieces."""
        return self.ends if self.part is None else self.part

    def tips(self) -> Array:
        """v at the two ends of each piece: (piece, 2, coordinate)."""
        if self.part is None:
            return self.points[:, [0, -1]]
        theta = ((self.part - self.ends[0]) / (self.ends[1] - self.ends[0])).T[:, :, None]
        k = np.arange(self.points.shape[1])
        tips: Array = (binomials(len(k) - 1).T * theta**k * (1 - theta) ** k[::-1]) @ self.points
        return tips

    def numerators(self, points: Array, error: Array, pieces: Indices | slice) -> Polynomials:
        """w·v over each of ``pieces``, for scalar ``points`` (control point, piece) ± ``error``."""
        scale = weights(self.w[:, pieces], len(points))
        whole = Polynomials.of(scale * points, scale * (error + 5 * UNIT * np.abs(points)))
        if self.part is None:
            return whole
        return whole.within(self.ends[:, pieces], self.part[:, pieces])


def weights(w: Array, terms: int) -> Array:
    """The Bernstein coefficients of the positive lines ``w``, each within 4 roundings."""
    share = np.arange(terms)[:, None] / max(terms - 1, 1)
    return share[::-1] * w[0] + share * w[1] if terms > 1 else w[:1]


class Forms:
    """Linear forms (fixed + λ·rate)·v, one in each row. A constant term multiplies v's last, 1."""

    def __init__(self, fixed: Matrix, rate: Matrix) -> None:
        fixed, rate = sparse.csr_array(fixed), sparse.csr_array(rate)
        fixed.eliminate_zeros()
        rate.eliminate_zeros()
        self.matrices = fixed, rate
        self.terms = np.diff(fixed.indptr) + np.diff(rate.indptr)
        self.moving = np.flatnonzero(np.diff(rate.indptr))
        self._both = sparse.csr_array(sparse.vstack([fixed, rate[self.moving]], format="csr"))
        self._magnitudes = abs(self._both)
        #: A smaller input is taken for zero, so that no product with it underflows.
        self.least_input = _LEAST_PRODUCT / self._magnitudes.data.min(initial=1.0)

    @cached_property
    def magnitudes(self) -> "sparse.csr_array[np.complex128]":
        """|fixed| + i·|rate|: both on one pattern."""
        return sparse.csr_array(abs(self.matrices[0]) + 1j * abs(self.matrices[1]))

    def parts(self, v: Array, magnitudes: bool = False) -> list[Array]:
        """fixed·v, and rate·v of the ``moving`` forms, for v of (piece, point, coordinate)."""
        matrix = self._magnitudes if magnitudes else self._both
        products = np.asarray(matrix @ v.reshape(-1, v.shape[2]).T).T.reshape(*v.shape[:2], -1)
        return [products[:, :, : len(self.terms)], products[:, :, len(self.terms) :]]

    def sizes(self, v: Array, lam: Array) -> Array:
        """Σ|terms| of each form, for v of (piece, point, coordinate) and λ of (piece, point)."""
        fixed, rate = self.parts(np.abs(v), magnitudes=True)
        sizes = np.ascontiguousarray(fixed)
        sizes[:, :, self.moving] += np.abs(lam)[:, :, None] * rate
        return sizes


class Image:
    """The values of ``forms`` along ``paths``: a path one degree higher, with the same w.

    Each exact control point is within ``error`` (piece, form) of the one in ``points``.
    """

    def __init__(self, forms: Forms, paths: Paths) -> None:
        paths = replace(paths, points=paths.points * (np.abs(paths.points) >= forms.least_input))
        self.forms, self.paths = forms, paths
        # Multiplying by the line (1−θ)·a + θ·b makes control point k a mean of a times the old
        # point k and b times the old point k − 1. Here (a, b) is (1, 1), or the two ends of λ.
        terms = paths.points.shape[1]
        ratio = weights(paths.w, terms).T[:, None, :] / weights(paths.w, terms + 1).T[:, :, None]
        share = np.arange(terms + 1)[:, None] / terms
        same = ratio * (share[::-1] * np.eye(terms + 1, terms))
        previous = ratio * (share * np.eye(terms + 1, terms, -1))
        start, end = paths.ends[:, :, None, None]
        fixed, rate = forms.parts(paths.points)
        self.points = (same + previous) @ fixed
        self.points[:, :, forms.moving] += (start * same + end * previous) @ rate
        self.lowest, self.highest = self.points.min(axis=1), self.points.max(axis=1)
        largest = np.abs(paths.points).max(axis=1, keepdims=True)
        size = forms.sizes(largest, np.abs(paths.ends).max(axis=0)[:, None])[:, 0]
        self.error = (forms.terms + IMAGE_ROUNDINGS) * UNIT * size

    def last(self) -> Polynomials:
        """w times the last form, over each piece."""
        return self.paths.numerators(self.points[:, :, -1].T, self.error[:, -1], slice(None))

    @cached_property
    def sizes(self) -> Array:
        """Σ|terms| of each form, at whichever end of the piece gives more: (piece, form)."""
        return np.asarray(self.forms.sizes(self.paths.tips(), self.paths.span.T).max(axis=1))

    def depths(self, sign: int) -> Array:
        """How far each form may be on the wrong side of 0, by its control points alone."""
        return np.asarray(self.error - (self.lowest if sign > 0 else -self.highest))

    def within(self, sign: int, pieces: Indices, forms: Indices, room: Array) -> Mask:
        """Whether each of these forms is proved to leave ``sign`` by no more than its ``room``."""
        proved = np.zeros(pieces.size, bool)
        for first in range(0, pieces.size, _MARGINS_AT_ONCE):
            some = slice(first, first + _MARGINS_AT_ONCE)
            p, f = pieces[some], forms[some]
            margins = sign * self.points[p, :, f].T + room[some]
            error = self.error[p, f] + UNIT * (np.abs(margins) + room[some])
            proved[some] = nonnegative(self.paths.numerators(margins, error, p))
        return proved
