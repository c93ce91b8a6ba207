"""The search for knots. It is a heuristic: ``fit`` proves whatever it finds."""

from libc.math cimport INFINITY

import numpy as np


def thread(
    const double[::1] x,
    const double[::1] middle,
    const double[::1] floor,
    const double[::1] ceiling,
    bint on_curve,
):
    """(knots, heights). Each segment runs as far as any slope stays inside the tube.

    With ``on_curve``, a knot lies on the tube's middle.
    """
    cdef Py_ssize_t i, knot = 0, count = 1, size = x.shape[0]
    cdef double start, base, height, least, most, run, slope
    if not 0 < size == middle.shape[0] == floor.shape[0] == ceiling.shape[0]:
        raise ValueError("the tube's arrays must have one length")
    cdef Py_ssize_t[::1] knots = np.zeros(size, np.intp)
    cdef double[::1] heights = np.empty(size)
    heights[0] = height = middle[0]
    while knot < size - 1:
        start, base, least, most = x[knot], height, -INFINITY, INFINITY
        knot, height = knot + 1, middle[knot + 1]
        for i in range(knot, size):
            run = x[i] - start
            least = max(least, (floor[i] - base) / run)
            most = min(most, (ceiling[i] - base) / run)
            if least > most:
                break
            slope = (middle[i] - base) / run
            if least <= slope <= most:
                knot, height = i, middle[i]
            elif not on_curve:
                knot, height = i, base + run * (least if slope < least else most)
        knots[count], heights[count] = knot, height
        count += 1
    return np.asarray(knots)[:count], np.asarray(heights)[:count]
