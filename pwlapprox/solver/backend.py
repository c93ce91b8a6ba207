"""The protocol that a solver meets. ``tests/solver/test_backends.py`` holds each one to it."""

import math
from enum import Enum
from typing import NamedTuple, Protocol

from scipy import sparse

from pwlapprox.evidence import Basis, Status
from pwlapprox.model import Array


class LP(NamedTuple):
    """``min costs'x`` with ``lower ≤ (x, matrix·x) ≤ upper``. No two bounds cross."""

    matrix: sparse.csc_array
    costs: Array
    lower: Array
    upper: Array


class Method(Enum):
    """The first two start from the basis that the backend holds, or else from the slack basis."""

    DUAL = "dual simplex"
    PRIMAL = "primal simplex"
    PRESOLVED = "simplex after presolve"
    #: With crossover. It may decline an LP that does not suit it.
    INTERIOR = "interior point"
    #: Whatever the solver has that is slow, fails seldom, and is no simplex method.
    ROBUST = "robust interior point"

    @property
    def simplex(self) -> bool:
        """Whether it pivots on the LP as it was loaded."""
        return self in (Method.DUAL, Method.PRIMAL)


class Limits(NamedTuple):
    """What ends a run of a simplex method."""

    pivots: int
    #: It is met only roughly.
    work: float = math.inf


class Outcome(NamedTuple):
    """What a run believes (UNRESOLVED if it gave up), and what it took."""

    claim: Status
    pivots: int
    #: In the units of ``tuning``, and the same on any machine.
    work: float
    #: Whether a limit ended it.
    exhausted: bool = False
    #: Whether it was given up because its duals ran away, which hints at infeasibility.
    diverged: bool = False

    def left_of(self, limits: Limits) -> Limits:
        return Limits(limits.pivots - self.pivots, limits.work - self.work)

    def then(self, last: "Outcome") -> "Outcome":
        """This run and the one that went on from it, as one."""
        return last._replace(pivots=self.pivots + last.pivots, work=self.work + last.work)

    def __str__(self) -> str:
        end = "cut off" if self.exhausted else "diverged" if self.diverged else self.claim.value
        return f"{self.pivots:,} pivots, work {self.work:.3g}, {end}"


class Solution(NamedTuple):
    """A basis, its x, and its duals. Those count only for their signs, and for ties."""

    basis: Basis
    x: Array
    y: Array


class Backend(Protocol):
    """One solver, holding one LP. It is made from the ``Stop`` that interrupts its runs."""

    def load(self, lp: LP) -> None:
        """Hold this LP, and no basis."""

    def change(self, lp: LP) -> None:
        """Hold an LP with the same matrix as the last, and keep the basis."""

    def start_from(self, basis: Basis) -> None:
        """Hold this basis, or one like it if it is singular or has a wrong count."""

    def run(self, method: Method, limits: Limits) -> Outcome:
        """Solve, until a limit is met or the run is stopped."""

    def solution(self) -> Solution | None:
        """Where the last run ended, if that is a basis."""

    def ray(self) -> Array | None:
        """After dual simplex has found the LP infeasible, duals y that show it.

        They have the signs of duals: y is positive where a row's lower bound is to blame.
        """
