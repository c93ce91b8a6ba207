"""How accurate the optimal value at a single λ has to be."""

import numpy as np

from pwlapprox.kernel.rounding import ROUNDOFF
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
#: Bounds further apart than so many units stand for infinity, not for the size of a solution.
_LARGEST_REACH = 2.0**10


class Accuracy:
    """Errors are judged against |value| + ``unit``, which is 1 unless the data is small."""

    def __init__(self, problem: Problem) -> None:
        self.unit = min(problem.units.objective, 1.0)
        #: The rounding in a sum of terms of the data's size, which no value near 0 can be rid of.
        terms = problem.m + problem.n + _EXTRA_TERMS
        costs = np.abs(problem.balanced.costs).T @ [1.0, max(-problem.lo, problem.hi)]
        bounds = np.abs(problem.balanced.bounds[::2, : problem.n])
        size = costs @ bounds.max(axis=0).clip(1.0, _LARGEST_REACH)
        self.floor = float(_ROUNDINGS * terms * ROUNDOFF * size * problem.units.objective)

    def ample(self, values: Array) -> Array:
        return AMPLE * (np.abs(values) + self.unit)

    def formula(self, values: Array) -> Array:
        return _FORMULA * (np.abs(values) + self.unit)

    def promised(self, values: Array) -> Array:
        return PROMISED * (np.abs(values) + self.unit)
