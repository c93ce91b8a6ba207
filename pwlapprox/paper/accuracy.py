"""How accurate the optimal value at a single λ has to be."""

import numpy as np

from pwlapprox.kernel.tolerances import ROUNDOFF
from pwlapprox.model import Array
from pwlapprox.problem import Problem

#: No value is given unless its error is proved to be below this share of its size.
PROMISED = 1e-6
#: Work that would bring the error below this share is not worth doing.
AMPLE = 1e-11
#: A method's formula for the objective alone is used while its error is below this share.
_FORMULA = 1e-10
#: Bounds on rounding run to about this many times (terms + 64) roundoffs of the terms' size.
_ROUNDINGS, _EXTRA_TERMS = 32, 64


class Accuracy:
    """Errors are judged against |value| + ``unit``, which is 1 unless the data is small."""

    def __init__(self, problem: Problem) -> None:
        self.unit = 1 / (problem.cost_boost * problem.bound_boost)
        ends = np.abs([side for lam in (problem.lo, problem.hi) for side in problem.bounds_at(lam)])
        terms = problem.cost_magnitudes.sum() * ends[np.isfinite(ends)].max(initial=0.0)
        #: The rounding in a sum of terms of the data's size, which no value near 0 can be rid of.
        self.floor = float(_ROUNDINGS * (problem.m + problem.n + _EXTRA_TERMS) * ROUNDOFF * terms)

    def ample(self, values: Array) -> Array:
        return AMPLE * (np.abs(values) + self.unit)

    def formula(self, values: Array) -> Array:
        return _FORMULA * (np.abs(values) + self.unit)

    def promised(self, values: Array) -> Array:
        return PROMISED * (np.abs(values) + self.unit)
