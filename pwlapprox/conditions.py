"""The numbers in the two conditions of docs/conditions.md.

The engine and the checker both take them from here, and each proves the conditions with its own
code. Arrays of shape (2, variables) have a row for each *side*: the primal z = (x, row activities),
and the dual d = (reduced costs, y).
"""

import numpy as np

from pwlapprox.model import Array
from pwlapprox.units import Units

PRIMAL, DUAL = 0, 1

#: A quantity may miss its limit by this share of the size of its own terms.
BACKWARD_ERROR = 1e-9
#: The size of a number that passes through zero is what its slope gives over this share of |λ|,
#: plus the piece's width up to 1. Rounding moves a root, so no bound could be met at the root.
NEARBY = 1 / 64
#: A slope that the evidence chooses must not buy size. So that distance is at most a bridge's own
#: width, or so many times the distance to a pole.
POLE_REACH = 256.0

#: For rounding, a sum of k terms may miss by (k + ALLOWED_TERMS)·ALLOWED_UNIT of its size as well.
ALLOWED_TERMS, ALLOWED_UNIT = 64, 2.0**-48
#: Where a file states its own solution, the size of a sum counts there for no more than so many of
#: the model's largest bound or cost for each term. Else a circulation could buy any tolerance.
STATED_REACH = 4.0
#: In balanced units, that cap is kept between these.
LEAST_CAP, LARGEST_CAP = 2.0**14, 2.0**34


def tolerances(units: Units, tol: float, certificate: bool = False) -> Array:
    """In balanced units, ``tol`` in those or in the model's own, whichever is the stricter.

    A Farkas certificate or a ray may be scaled at will, so it has no units of its own.
    """
    return tol * np.minimum(1.0, np.ones_like(units.sides) if certificate else 1 / units.sides)
