"""A basis, with what it implies kept up to date from one pivot to the next."""

import numpy as np

from pwlapprox.evidence import BASIC, UPPER, Basis
from pwlapprox.kernel.frame import CEILING, CEILING_RATE, FLOOR, FLOOR_RATE, Frame
from pwlapprox.model import Array


class SingularBasis(ArithmeticError):
    """The basis cannot be used at this λ. That costs a retry, never the run."""


class Vertex:
    """A basis of a Frame's problem. Pivots change it in place."""

    def __init__(self, frame: Frame, basis: Basis) -> None:
        if basis.shape != (frame.size,) or np.count_nonzero(basis == BASIC) != frame.m:
            raise SingularBasis
        # Whatever was proposed, a variable can only rest on a bound that it has.
        places = frame.problem.places(basis == BASIC, basis == UPPER)

        self.frame = frame
        self.basis = places
        #: The rows FLOOR, CEILING, … of ``Frame.limits`` for this basis.
        self.limits = frame.limits[np.tile(places, 2), :, np.arange(2 * frame.size)].T.copy()

    def limits_at(self, lam: float) -> tuple[Array, Array]:
        """The floor and the ceiling of every quantity."""
        limits = self.limits
        if not self.frame.bounds_move:
            return limits[FLOOR], limits[CEILING]
        return limits[FLOOR] + lam * limits[FLOOR_RATE], limits[CEILING] + lam * limits[
            CEILING_RATE
        ]

    def move(self, variable: int, place: int) -> None:
        """Give one variable a new place. A pivot is two moves."""
        frame = self.frame
        self.basis[variable] = place
        both = slice(variable, None, frame.size)
        self.limits[:, both] = frame.limits[place, :, both]
