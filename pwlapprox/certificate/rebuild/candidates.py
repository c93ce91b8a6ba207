"""What a rebuild hands to the checker."""

from dataclasses import dataclass

import numpy as np

from pwlapprox.certificate.checker.bernstein import binomials
from pwlapprox.certificate.checker.paths import weights
from pwlapprox.evidence import Basis
from pwlapprox.model import Array


@dataclass(frozen=True)
class Rebuilt:
    """The paths of many pieces. A basis that has none gives NaN."""

    #: (piece, control point, coordinate) for each side. The last coordinate is left for a 1.
    points: tuple[Array, Array]
    #: The denominator at the two ends: (2, piece).
    w: Array
    #: (piece, variable).
    places: Basis


def to_points(ends: Array, w: Array, terms: int) -> Array:
    """For each piece, the matrix from a numerator's terms to control points between ``ends``."""
    k, (start, end) = np.arange(terms), ends[:, :, None, None]
    # The k-th Bernstein coefficient of tʲ is a symmetric mean of products of j ends.
    powers = np.zeros((ends.shape[1], terms, terms))
    powers[:, :, 0] = 1.0
    for step in k[:-1]:
        powers[:, :, 1:] += np.where(k[:, None] > step, end, start) * powers[:, :, :-1]
    return np.asarray(powers / binomials(terms - 1).T / weights(w, terms).T[:, :, None])
