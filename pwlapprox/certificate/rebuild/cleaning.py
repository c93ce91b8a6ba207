"""Clean the paths of a file whose writer let small numbers be wrong. The checker trusts none of it.

Files of versions 1 and 2 hold solutions with noise in them, and pieces that end a hair past a root.
Where a form misses by too large a share of its terms, its small terms are set to zero. That may
break other forms, whose small terms then go too.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from pwlapprox.certificate.checker.paths import Image
from pwlapprox.certificate.checker.sign_forms import Signs
from pwlapprox.conditions import BACKWARD_ERROR
from pwlapprox.model import Array

#: Only a number below so many balanced units may go: those versions allowed no larger violation.
_SMALL = 1e-7
#: A form is broken by a miss, or by the loss of a term, of this share of its size.
_BREAKS = BACKWARD_ERROR / 4
#: Removing noise can expose smaller noise, so cleaning is repeated up to so many times.
_PASSES = 8


def cleaned(image: Image, signs: Signs, unit: Array) -> Image:
    """The same forms along cleaner paths. ``unit`` is that of each coordinate but the last."""
    for _ in range(_PASSES):
        points = _cleaner(image, signs, unit)
        if np.array_equal(points, image.paths.points):
            break
        image = Image(image.forms, replace(image.paths, points=points))
    return image


def _cleaner(image: Image, signs: Signs, unit: Array) -> Array:
    points, forms = image.paths.points, image.forms
    far = np.abs(image.paths.ends).max(axis=0)
    piece, k, coordinate = np.nonzero(
        (np.abs(points) < _SMALL * np.append(unit, 0)) & (points != 0)
    )

    # Control point k of a path has a share in the control points k and k + 1 of each of its forms.
    count = points.shape[1]
    shares = np.arange(count + 1)[:, None] / count
    own = np.pad(forms.sizes(points, far[:, None].repeat(count, axis=1)), ((0, 0), (0, 1), (0, 0)))
    sizes = shares[::-1] * own + shares * np.roll(own, 1, axis=1)
    wrong = np.where(image.points < 0, *(np.atleast_2d(side)[:, None] for side in signs))
    broken = np.flatnonzero(wrong & (np.abs(image.points) > _BREAKS * sizes))

    entries = sparse.coo_array(forms.magnitudes.T.tocsr()[coordinate])
    small, form = entries.row, entries.col
    term = np.abs(points[piece, k, coordinate])[small]
    term *= entries.data.real + far[piece[small]] * entries.data.imag
    place = np.ravel_multi_index((piece[small], k[small], form), sizes.shape)
    small, term, place = (
        np.tile(small, 2),
        np.tile(term, 2),
        np.append(place, place + len(forms.terms)),
    )
    matters = term > _BREAKS * sizes.ravel()[place]
    # If small terms cannot explain a miss, a control point overstates it, so it is left alone.
    places, node = np.unique(place[matters], return_inverse=True)
    accounted = (
        np.bincount(node, term[matters], places.size) >= np.abs(image.points.flat[places]) / 2
    )
    seeds = piece.size + np.flatnonzero(accounted & np.isin(places, broken))

    source, node, small = piece.size + places.size, piece.size + node, small[matters]
    tails = np.concatenate([np.full(seeds.size, source), node, small])
    heads = np.concatenate([seeds, small, node])
    graph = sparse.csr_array((np.ones(tails.size), (tails, heads)), shape=(source + 1,) * 2)
    reached = breadth_first_order(graph, source, return_predecessors=False)
    gone = reached[reached < piece.size]
    points = points.copy()
    points[piece[gone], k[gone], coordinate[gone]] = 0.0
    return points
